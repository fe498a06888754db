import t from 'tap';
import { blobs, fitRows, randomSource } from '../../../../test/support/fit-rows.js';
import { close, costOf, costsIn, INITS, meanOf, neverRises } from './laws.js';

/** Tight clusters on a 4 by 4 grid. The first holds most rows, so random rows crowd into it. */
function planted(perCluster) {
  const { normal } = randomSource(1);
  const clusters = Array.from({ length: 16 }, (_, c) =>
    Array.from({ length: c === 0 ? 20 * perCluster : perCluster }, () => [
      40 * (c % 4) + normal(),
      40 * (c >> 2) + normal(),
    ]),
  );
  const rows = clusters.flat();
  return { rows, means: clusters.map(meanOf), best: costOf(rows, clusters.map(meanOf)) };
}

const { rows, means, best } = planted(20);

t.test('refinement mends the local optimum that Lloyd stops in', async (t) => {
  for (const seed of [0, 1, 2]) {
    const options = { k: 16, init: 'random', seed };
    const stuck = await fitRows(rows, { ...options, refine: false, tol: 0 });
    t.ok(stuck.converged && stuck.cost > 2 * best, 'Lloyd alone is stuck');
    const mended = await fitRows(rows, options);
    t.ok(close(mended.cost, best), 'the planted clusters are found');
    const costs = costsIn(mended, 'refine');
    t.ok(
      costs[0] > 2 * best && neverRises(costs) && close(costs.at(-1), best),
      'the history shows the gains',
    );
  }
});

t.test('so it does from a sample of a large table, with a tiny far cluster', async (t) => {
  const large = planted(2000);
  const far = [
    [1e4, 1e4],
    [1e4, 1e4 + 2],
  ];
  const fit = await fitRows([...large.rows, ...far], { k: 17, init: 'random' });
  t.ok(close(fit.cost, large.best + 2));
});

t.test('refinement does not make any start worse', async (t) => {
  const overlapping = blobs({ rows: 400, dims: 4, k: 10, apart: 1.5 });
  for (const init of INITS) {
    const [plain, refined] = await Promise.all(
      [false, true].map((refine) => fitRows(overlapping, { k: 9, init, refine })),
    );
    t.ok(refined.k === 9 && refined.cost <= plain.cost, init);
  }
});

t.test('given centres stay in their local optimum', async (t) => {
  const centers = means.with(15, rows[0]);
  const fit = await fitRows(rows, { centers });
  t.ok(fit.cost > 2 * best);
  t.same(costsIn(fit, 'refine'), []);
});

t.test('Pfk-means is not refined, and nothing is with refine off', async (t) => {
  const overlapping = blobs({ rows: 400, dims: 4, k: 10, apart: 1.5 });
  const [on, off] = await Promise.all(
    [true, false].map((refine) => fitRows(overlapping, { k: 'pfk', refine })),
  );
  t.same(on.centers, off.centers);
  t.ok((await fitRows(overlapping, { k: on.k })).cost < on.cost, 'though it could be bettered');
  t.same(
    [on, await fitRows(rows, { k: 16, refine: false })].flatMap((fit) => costsIn(fit, 'refine')),
    [],
  );
});

t.test('more runs are never worse, and the history is that of the best', async (t) => {
  const overlapping = blobs({ rows: 300, dims: 4, k: 20, apart: 1.5 });
  for (const options of [...INITS.map((init) => ({ init, refine: false })), { refine: true }]) {
    const fits = [];
    for (const runs of [1, 2, 8]) fits.push(await fitRows(overlapping, { ...options, k: 14, runs }));
    const name = JSON.stringify(options);
    t.ok(neverRises(fits.map(({ cost }) => cost)), name);
    t.ok(
      fits.every(({ history, cost }) => close(history.at(-1).cost, cost)),
      name,
    );
  }
  const [one, many] = await Promise.all(
    [1, 20].map((runs) => fitRows(rows, { k: 16, init: 'random', refine: false, runs })),
  );
  t.ok(many.cost < one.cost, 'each run has a start of its own');
});
