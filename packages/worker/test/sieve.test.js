import { gridTotals } from '@pfkmeans/shared/numeric/grid';
import fc from 'fast-check';
import t from 'tap';
import { randomSource } from '../../../test/support/fit-rows.js';
import { chooseKernel, kernelNames } from '../dist/kernel/choose-kernel.js';
import { frameData, gridOf, same } from './frames.js';

const native = kernelNames().filter((name) => name !== 'typescript');
const hasInt16 = process.arch === 'x64';

const vector = (length, draw) => Array.from({ length }, (_, j) => draw(j));
const mix = (a, b, share) => a.map((x, j) => x + share * (b[j] - x));

/** Points that lie exactly in a few directions, so that the bound has no slack but that for rounding. */
function flat(rank) {
  return ({ normal }, dims) => {
    const axes = vector(rank, () => vector(dims, normal));
    return () => axes.reduce((point, axis) => mix(point, axis, normal() / 2), axes[0]);
  };
}

/** Each gives a source of points. */
const KINDS = {
  line: flat(2),
  plane: flat(3),
  fewAxes: flat(7),
  decaying:
    ({ normal }, dims) =>
    () =>
      vector(dims, (j) => normal() / (j + 1)),
  round:
    ({ normal }, dims) =>
    () =>
      vector(dims, normal),
  lattice:
    ({ below }, dims) =>
    () =>
      vector(dims, (j) => (j < 4 ? below(4) : 0)),
  farOff:
    ({ below }, dims) =>
    () =>
      vector(dims, (j) => 1e9 + below(j < 3 ? 64 : 2)),
  spiky:
    ({ normal, below }, dims) =>
    () =>
      vector(dims, () => normal() * (below(300) === 0 ? 40 : 1)),
  tiny:
    ({ normal }, dims) =>
    () =>
      vector(dims, (j) => (normal() * 1e-100) / (j + 1)),
};

/** Some centres are twins or nearly so, and most rows lie on the border between two centres or just off it. */
function make({ kind, count, dims, k, seed }) {
  const random = randomSource(seed);
  const point = KINDS[kind](random, dims);
  const hair = () => (random.below(3) - 1) * 10 ** -random.below(17);
  const centers = vector(k, point);
  for (let c = 1; c < k; c += 5) centers[c] = mix(centers[c - 1], centers[c], hair() / 10);
  const nearestOther = (own) => {
    const squares = centers.map((c) => c.reduce((sum, x, j) => sum + (x - own[j]) ** 2, 0) || Infinity);
    return centers[squares.indexOf(Math.min(...squares))];
  };
  const partners = centers.map(nearestOther);
  const rows = vector(count, () => {
    const c = random.below(k);
    return random.below(4) === 0 ? point() : mix(centers[c], partners[c], 0.5 + hair() / 10);
  });
  return { random, centers, data: frameData(rows, random.below(count)) };
}

const shapes = fc.record({
  kind: fc.constantFrom(...Object.keys(KINDS)),
  count: fc.integer({ min: 60, max: 400 }),
  dims: fc.constantFrom(16, 19, 33, 64, 70, 131),
  k: fc.constantFrom(2, 9, 40, 75, 150),
  seed: fc.nat(),
});

for (const pruning of ['axes', 'bytes']) {
  t.test(`a sieve of ${pruning} keeps to a plain float64 search, on ties and near ties`, async (t) => {
    const sifted = Object.fromEntries(native.map((name) => [name, 0]));
    const property = fc.asyncProperty(shapes, async (shape) => {
      const { random, centers, data } = make(shape);
      const frames = kernelNames().map((name) => chooseKernel(2, name, pruning).frame(data));
      const grid = await gridOf(frames.at(-1), data.rows);
      const start = new Float64Array(centers.flat());
      const assigners = await Promise.all(frames.map((frame) => frame.assigner(start, grid)));
      const oracle = assigners.pop();
      for (let step = 0; step < 5; step++) {
        // The borders stay where the rows are, but no row's last centre is its next.
        centers.push(...centers.splice(0, 1 + random.below(3)));
        const moved =
          step === 3
            ? centers.with(
                0,
                centers[0].map((x) => x * 1e6),
              )
            : centers;
        const points = new Float64Array(moved.flat());
        await oracle.assign(points);
        for (const [i, assigner] of assigners.entries()) {
          await assigner.assign(points);
          sifted[native[i]] += assigner.sifted;
          if (!same(assigner.labels, oracle.labels) || !same(assigner.sums, oracle.sums)) return false;
        }
        // A nudge leaves each row with a centre that is nearly its nearest, which is the hard case for the bound.
        const nudged = points.map((x, at) => x + (points[(at + data.dims) % points.length] - x) * 1e-5);
        await oracle.assign(nudged);
        for (const assigner of assigners) {
          await assigner.assign(nudged);
          if (!same(assigner.labels, oracle.labels)) return false;
        }
      }
      return true;
    });
    await t.resolves(fc.assert(property, { seed: 11, numRuns: Number(process.env.PFK_TEST_RUNS ?? 50) }));
    // Bytes need an instruction that not every processor has.
    for (const name of pruning === 'axes' && hasInt16 ? native : [])
      t.ok(sifted[name] > 10_000, `${name} sifted`);
    t.comment(`Rows sifted: ${JSON.stringify(sifted)}`);
  });
}

/** Lloyd's iterations in the fastest kernel, with and without bounds and sieve. */
async function iterate(rows, k, steps) {
  const data = frameData(rows, 1500);
  const frames = ['1', '0'].map((pruning) => chooseKernel(2, native[0], pruning).frame(data));
  const grid = await gridOf(frames[0], rows.length);
  let centers = new Float64Array(rows.slice(0, k).flat());
  const [pruned, plain] = await Promise.all(frames.map((frame) => frame.assigner(centers, grid)));
  const outcome = { sifted: 0, agreed: true };
  for (let step = 0; step < steps; step++) {
    for (const assigner of [pruned, plain]) await assigner.assign(centers);
    outcome.sifted += pruned.sifted;
    outcome.agreed &&= same(pruned.labels, plain.labels) && plain.sifted === 0;
    outcome.agreed &&= same(pruned.sums, await frames[1].sums(plain.labels, k, grid));
    const totals = gridTotals(plain.sums, grid, data.dims + 1);
    centers = centers.map((old, at) => {
      const center = Math.floor(at / data.dims);
      return totals[at + center] / plain.counts[center] || old;
    });
  }
  return outcome;
}

t.test('the trial takes a sieve where it pays, and none where it cannot', { skip: !hasInt16 }, async (t) => {
  const random = randomSource(2);
  // Late iterations fetch few rows, and so take them from those that are kept whole.
  const decaying = await iterate(vector(5000, KINDS.decaying(random, 160)), 200, 24);
  t.ok(decaying.agreed && decaying.sifted > 10_000, 'rows with leading axes');
  t.strictSame(await iterate(vector(5000, KINDS.round(random, 64)), 40, 4), { sifted: 0, agreed: true });
});
