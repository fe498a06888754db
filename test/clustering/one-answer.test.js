import { reduceResults } from '@pfkmeans/shared/tasks/reduce';
import t from 'tap';
import { answerOf, blobs, fitRows, kernelNames, randomSource } from '../support/fit-rows.js';

const rows = blobs({ rows: 6000, dims: 9, k: 12, apart: 1.2 }).map((row, i) =>
  i % 97 === 0 ? row.with(3, null) : row,
);

/** Deals the spans out anew for every task, and now and then forgets all that it knew, as failures would. */
function unreliable(runner) {
  const { below } = randomSource(5);
  return {
    async run(request) {
      if (below(4) === 0) runner.release(request.jobId);
      const hands = [[], [], []];
      for (const span of request.spans) hands[below(3)].push(span);
      const results = hands
        .filter((spans) => spans.length > 0)
        .map((spans) => runner.run({ ...request, spans }));
      return reduceResults(request.kind, request.args, await Promise.all(results));
    },
  };
}

/** The same rows with a label, which is a word, a number or missing, and a weight. */
const labelled = rows.map((row, i) => [
  ...row,
  i % 31 === 0 ? null : row[0] > 0 ? Math.round(row[1]) : `kind ${i % 3}`,
  (i % 7) / 3,
]);

const JOBS = {
  pfk: { k: 'pfk', scale: 'standard', maxIter: 25 },
  'pfk by blocks and quantile': {
    k: 'pfk',
    meanDistance: 'blocks',
    pfkPosition: 0.8,
    missing: 'mean',
    maxIter: 5,
  },
  'k-means||': { k: 12, scale: 'minmax', seed: 3 },
  'a label': { k: 12, label: 10, exclude: [11], refine: false, maxIter: 5 },
  'a label, weights and cosine': {
    k: 5,
    label: 10,
    weight: 11,
    distance: 'cosine',
    refine: false,
    maxIter: 5,
  },
};

for (const [name, options] of Object.entries(JOBS)) {
  t.test(name, async (t) => {
    const table = options.label ? labelled : rows;
    const expected = answerOf(await fitRows(table, options, { threads: 1 }));
    const check = async (how, more, engine) =>
      t.ok(answerOf(await fitRows(table, { ...options, ...more }, engine)) === expected, how);
    for (const partitions of [1, 2, 7, 256])
      await check(`${partitions} partitions`, { partitions }, { threads: 2 });
    for (const kernel of kernelNames()) await check(kernel, {}, { kernel, threads: 3 });
    await check('spans that move between workers', { partitions: 7 }, { wrap: unreliable });
    await check('a cache smaller than the data', {}, { cacheBytes: 500_000 });
  });
}

t.test('another seed gives another start', async (t) => {
  const [a, b] = await Promise.all([1, 2].map((seed) => fitRows(rows, { k: 30, seed, maxIter: 1 })));
  t.not(a.cost, b.cost);
});
