import { gridTotals } from '@pfkmeans/shared/numeric/grid';
import { drawOfRow, keyOfCell, NO_TIES } from '@pfkmeans/shared/tasks/rule';
import fc from 'fast-check';
import t from 'tap';
import { blobs, nearestOf, randomSource } from '../../../test/support/fit-rows.js';
import { chooseKernel, kernelNames } from '../dist/kernel/choose-kernel.js';
import { renumbering } from '../dist/kernel/renumber.js';
import { frameData, gridOf, same } from './frames.js';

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

t.test('a divider gives each row the nearest centre of its own cell', async (t) => {
  const property = fc.asyncProperty(shapes, async (shape) => {
    const { random, rows, data, centers: start } = make(shape);
    const ends = Int32Array.from({ length: 5 }, () => random.below(start.length + 1))
      .sort()
      .with(-1, start.length);
    const cells = Int32Array.from(rows, () => random.below(ends.length));
    const frames = kernelNames().map((name) => chooseKernel(2, name).frame(data));
    const grid = await gridOf(frames.at(-1), rows.length);
    const dividers = await Promise.all(frames.map((frame) => frame.divider(cells, ends, grid)));
    for (let step = 0, centers = start; step < 3; step++) {
      const labels = rows.map((row, i) => {
        const [first, end] = [ends[cells[i] - 1] ?? 0, ends[cells[i]]];
        return first < end ? first + nearestOf(row, centers.slice(first, end)) : -1;
      });
      const sums = await frames.at(-1).sums(Int32Array.from(labels), centers.length, grid);
      const counts = centers.map((_, c) => labels.filter((label) => label === c).length);
      for (const divider of dividers) {
        await divider.assign(new Float64Array(centers.flat()));
        if (!same(labels, divider.labels) || !same(sums, divider.sums) || !same(counts, divider.counts))
          return false;
      }
      centers = moved(centers, rows, labels, random);
    }
    return true;
  });
  await t.resolves(fc.assert(property, { seed: 9, numRuns: Number(process.env.PFK_TEST_RUNS ?? 100) }));
});

t.test('renumbered centres keep their rows, but for ties, which go to the new lowest', async (t) => {
  const property = fc.asyncProperty(shapes, async (shape) => {
    const { random, rows, data, centers } = make(shape);
    const keys = centers.map(() => random.uniform());
    const shuffled = [...centers.keys()].sort((a, b) => keys[a] - keys[b]).map((c) => centers[c]);
    const [before, after] = [centers, shuffled].map((points) => new Float64Array(points.flat()));
    const labels = rows.map((row) => nearestOf(row, shuffled));
    const frame = chooseKernel(2).frame(data);
    const grid = await gridOf(frame, rows.length);
    const assigner = await frame.assigner(before, grid);
    await assigner.assign(before);
    assigner.renumber(renumbering(before, after, data.dims));
    await assigner.assign(after);
    return (
      same(labels, assigner.labels) &&
      same(await frame.sums(assigner.labels, centers.length, grid), assigner.sums) &&
      renumbering(before, after.with(0, 1e200), data.dims) === undefined
    );
  });
  await t.resolves(fc.assert(property, { seed: 10, numRuns: 80 }));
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
    const picks = Int32Array.from({ length: 300 }, () => random.below(data.rows));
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
        await frame.distanceSums(
          points,
          weights,
          Int32Array.of(centers.length >> 1, centers.length),
          firstRow,
        ),
        ...Object.values(await frame.neighbours(points, labels, weights)),
        ...Object.values(
          await frame.neighbours(
            points,
            labels.map(() => -1),
            new Float64Array(0),
          ),
        ),
        ...Object.values(
          await frame.cheapest({ centers: points, prices: weights, ties: NO_TIES }, NO_TIES.keys),
        ),
        ...Object.values(
          await frame.cheapest(
            {
              centers: points,
              prices: weights,
              ties: { widths: weights, keys: weights.map((_, c) => keyOfCell(c)) },
            },
            Float64Array.from(labels, (_, row) => drawOfRow(row)),
          ),
        ),
        await frame.coordinates(picks),
        await frame.measure(points, labels),
        await frame.runnersUp(points, labels),
        ...(await frame.totals(
          (await frame.measure(points, labels)).map((x, i) => x * 2 ** (7 * (i % 270) - 1070)),
        )),
        ...(await frame.totals(await frame.measure(points, labels))),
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

t.test('through the filter, the nearest other point is that of a plain search', async (t) => {
  const property = fc.asyncProperty(shapes, fc.boolean(), async (shape, amongThemselves) => {
    const { rows, centers, data } = make(shape);
    const points = new Float64Array((amongThemselves ? rows : centers).flat());
    const own = Int32Array.from(rows, (_, row) => (amongThemselves ? row : -1));
    const outputs = [];
    for (const name of kernelNames()) {
      const frame = chooseKernel(2, name).frame(data);
      await frame.load();
      outputs.push(Object.values(await frame.neighbours(points, own, new Float64Array(0))));
      frame.release();
    }
    return outputs.every((output) => output.every((numbers, i) => same(numbers, outputs.at(-1)[i])));
  });
  await t.resolves(fc.assert(property, { seed: 9, numRuns: 100 }));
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
  await t.rejects(
    frame.divider(Int32Array.of(0, 2), Int32Array.of(1, 2), new Float64Array(3)),
    /label is out of range/,
  );
  await t.rejects(
    frame.divider(Int32Array.of(0, 1), Int32Array.of(2, 1), new Float64Array(3)),
    /out of order/,
  );
  frame.release();
  await t.rejects(frame.distances(new Float64Array(2)), /released/);
});

t.test('without the addon, the TypeScript kernel is used with a warning', async (t) => {
  t.intercept(process, 'env', { value: { PFK_ADDON: `${t.testdir()}/absent.node` } });
  t.match(chooseKernel(1), { name: 'typescript', warnings: [/has not been built.*build\.js/] });
  t.throws(() => chooseKernel(1, 'avx2'), { code: 'invalid_option' });
});

t.test('where there is no kernel for the platform, the warning asks for no compiler', async (t) => {
  t.intercept(process, 'env', { value: {} });
  t.intercept(process, 'platform', { value: 'win32' });
  const { name, warnings } = chooseKernel(1);
  t.equal(name, 'typescript');
  t.match(warnings, [/no native kernel for Windows/]);
  t.notMatch(warnings[0], /compiler|build/);
});
