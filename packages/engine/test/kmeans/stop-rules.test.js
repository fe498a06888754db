import t from 'tap';
import { blobs, fitRows, nearestOf, square } from '../../../../test/support/fit-rows.js';
import { close, costOf, meanOf } from './laws.js';

const rows = blobs({ rows: 3000, dims: 2, k: 1 }).map(([x, y]) => [30 * x, 20 * y]);
const centers = rows.slice(0, 6);

/** Lloyd's iterations in plain arithmetic, to the first that moves nothing. */
function plainLloyd(points, start) {
  const steps = [];
  for (let before = start; steps.at(-1)?.shift !== 0; before = steps.at(-1).centers) {
    const labels = points.map((point) => nearestOf(point, before));
    const after = before.map((_, center) => meanOf(points.filter((_, i) => labels[i] === center)));
    const cost = costOf(points, after);
    steps.push({
      centers: after,
      cost,
      shift: Math.sqrt(Math.max(...after.map((center, i) => square(center, before[i])))),
      fall: 1 - cost / costOf(points, before),
    });
  }
  return steps;
}

const steps = plainLloyd(rows, centers);

async function checkStop(t, options, stops, all = steps) {
  const last = all.findIndex(stops);
  const fit = await fitRows(rows, { centers, ...options });
  const name = JSON.stringify(options);
  t.same([fit.iterations, fit.converged], [last + 1, true], name);
  t.ok(close(fit.cost, all[last].cost), `${name}: cost`);
  return fit.iterations;
}

t.test('shift stops at the first iteration in which no centre moves more than tol', async (t) => {
  const counts = new Set();
  for (const tol of [1000, 5, 1, 0.3])
    counts.add(await checkStop(t, { stop: 'shift', tol }, ({ shift }) => shift <= tol));
  t.equal(counts.size, 4, 'each tol stops at another iteration');
});

t.test('a shift of exactly tol stops', async (t) => {
  const iterations = async (tol) => (await fitRows([[1], [3]], { centers: [[0]], tol })).iterations;
  t.same([await iterations(2), await iterations(1.999)], [1, 2]);
});

t.test('shift is measured in the scaled space', async (t) => {
  const ranges = [0, 1].map(
    (j) => Math.max(...rows.map((row) => row[j])) - Math.min(...rows.map((row) => row[j])),
  );
  const scaled = rows.map((row) => row.map((x, j) => x / ranges[j]));
  const inSpace = plainLloyd(scaled, scaled.slice(0, centers.length));
  await checkStop(t, { scale: 'minmax', tol: 0.01 }, ({ shift }) => shift <= 0.01, inSpace);
});

t.test(
  'cost stops at the first iteration in which the cost falls by less than the fraction tol',
  async (t) => {
    const counts = new Set();
    for (const tol of [0.99, 0.05, 3e-3, 1e-4])
      counts.add(await checkStop(t, { stop: 'cost', tol }, ({ fall }) => fall < tol));
    t.equal(counts.size, 4, 'each tol stops at another iteration');
  },
);

t.test('with tol 0, both run until no row moves', async (t) => {
  for (const stop of ['shift', 'cost']) await checkStop(t, { stop, tol: 0 }, ({ shift }) => shift === 0);
});

t.test('max-iter ends a run that has not converged', async (t) => {
  for (const stop of ['shift', 'cost']) {
    const fit = await fitRows(rows, { centers, stop, maxIter: 3 });
    t.same([fit.iterations, fit.converged], [3, false], stop);
    t.ok(close(fit.centers, steps[2].centers), stop);
  }
});

t.test('neither default depends on the units', async (t) => {
  for (const stop of ['shift', 'cost']) {
    const counts = new Set();
    for (const unit of [1e-6, 1, 1e6]) {
      const scaled = rows.map((row) => row.map((x) => x * unit));
      counts.add((await fitRows(scaled, { centers: scaled.slice(0, centers.length), stop })).iterations);
    }
    t.equal(counts.size, 1, stop);
  }
});
