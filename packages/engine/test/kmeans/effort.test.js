import t from 'tap';
import { blobs, fitRows, nearestOf } from '../../../../test/support/fit-rows.js';
import { costsIn, startOf } from './laws.js';

t.test('auto is k-means|| on a small table and two-level on a large one', async (t) => {
  for (const [dims, k, init] of [
    [4, 8, 'kmeans-parallel'],
    [220, 60, 'two-level'],
  ]) {
    const rows = blobs({ rows: 150, dims, k: 3 });
    t.strictSame((await startOf(rows, { k })).centers, (await startOf(rows, { k, init })).centers, init);
  }
});

t.test('more effort makes more starts and ends lower, and every effort is exact', async (t) => {
  const rows = blobs({ rows: 120, dims: 6, k: 1 });
  const fitWith = async (options) => {
    const starts = new Set();
    const checkpoints = {
      saved: () => undefined,
      save: (name) => name.startsWith('lloyd') && starts.add(name),
    };
    const fit = await fitRows(rows, { k: 14, ...options }, { checkpoints });
    t.ok(rows.every((row, i) => fit.labels[i] === nearestOf(row, fit.centers)));
    return { cost: fit.cost, starts: starts.size };
  };
  const [fast, normal, best] = [
    await fitWith({ effort: 'fast' }),
    await fitWith({}),
    await fitWith({ effort: 'best' }),
  ];
  t.ok(fast.starts === 1 && normal.starts > 1 && best.starts > normal.starts);
  t.ok(best.cost <= normal.cost && normal.cost < fast.cost);
  t.equal((await fitWith({ init: 'kmeans-parallel' })).starts, 1, 'a named start is made once');
  t.equal((await fitWith({ runs: 7 })).starts, 7);
});

t.test(
  'the default stop ends dear iterations that gain little, and lets cheap ones come to rest',
  async (t) => {
    const both = (rows, options) =>
      Promise.all(
        ['auto', 'shift'].map((stop) => fitRows(rows, { init: 'random', refine: false, stop, ...options })),
      );
    const [early, late] = await both(blobs({ rows: 20_000, dims: 8, k: 1 }), { k: 200, effort: 'fast' });
    t.ok(early.converged && early.iterations < late.iterations / 2);
    t.same(
      costsIn(early, 'lloyd').map(Math.round),
      costsIn(late, 'lloyd').slice(0, early.iterations).map(Math.round),
    );
    t.ok(early.cost < 1.03 * late.cost);
    const [small, settled] = await both(blobs({ rows: 300, dims: 2, k: 1 }), { k: 6 });
    t.equal(small.cost, settled.cost);
  },
);
