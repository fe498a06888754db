// Every alternative of every reference table is what a run with its k, or its shape, gives.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { fit } from 'pfkmeans';
import t from 'tap';
import { randomSource } from '../support/fit-rows.js';
import { needsData, referenceData } from '../support/reference-data.js';

t.setTimeout(1_200_000);

const FOLDERS = {
  business: {},
  paper: {},
  '.': {},
  'cases/kinds': {},
  'cases/troubled': { label: 'truth' },
  ...Object.fromEntries(
    ['real', 'mixed', 'find-k', 'overlap', 'shapes'].map((name) => [name, { label: 'label' }]),
  ),
};

async function checkAlternatives(t, name, table, options) {
  const { kSearch, preparation } = await fit(table, options);
  for (const { k, shape, sizes, silhouette, reason } of kSearch.alternatives) {
    if (shape) {
      t.same((await fit(table, { ...options, shape })).sizes, sizes, `${name}, ${shape}`);
      continue;
    }
    const run = await fit(table, { ...options, k, scale: 'auto' });
    t.same([run.sizes, run.preparation], [sizes, preparation], `${name}, k = ${k}`);
    if (kSearch.criterion !== 'stability') t.notMatch(reason, 'silhouette');
    else {
      t.equal(silhouette, run.evaluation.silhouette);
      t.match(reason, `silhouette of ${silhouette.toFixed(2)}`);
    }
  }
  return kSearch.alternatives.length;
}

for (const [folder, options] of Object.entries(FOLDERS)) {
  t.test(folder, needsData(folder), async (t) => {
    const files = readdirSync(referenceData(folder)).filter((file) =>
      /(?<!^expected)\.csv(\.gz)?$/.test(file),
    );
    let offered = 0;
    for (const file of files)
      offered += await checkAlternatives(t, file, join(referenceData(folder), file), options);
    t.ok(offered > 0);
  });
}

t.test('with gaps, weights and other options, on more rows than the sample', async (t) => {
  const { normal, uniform } = randomSource(3);
  const rows = Array.from({ length: 40_000 }, (_, i) => ({
    spend: Math.exp((i % 3) + normal()),
    visits: uniform() < 0.1 ? null : 2 * (i % 3) + normal(),
    plan: 'abc'[(i + (uniform() < 0.3)) % 3],
    share: 1 + (i % 4),
  }));
  for (const options of [{ weight: 'share', seed: 5 }, { runs: 2 }, { maxK: 3 }, { minK: 6, effort: 'fast' }])
    t.ok(await checkAlternatives(t, JSON.stringify(options), rows, options));
});
