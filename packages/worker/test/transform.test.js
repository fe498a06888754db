import { NONE } from '@pfkmeans/shared/numeric/rows';
import { identityTransform, transformRows } from '@pfkmeans/shared/numeric/transform';
import { gapOf, readNumbers } from '@pfkmeans/shared/table/partition';
import fc from 'fast-check';
import t from 'tap';
import { randomSource } from '../../../test/support/fit-rows.js';
import { worksetRowBytes } from '../dist/cache/workset-cache.js';
import { chooseKernel, kernelNames } from '../dist/kernel/choose-kernel.js';
import { coordinatesOf } from '../dist/kernel/coordinates.js';
import { applyTransform } from '../dist/rows/apply-transform.js';

/** A kind of storage, its divisor, and a cell. */
const COLUMNS = [
  [Uint8Array, 1, ({ below }) => below(4)],
  [Int16Array, 100, ({ below }) => below(9000) - 2000],
  [Int32Array, 1000, ({ below }) => below(1e9)],
  [Float32Array, 1, ({ normal }) => normal()],
  [Float64Array, 1, ({ uniform, below }) => uniform() * 10 ** (below(440) - 323)],
  [Float64Array, 1, ({ below }) => Math.SQRT2 * (1 + (below(5) - 2) * Number.EPSILON)],
];

function make({ rows, dims, mixed, seed }) {
  const random = randomSource(seed);
  const { below, normal } = random;
  const transform = identityTransform(dims);
  const columns = Array.from({ length: dims }, (_, j) => {
    const [Storage, divisor, cell] = COLUMNS[below(COLUMNS.length)];
    const gap = gapOf(new Storage(0));
    if (below(2)) [transform.low[j], transform.logShift[j]] = below(2) ? [Number.MIN_VALUE, 0] : [0, 0.3];
    else if (below(3)) transform.low[j] = [-0, 0, -1][below(3)];
    if (below(3) === 0) transform.high[j] = transform.low[j] > 0 ? 2.5 : [-0, 0, 2.5][below(3)];
    if (below(2)) [transform.offset[j], transform.factor[j]] = [normal(), Math.exp(normal())];
    return {
      values: Storage.from({ length: rows }, () => (below(9) ? cell(random) : gap)),
      divisor,
      gaps: 1,
    };
  });
  if (mixed) transform.metric = Float64Array.from({ length: dims * dims }, normal);
  const piece = (start, end) => ({
    rows: end - start,
    columns: columns.map((column) => ({ ...column, values: column.values.subarray(start, end) })),
  });
  const cut = below(rows + 1);
  const fill = Float64Array.from(columns, () => normal());
  const { offset, factor } = identityTransform(dims);
  const lines = columns.map((column, j) =>
    readNumbers(column, 0, rows).map((x) => (Number.isNaN(x) ? fill[j] : x)),
  );
  return {
    transform,
    asRead: { pieces: [piece(0, cut), piece(cut, rows)], rows, dims, fill, offset, factor },
    filled: Float64Array.from({ length: rows * dims }, (_, at) => lines[at % dims][Math.floor(at / dims)]),
  };
}

async function matchesDefinition(shape) {
  const { transform, asRead, filled } = make(shape);
  const expected = Buffer.from(transformRows(transform, filled).buffer);
  const all = Array.from({ length: shape.rows }, (_, row) => row);
  for (const name of kernelNames()) {
    const data = await applyTransform(asRead, transform, chooseKernel(3, name));
    if (!Buffer.from(coordinatesOf(data, all).buffer).equals(expected)) return false;
  }
  return true;
}

t.test('every kernel gives the bits of transformRows', async (t) => {
  const shapes = fc.record({
    rows: fc.integer({ min: 0, max: 200 }),
    dims: fc.constantFrom(1, 2, 3, 4, 5, 8, 13, 33),
    mixed: fc.boolean(),
    seed: fc.nat(),
  });
  await t.resolves(fc.assert(fc.asyncProperty(shapes, matchesDefinition), { seed: 1, numRuns: 150 }));
  t.ok(await matchesDefinition({ rows: 9001, dims: 13, mixed: true, seed: 2 }), 'on several threads');
  t.ok(await matchesDefinition({ rows: 70, dims: 256, mixed: true, seed: 3 }), 'with the largest metric');
});

t.test('only the columns that must be are held, and the cache counts them', async (t) => {
  const { asRead } = make({ rows: 10, dims: 4, mixed: false, seed: 1 });
  const transform = identityTransform(4);
  const bytes = () => worksetRowBytes({ features: Array(4), transform });
  const plain = bytes();
  transform.factor.fill(2);
  t.equal(bytes(), plain);
  transform.high[2] = 1;
  t.equal(bytes(), plain + 8);
  const { pieces } = await applyTransform(asRead, transform, chooseKernel(1));
  t.same(
    pieces[1].columns.map((column, j) => column === asRead.pieces[1].columns[j]),
    [true, true, false, true],
  );
  transform.metric = new Float64Array(16);
  t.ok(bytes() >= plain + 4 * 8);
});

t.test('the addon refuses a transform of the wrong size', async (t) => {
  const frame = chooseKernel(1, 'baseline').frame(make({ rows: 10, dims: 4, mixed: false, seed: 1 }).asRead);
  for (const wrong of [{ metric: new Float64Array(15) }, { low: NONE }])
    await t.rejects(frame.transform({ ...identityTransform(4), ...wrong }), /wrong length/);
  frame.release();
});
