import { deepStrictEqual } from 'node:assert';
import { tryAddon } from '@pfkmeans/shared/system/addon';
import { packNumbers, surveyNumbers } from '@pfkmeans/shared/table/pack-numbers';
import { loopsOfKernel } from '@pfkmeans/shared/table/table-loops';
import fc from 'fast-check';
import t from 'tap';

const builds = tryAddon().addon.builds().map(loopsOfKernel);
const [loops] = builds;
const holds = (t, ...law) => t.doesNotThrow(() => fc.assert(fc.property(...law), { seed: 1, numRuns: 400 }));

const decimals = (most, places) => fc.integer({ min: -most, max: most }).map((whole) => whole / 10 ** places);
const gaps = fc.constantFrom(Number.NaN, Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY, -0);
const KINDS = [
  fc.nat(255),
  decimals(0x8000, 0),
  decimals(0x8000, 2),
  decimals(2 ** 31 - 1, 0),
  decimals(2 ** 31 - 1, 7),
  fc.float(),
  fc.double(),
];
const columns = fc
  .tuple(fc.constantFrom(...KINDS), fc.constantFrom(gaps, ...KINDS))
  .chain(([usual, rare]) =>
    fc.array(fc.oneof({ arbitrary: usual, weight: 50 }, rare), { maxLength: 300, size: 'max' }),
  )
  .map((values) => Float64Array.from(values));

t.test('every build packs a column as TypeScript does', async (t) => {
  const packed = (values, own) => [
    surveyNumbers(values, own),
    packNumbers(values, surveyNumbers(values, own), own),
  ];
  holds(t, columns, (values) => {
    for (const own of builds) deepStrictEqual(packed(values, own), packed(values, false));
  });
});

function joined(records, fields, signs = ',.', crlf = 0) {
  const startOf = (row) => records.slice(0, row).join('').length;
  const bounds = Int32Array.from(records.flatMap((_, row) => [startOf(row), startOf(row + 1)]));
  const into = (out) =>
    loops.joinRows(Buffer.from(records.join('')), bounds, fields, Buffer.from(signs), crlf, out);
  const out = Buffer.alloc(into(new Uint8Array()));
  return out.toString('utf8', 0, into(out));
}
const numbers = (values) => ({
  values: Float64Array.from(values),
  words: new Uint8Array(),
  ends: new Int32Array(),
});

t.test('rows are joined with their added fields', { skip: !loops.joinRows }, async (t) => {
  const words = {
    ...numbers([1, Number.NaN, 0]),
    words: Buffer.from('"a;b"é'),
    ends: Int32Array.of(0, 5, 7),
  };
  t.equal(
    joined(['x;1', '', 'z;3'], [numbers([0.5, 2, Number.NaN]), words], ';,', 1),
    'x;1;0,5;é\r\n;2;\r\nz;3;;"a;b"\r\n',
  );
  const edges = fc.constantFrom(1e21, 1e21 - 2 ** 17, 1e-6, 1e-7, 9.5e-7, 2 ** 53, 123456789012345680000, -0);
  const finite = fc.oneof(fc.double({ noNaN: true, noDefaultInfinity: true }), edges, ...KINDS.slice(0, 5));
  holds(t, fc.array(finite, { minLength: 1, maxLength: 50 }), (values) => {
    const records = values.map(() => 'r');
    deepStrictEqual(joined(records, [numbers(values)]), values.map((value) => `r,${value}\n`).join(''));
  });
});

/** Parquet's runs: a list is packed bit by bit in groups of eight, and `{ index, count }` is a repeat. */
function runsOf(runs, width) {
  const bytesOf = (bits, length) =>
    Array.from({ length }, (_, at) => Number((bits >> BigInt(8 * at)) & 0xffn));
  const varint = (value) => (value < 128 ? [value] : [128 | (value & 127), ...varint(value >> 7)]);
  return Uint8Array.from(
    runs.flatMap((run) => {
      if (!Array.isArray(run))
        return [...varint(2 * run.count), ...bytesOf(BigInt(run.index), Math.ceil(width / 8))];
      const bits = run.reduceRight((all, index) => (all << BigInt(width)) | BigInt(index), 0n);
      return [...varint(run.length / 4 + 1), ...bytesOf(bits, (run.length / 8) * width)];
    }),
  );
}

t.test("Parquet's runs are looked up, and refused if they are short or out of range", async (t) => {
  const cells = Float64Array.from({ length: 3000 }, (_, index) => index / 4 - 7);
  const pages = fc.integer({ min: 1, max: 32 }).chain((width) => {
    const index = fc.nat(Math.min(cells.length, 2 ** width) - 1);
    const packed = fc
      .array(fc.array(index, { minLength: 8, maxLength: 8 }), { minLength: 1 })
      .map((all) => all.flat());
    const repeat = fc.record({ index, count: fc.integer({ min: 1, max: 300 }) });
    return fc.tuple(fc.constant(width), fc.array(fc.oneof(packed, repeat), { minLength: 1 }));
  });
  holds(t, pages, ([width, runs]) => {
    const indexes = runs.flatMap((run) => (Array.isArray(run) ? run : Array(run.count).fill(run.index)));
    const [bytes, out] = [runsOf(runs, width), new Float64Array(indexes.length)];
    const accepts = (...args) => Boolean(loops.lookUpRuns(...args));
    deepStrictEqual(
      [accepts(bytes, width, cells, out), out],
      [true, Float64Array.from(indexes, (at) => cells[at])],
    );
    deepStrictEqual(accepts(bytes, width, cells, new Float64Array(out.length + 1)), false);
    deepStrictEqual(accepts(bytes, width, cells.subarray(0, Math.max(...indexes)), out), false);
  });
});
