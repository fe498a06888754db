import { deepStrictEqual } from 'node:assert';
import { identityTransform } from '@pfkmeans/shared/numeric/transform';
import { localEngine } from '@pfkmeans/worker/runner/local-engine';
import fc from 'fast-check';
import t from 'tap';
import { randomSource, square } from '../../../test/support/fit-rows.js';
import { kernelNames } from '../dist/kernel/choose-kernel.js';

const loopsOf = (kernel, threads) => localEngine({ kernel, threads }).sampleLoops;
const plain = loopsOf('typescript', 1);
const fastest = loopsOf(undefined, 3);
const floats = (length, value) => Float64Array.from({ length }, (_, i) => value(i));
const matrix = (rows, weights = rows.map(() => 1)) => ({
  values: Float64Array.from(rows.flat()),
  dims: rows[0].length,
  weights: Float64Array.from(weights),
});

const KINDS = {
  normal: ({ normal }) => normal(),
  ties: ({ below }) => below(3),
  nearBillion: ({ below }) => 1e9 + below(8),
  everyMagnitude: ({ normal, below }) => normal() * 10 ** (below(60) - 30),
};

/** What every operation gives on one random sample. */
function everything(loops, { kind, count, dims, k, seed }) {
  const random = randomSource(seed);
  const { uniform, below } = random;
  const rows = {
    dims,
    values: floats(count * dims, () => KINDS[kind](random)),
    weights: floats(count, () => 0.1 + uniform()),
  };
  const points = floats(k * dims, () => KINDS[kind](random));
  const labels = Int32Array.from({ length: count }, () => below(k));
  const some = { k, labels: labels.map((label) => (below(5) === 0 ? -1 : label)) };
  const transform = {
    ...identityTransform(dims),
    factor: floats(dims, uniform),
    metric: floats(dims * dims, uniform),
  };
  transform.low[0] = transform.logShift[0] = 0.5;
  const moments = ['none', 'variances', 'covariances'].map((spread) => loops.moments(rows, some, spread));
  const half = Math.ceil(count / 2);
  const samples = [
    rows,
    { dims, values: rows.values.slice(0, half * dims), weights: rows.weights.slice(0, half) },
  ];
  const passes = samples.map((own) => ({
    rows: own,
    centers: points,
    labels: labels.slice(0, own.weights.length),
    means: new Float64Array(points.length),
  }));
  const byCluster = (scale) => floats(k, () => scale * uniform());
  const models = {
    means: points,
    levels: byCluster(9),
    steepness: byCluster(1),
    homes: byCluster(2 * dims),
  };
  const transformed = rows.values.slice();
  loops.transform({ dims, values: transformed }, transform, transformed);
  const reassigned = labels.slice();
  loops.reassign(rows, reassigned, models, 1);
  return {
    transformed,
    project: loops.project(rows, points),
    crossProducts: loops.crossProducts({ dims: k, values: floats(count * k, uniform) }, rows),
    sorted: loops.sortedColumns(rows),
    moments,
    eigenvalues: loops.eigenvalues(moments[2].spreads, dims),
    neighbours: [loops.neighbours(rows, 4, points), loops.neighbours(samples[1], k)],
    distanceSums: loops.distanceSums(samples[1], rows, { k, labels }),
    seed: loops.seed(samples, k, floats(2 * k * 3, uniform)),
    assign: [loops.assign(passes), passes.map(({ labels, means }) => [labels, means])],
    reassigned,
  };
}

t.test('every kernel gives the bits of the plain loops, on any number of threads', async (t) => {
  const native = kernelNames().filter((name) => name !== 'typescript');
  t.ok(native.includes('baseline'), 'the native kernel is built');
  const shapes = fc.record({
    kind: fc.constantFrom(...Object.keys(KINDS)),
    count: fc.oneof(fc.integer({ min: 1, max: 70 }), fc.integer({ min: 250, max: 600 }), fc.constant(1100)),
    dims: fc.constantFrom(1, 2, 7, 8, 17, 70),
    k: fc.constantFrom(1, 2, 5, 9, 35),
    seed: fc.nat(),
  });
  const law = fc.property(shapes, (shape) => {
    const expected = everything(plain, shape);
    for (const name of native)
      for (const threads of [1, 3]) deepStrictEqual(everything(loopsOf(name, threads), shape), expected);
  });
  t.doesNotThrow(() => fc.assert(law, { seed: 1, numRuns: 30 }));
});

t.test('the nearest neighbours are those of a full sort, with ties to the lowest row', async (t) => {
  const { below } = randomSource(2);
  const rows = Array.from({ length: 300 }, () => [below(6), below(6), below(6)]);
  const expected = rows.flatMap((row, own) =>
    [...rows.keys()]
      .filter((other) => other !== own)
      .sort((a, b) => square(row, rows[a]) - square(row, rows[b]) || a - b)
      .slice(0, 40),
  );
  const { indexes, squares } = fastest.neighbours(matrix(rows), 40);
  t.same([...indexes], expected);
  t.same(
    [...squares],
    expected.map((other, at) => square(rows[Math.floor(at / 40)], rows[other])),
  );
  const wide = matrix(rows.map((row) => [...row, ...new Array(40).fill(1)]));
  t.same(fastest.neighbours(wide, 40), { indexes, squares }, 'also where each pair is measured once');
  const few = fastest.neighbours(matrix([[0], [3]]), 2);
  t.same(
    [[...few.indexes], [...few.squares]],
    [
      [1, -1, 0, -1],
      [9, Infinity, 9, Infinity],
    ],
  );
});

t.test('moments, eigenvalues and sums are those worked out by hand', async (t) => {
  const rows = matrix(
    [
      [0, 0],
      [4, 8],
      [9, 9],
    ],
    [3, 1, 5],
  );
  const labelling = { k: 2, labels: Int32Array.of(0, 0, -1) };
  const { totals, means, spreads } = fastest.moments(rows, labelling, 'covariances');
  const rounded = (values) => Array.from(values, (value) => Number(value.toFixed(9)));
  t.same(
    [[...totals], [...means]],
    [
      [2, 4, 10, 0, 0, 0],
      [1, 2, 0, 0],
    ],
  );
  t.same(rounded(spreads), [3, 6, 6, 12, 0, 0, 0, 0]);
  t.same(rounded(fastest.eigenvalues(spreads, 2)), [15, 0, 0, 0]);
  const path = Float64Array.of(2, -1, 0, -1, 2, -1, 0, -1, 2);
  t.same(rounded(fastest.eigenvalues(path, 3)), rounded([2 + Math.SQRT2, 2, 2 - Math.SQRT2]));
  t.same([...fastest.project(rows, Float64Array.of(1, -2))], [0, -12, -9]);
  t.same([...fastest.crossProducts(rows, rows)], [97, 113, 113, 145]);
  const points = matrix(
    [
      [3, 4],
      [0, 1],
      [6, 8],
    ],
    [1, 2, 3],
  );
  t.same(
    [...fastest.distanceSums(matrix([[0, 0]]), points, { k: 2, labels: Int32Array.of(0, 1, 0) })],
    [35, 2],
  );
});

t.test('the native loops refuse arrays that do not fit together', async (t) => {
  const rows = matrix([
    [1, 2],
    [3, 4],
  ]);
  t.throws(() => fastest.moments(rows, { k: 2, labels: Int32Array.of(0, 2) }, 'none'), /out of range/);
  t.throws(() => fastest.neighbours(rows, 1, new Float64Array(3)), /wrong width/);
  t.throws(
    () => fastest.seed([{ ...rows, weights: new Float64Array(1) }], 1, Float64Array.of(0.5)),
    /wrong length/,
  );
});
