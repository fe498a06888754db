// Rows that are predicted together get what each would get alone.
import { predictTable } from '@pfkmeans/engine/model/predict';
import { predictEach, predictionJson } from '@pfkmeans/engine/model/predict-each';
import { readTable } from '@pfkmeans/ingest/read-table';
import { localEngine } from '@pfkmeans/worker/runner/local-engine';
import t from 'tap';
import { fit } from '../../packages/cli/dist/index.js';
import { ModelCache } from '../../packages/master/dist/models/model-cache.js';
import { everyKind } from '../support/every-kind.js';
import { randomSource } from '../support/fit-rows.js';

const local = localEngine({ threads: 1 });
const ODD = [
  null,
  '',
  'NA',
  'unheard of',
  'yes',
  true,
  '1,5',
  '1,500',
  '12%',
  '3 km',
  '01/02/2020',
  0,
  -999,
  90,
  1e4,
  1e300,
  [1],
];
const undated = (count, seed) => everyKind(count, { seed }).map(({ joined: _, ...row }) => row);
const plain = (answer) => (answer instanceof Error ? answer.message : predictionJson(answer));

for (const options of [
  {},
  { k: 3 },
  { k: 3, scale: 'auto', distance: 'cosine', missing: 'error' },
  { k: 3, equalSizes: true },
]) {
  t.test(JSON.stringify(options), async (t) => {
    const { model } = await fit(undated(300), options);
    let runs = 0;
    function predict(rows) {
      runs++;
      return predictTable(model, (wanted) => readTable({ kind: 'rows', rows }, {}, wanted), {
        local,
        details: true,
      });
    }
    const { below } = randomSource(2);
    const names = Object.keys(undated(1)[0]);
    const tables = undated(300, 3).map((row, at) => {
      const changed = at % 3 > 0 ? row : { ...row, [names[below(names.length)]]: ODD[below(ODD.length)] };
      return at % 29 === 0 ? [row, row] : [at % 7 === 0 ? Object.values(changed) : changed];
    });
    const alone = [];
    for (const table of tables) alone.push(...(await predictEach([table], predict)));
    t.strictSame((await predictEach(tables, predict)).map(plain), alone.map(plain));
    runs = 0;
    await predictEach(
      undated(7).map((row) => [row]),
      predict,
    );
    t.equal(runs, 1, 'usual rows take one run');
  });
}

t.test('the cache loads a model once, and keeps those that were used last', async (t) => {
  const text = JSON.stringify((await fit([[0], [1], [5]], { k: 2 })).model);
  const cache = new ModelCache(2.5 * 2 ** 16);
  const loads = [];
  const get = (key) =>
    cache.get({ key, text: async () => loads.push(key) && (key === '!' ? ['{'] : [text]) });
  await Promise.all([...'aaa'].map(get));
  await t.rejects(get('!'));
  for (const key of 'bacab') await get(key);
  t.equal(loads.join(''), 'a!bcb');
});
