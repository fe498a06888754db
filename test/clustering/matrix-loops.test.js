import { ingest } from '@pfkmeans/ingest/ingest';
import { decodePartition } from '@pfkmeans/shared/stores/partition-codec';
import { readNumbers } from '@pfkmeans/shared/table/partition';
import { localEngine } from '@pfkmeans/worker/runner/local-engine';
import fc from 'fast-check';
import t from 'tap';
import { randomSource } from '../support/fit-rows.js';

const { matrixLoops } = localEngine({ threads: 2 });

/** Each gives the cells of a column. */
const COLUMNS = {
  real: ({ normal }) => normal(),
  bytes: ({ below }) => below(255),
  pixels: ({ below }) => 250 + below(6),
  edgeOfInt16: ({ below }) => -32768 + below(3),
  edgeOfInt32: ({ below }) => 2 ** 31 - 2 + below(3),
  large: ({ normal }) => normal() * 1e30,
  halves: ({ below }) => below(9) / 2,
  cents: ({ below }) => below(9000) / 100,
  zeros: ({ below }) => (below(2) ? 0 : -0),
  lateFraction: ({ below }, row) => (row === 20 ? 1e-40 : below(3)),
  sentinel: ({ normal }, row) => (row === 3 ? -999 : normal()),
  gap: ({ normal, below }, row) => (row === 30 ? [Number.NaN, Infinity, -Infinity][below(3)] : normal()),
};

async function read(values, columns, control) {
  const cells = Array.from({ length: columns }, () => []);
  const { partitionRows, ...info } = await ingest(
    { kind: 'matrix', values, columns },
    {},
    async (_, bytes) => {
      const partition = decodePartition(bytes, 'read', control?.inProcess);
      for (const [j, { numbers }] of partition.columns.entries())
        cells[j].push(...readNumbers(numbers, 0, partition.rows));
    },
    control,
  );
  return { info, cells, partitionRows };
}

const alike = (a, b) =>
  JSON.stringify(a.info) === JSON.stringify(b.info) &&
  a.cells.every((column, j) => column.every((cell, row) => Object.is(cell, b.cells[j][row])));

t.test('native loops read a matrix as the reader does without them', async (t) => {
  let turned = 0;
  const counting = { ...matrixLoops, turn: (...args) => matrixLoops.turn(...args, turned++) };
  const property = fc.asyncProperty(
    fc.constantFrom(Uint8Array, Int8Array, Int16Array, Int32Array, Float32Array, Float64Array),
    fc.array(fc.constantFrom(...Object.values(COLUMNS)), { minLength: 1, maxLength: 5 }),
    fc.integer({ min: 1, max: 80 }),
    fc.nat(),
    async (Kind, kinds, rows, seed) => {
      const random = randomSource(seed);
      const { length } = kinds;
      const values = Kind.from({ length: rows * length }, (_, at) =>
        kinds[at % length](random, Math.floor(at / length)),
      );
      return alike(await read(values, length, { matrixLoops: counting }), await read(values, length));
    },
  );
  await t.resolves(fc.assert(property, { seed: 3, numRuns: 400 }));
  t.ok(turned > 200, 'most of them natively');
});

t.test('a wide matrix of several partitions, one of them with a gap', async (t) => {
  const [rows, columns] = [8200, 300];
  const values = Float32Array.from({ length: rows * columns }, (_, at) => (at % 3 ? Math.sin(at) : at % 301));
  values[values.length - 5] = Number.NaN;
  const [plain, native] = [
    await read(values, columns),
    await read(values, columns, { matrixLoops, inProcess: true }),
  ];
  t.ok(alike(native, plain));
  t.ok(native.partitionRows.length > 1 && native.partitionRows[0] > plain.partitionRows[0]);
});

t.test('columns that do not fit their memory are refused', async (t) => {
  const turn = (kind, offset) => () =>
    matrixLoops.turn(new Float32Array(4), Int32Array.of(kind), Int32Array.of(offset), new Uint8Array(24));
  t.throws(turn(4, 0), /does not fit/);
  t.throws(turn(3, 2), /misaligned/);
  t.throws(turn(5, 0), /out of range/);
});
