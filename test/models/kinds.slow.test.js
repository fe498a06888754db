// Every kind of column, under any options, from any format, and on a cluster.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { connect, fit, predict } from 'pfkmeans';
import t from 'tap';
import { startCluster } from '../support/cluster.js';
import { clustersOf, everyKind, NUMERIC, only, stored } from '../support/every-kind.js';
import { pfk } from '../support/pfk.js';

t.setTimeout(300_000);

t.test("the fit's rows get its labels and distances, bit for bit, however they are cut", async (t) => {
  const names = Object.keys(everyKind(1)[0]);
  const cases = fc.record({
    seed: fc.nat(),
    gaps: fc.constantFrom(0, 0.05),
    left: fc.subarray(names, { maxLength: 6 }),
    partitions: fc.integer({ min: 2, max: 9 }),
    cut: fc.integer({ min: 1, max: 89 }),
    options: fc.record({
      scale: fc.constantFrom('auto', 'standard', 'minmax', 'none'),
      missing: fc.constantFrom('auto', 'auto', 'mean', 'skip'),
      distance: fc.constantFrom('euclidean', 'euclidean', 'cosine'),
    }),
  });
  const law = fc.asyncProperty(cases, async ({ seed, gaps, left, partitions, cut, options }) => {
    const table = only(
      names.filter((name) => !left.includes(name)),
      everyKind(90, { seed, gaps }),
    );
    const asked = { ...options, k: 3, categorical: 'auto' };
    const whole = await fit(table, { ...asked, partitions: 1 });
    const own = stored(whole.model);
    const parts = [await predict(own, table.slice(0, cut)), await predict(own, table.slice(cut))];
    const predicted = ['labels', 'distances'].map((field) => parts.flatMap((part) => [...part[field]]));
    t.strictSame(predicted, clustersOf(whole), JSON.stringify(options));
    t.strictSame(stored((await fit(table, { ...asked, partitions })).model), own);
  });
  await fc.assert(law, { seed: 5, numRuns: 40 });
});

t.test(
  'the dates and flags of a workbook or Parquet file are those of its text, in any time zone',
  async (t) => {
    const lines = Array.from({ length: 30 }, (_, i) => {
      const day = `${2000 + 10 * (i % 3)}-03-${10 + (i % 19)}`;
      return [day, `${day}T${10 + (i % 7)}:30:00`, i % 3 === 0, (i * i) % 11].join();
    });
    const cwd = t.testdir({ 'table.csv': `born,seen,member,x\n${lines.join('\n')}\n` });
    const fitIn = async (TZ, file, ...more) => {
      const kinds = ['--kind', 'born=date', '--kind', 'seen=date'];
      const { status, stderr } = await pfk(
        ['fit', file, '-k', 3, '--scale', 'auto', ...kinds, '--model', 'model.json', ...more],
        { cwd, env: { TZ } },
      );
      t.equal(status, 0, stderr);
      return JSON.parse(readFileSync(join(cwd, 'model.json'), 'utf8'));
    };
    for (const file of ['table.xlsx', 'table.parquet']) {
      const model = await fitIn('America/St_Johns', 'table.csv', '--output', file);
      const again = await fitIn('Asia/Tokyo', file, '--columns', 'born,seen,member,x');
      t.strictSame([again.features, again.centers], [model.features, model.centers], file);
      t.strictSame(
        clustersOf(await predict(model, join(cwd, file))),
        clustersOf(await predict(model, join(cwd, 'table.csv'))),
      );
    }
  },
);

t.test('a cluster makes the same model, and predicts the same', async (t) => {
  const { master } = await startCluster(t);
  const remote = connect(master.url);
  const rows = everyKind(300, { gaps: 0.03 });
  const options = { k: 3, scale: 'auto' };
  const [here, there] = [await fit(rows, options), await remote.fit(rows, { ...options, partitions: 5 })];
  t.strictSame(stored(there.model), stored(here.model));
  t.strictSame(clustersOf(await remote.predict(there.jobId, rows)), clustersOf(here));
  const numbers = Float64Array.from(only(NUMERIC, everyKind(9)).flatMap(Object.values));
  t.strictSame(await remote.predict(there.jobId, numbers), await predict(here.model, numbers));
});
