import { gridTotals, makeGrid } from '@pfkmeans/shared/numeric/grid';
import fc from 'fast-check';
import t from 'tap';
import { blobs, nearestOf, randomSource } from '../../../test/support/fit-rows.js';
import { chooseKernel, kernelNames } from '../dist/kernel/choose-kernel.js';

const native = kernelNames().filter((name) => name !== 'typescript');
t.ok(native.includes('baseline'), 'the native kernel is built');

/** Each gives coordinate `j` of row `i`. */
const KINDS = {
  normal: ({ normal }) => normal(),
  clustered: ({ normal }, i, j) => 6 * Math.sin((i % 40) * (j + 1)) + normal(),
  duplicates: ({ below }) => below(3),
  nearBillion: ({ below }) => 1e9 + below(8),
  outlier: ({ normal }, i) => (i === 1 ? 1e12 : (i % 4) + normal() / 10),
  twoFarCamps: ({ normal }, i) => (i % 2) * 1e8 + normal(),
  tiny: ({ normal }) => normal() * 1e-100,
  huge: ({ normal }) => normal() * 1e100,
  everyMagnitude: ({ normal, below }) => normal() * 10 ** (below(60) - 30),
};

function frameData(rows, cut) {
  const dims = rows[0].length;
  const piece = (some) => ({
    rows: some.length,
    columns: rows[0].map((_, j) => ({
      values: Float64Array.from(some, (row) => row[j]),
      divisor: 1,
      gaps: 0,
    })),
  });
  const zeros = new Float64Array(dims);
  const pieces = [piece(rows.slice(0, cut)), piece(rows.slice(cut))];
  return { pieces, rows: rows.length, dims, fill: zeros, offset: zeros, factor: zeros.map(() => 1) };
}

async function gridOf(frame, rows) {
  const { min, max, finest } = await frame.range();
  return makeGrid(rows, { largest: max.map((high, j) => Math.max(high, -min[j]) * 9), finest });
}

const shapes = fc.record({
  kind: fc.constantFrom(...Object.keys(KINDS)),
  count: fc.oneof(fc.integer({ min: 1, max: 70 }), fc.integer({ min: 200, max: 700 })),
  dims: fc.constantFrom(1, 2, 3, 7, 8, 15, 16, 17, 33, 70),
  k: fc.constantFrom(1, 2, 3, 5, 7, 13, 40, 73, 150),
  seed: fc.nat(),
});

function make({ kind, count, dims, k, seed }) {
  const random = randomSource(seed);
  const rows = Array.from({ length: count }, (_, i) =>
    Array.from({ length: dims }, (_, j) => KINDS[kind](random, i, j)),
  );
  const centers = Array.from({ length: k }, (_, c) => rows[c === 0 ? 1 % count : random.below(count)]);
  return { random, rows, centers, data: frameData(rows, random.below(count)) };
}

/** Centres as Lloyd moves them, and now and then as it never would. */
function moved(centers, rows, labels, { below }) {
  return centers.map((center, c) => {
    const own = rows.filter((_, i) => labels[i] === c);
    const luck = below(150);
    if (luck === 0) return center.map(() => 1e120);
    if (luck === 1 || own.length === 0) return below(8) === 0 ? rows[below(rows.length)] : center;
    return center.map((_, j) => own.reduce((sum, row) => sum + row[j], 0) / own.length);
  });
}

const same = (a, b) => a.length === b.length && a.every((value, i) => value === b[i]);

t.test('labels are those of a plain float64 search, step after step', async (t) => {
  const property = fc.asyncProperty(shapes, async (shape) => {
    const { random, rows, data, centers: start } = make(shape);
    const frames = kernelNames().map((name) => chooseKernel(2, name).frame(data));
    const oracle = frames.at(-1);
    const grid = await gridOf(oracle, rows.length);
    const assigners = await Promise.all(
      frames.map((frame) => frame.assigner(new Float64Array(start.flat()), grid)),
    );
    let centers = start;
    for (let step = 0; step < 7; step++) {
      const labels = rows.map((row) => nearestOf(row, centers));
      const sums = await oracle.sums(Int32Array.from(labels), centers.length, grid);
      const counts = centers.map((_, c) => labels.filter((label) => label === c).length);
      for (const assigner of assigners) {
        await assigner.assign(new Float64Array(centers.flat()));
        if (!same(labels, assigner.labels) || !same(sums, assigner.sums) || !same(counts, assigner.counts))
          return false;
      }
      centers = moved(centers, rows, labels, random);
    }
    return true;
  });
  await t.resolves(fc.assert(property, { seed: 7, numRuns: Number(process.env.PFK_TEST_RUNS ?? 250) }));
});

t.test('on many chunks and threads, pruned searches keep to the plain one', async (t) => {
  for (const [dims, k, apart] of [
    [3, 9, 1],
    [14, 120, 1],
    [20, 30, 1],
    [33, 160, 0.6],
    [80, 110, 0.4],
    [40, 80, 300],
  ]) {
    const rows = blobs({ rows: 4500, dims, k: k >> 1, apart });
    const data = frameData(rows, 1100);
    const frames = kernelNames().map((name) => chooseKernel(3, name).frame(data));
    const grid = await gridOf(frames[0], rows.length);
    const centers = new Float64Array(rows.slice(0, k).flat());
    const assigners = await Promise.all(frames.map((frame) => frame.assigner(centers, grid)));
    const oracle = assigners.at(-1);
    let agreed = true;
    for (let step = 0; step < 10; step++) {
      for (const assigner of assigners) await assigner.assign(centers);
      agreed &&= assigners.every(
        ({ labels, sums }) => same(labels, oracle.labels) && same(sums, oracle.sums),
      );
      const totals = gridTotals(oracle.sums, grid, dims + 1);
      centers.set(
        centers.map(
          (old, at) => totals[at + Math.floor(at / dims)] / oracle.counts[Math.floor(at / dims)] || old,
        ),
      );
    }
    t.ok(agreed, `${dims} columns, k = ${k}`);
  }
});

t.test('every float64 loop gives the bits of the TypeScript kernel', async (t) => {
  const STORAGE = [
    [Uint8Array, 255],
    [Int16Array, -32768],
    [Int32Array, -(2 ** 31)],
    [Float32Array, Number.NaN],
    [Float64Array, Number.NaN],
  ];
  const property = fc.asyncProperty(shapes, async (shape) => {
    const { random, rows, data, centers } = make({ ...shape, kind: 'normal' });
    const draws = (length) => Float64Array.from({ length }, () => 3 * random.uniform());
    for (const column of data.pieces.flatMap((piece) => piece.columns)) {
      const [Type, gap] = STORAGE[random.below(STORAGE.length)];
      column.values = Type.from(column.values, (x) => (random.below(20) === 0 ? gap : 30 * Math.abs(x)));
      column.divisor = Number.isNaN(gap) ? 1 : 10 ** random.below(3);
    }
    Object.assign(data, { fill: draws(data.dims), offset: draws(data.dims), factor: draws(data.dims) });
    if (random.below(2)) Object.assign(data, { weights: draws(data.rows), scales: draws(data.rows) });
    const points = new Float64Array(centers.flat());
    const [weights, center, firstRow] = [draws(centers.length), draws(data.dims), random.below(data.rows)];
    const labels = Int32Array.from(rows, () => random.below(centers.length));
    const outputs = [];
    for (const name of kernelNames()) {
      const frame = chooseKernel(2, name).frame(data);
      const grid = await gridOf(frame, data.rows * 4096);
      outputs.push([
        ...Object.values(await frame.range()),
        await frame.moments(center, false, grid),
        await frame.moments(
          center,
          true,
          grid.map((step) => step * 512),
        ),
        await frame.distances(points),
        await frame.distanceSums(points, weights, firstRow),
        await frame.measure(points, labels),
        await frame.runnersUp(points, labels),
        ...(await frame.totals(
          (await frame.measure(points, labels)).map((x, i) => x * 2 ** (7 * (i % 270) - 1070)),
        )),
        await frame.sums(
          labels.map((label) => label - 1),
          centers.length,
          grid,
        ),
      ]);
      frame.release();
    }
    return outputs.every((output) => output.every((numbers, i) => same(numbers, outputs.at(-1)[i])));
  });
  await t.resolves(fc.assert(property, { seed: 8, numRuns: 150 }));
});

t.test('arguments that do not fit the frame are refused', async (t) => {
  const frame = chooseKernel(1, 'baseline').frame(
    frameData(
      [
        [1, 2],
        [3, 4],
      ],
      1,
    ),
  );
  await t.rejects(frame.measure(new Float64Array(2), Int32Array.of(0, 1)), /label is out of range/);
  await t.rejects(frame.distances(new Float64Array(3)), /wrong width/);
  await t.rejects(frame.moments(new Float64Array(1), false, new Float64Array(3)), /wrong length/);
  frame.release();
  await t.rejects(frame.range(), /released/);
});

t.test('without the addon, the TypeScript kernel is used with a warning', async (t) => {
  t.intercept(process, 'env', { value: { PFK_ADDON: `${t.testdir()}/absent.node` } });
  t.match(chooseKernel(1), { name: 'typescript', warnings: [/has not been built.*build\.js/] });
  t.throws(() => chooseKernel(1, 'avx2'), { code: 'invalid_option' });
});
