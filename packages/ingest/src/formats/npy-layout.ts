/** What the header of a .npy file says of its array. */
import { PfkError } from '@pfkmeans/shared/api/errors';
import { unreadable } from '../source/foreign.js';
import type { Source } from '../source/format.js';
import type { NumericArray } from '../source/input.js';
import { checkColumns } from '../source/limits.js';

type Kind = new (buffer: ArrayBufferLike, offset: number, length: number) => NumericArray;

/** By NumPy's letter and size in bytes. */
export const NPY_KINDS = new Map<string, Kind>(
  Object.entries({
    i1: Int8Array,
    u1: Uint8Array,
    i2: Int16Array,
    u2: Uint16Array,
    i4: Int32Array,
    u4: Uint32Array,
    i8: BigInt64Array,
    u8: BigUint64Array,
    f4: Float32Array,
    f8: Float64Array,
    b1: Uint8Array,
    f2: Uint16Array,
  }),
);

/** Plain data. */
export interface Layout {
  rows: number;
  columns: number;
  byColumn: boolean;
  /** Where the values start. */
  offset: number;
  /** Bytes in a value. */
  size: number;
  /** No value needs more than float32. */
  single: boolean;
  /** As in `NPY_KINDS`. */
  code: string;
  bigEndian: boolean;
}

const damaged = (name: string, why: string) =>
  new PfkError('malformed_input', `${name} is a damaged .npy file: ${why}.`);

export function layoutOf({ name, head }: Source): Layout {
  const bytes = Buffer.from(head.buffer, head.byteOffset, head.length);
  const start = bytes[6] === 1 ? 10 : 12;
  if (bytes.length < start) throw damaged(name, 'it ends inside its header');
  const offset = start + bytes.readUIntLE(8, start - 8);
  const text = bytes.toString('latin1', start, offset);
  const type = /['"]descr['"]:\s*(?:\[|['"]([<>|=]?)(\w+))/.exec(text);
  const order = /['"]fortran_order['"]:\s*(True|False)/.exec(text);
  const shape = /['"]shape['"]:\s*\(([\d\s,L]*)\)/.exec(text);
  if (type && !type[2]) {
    throw unreadable(
      name,
      'a NumPy array of records',
      'Save it with pandas.DataFrame(a).to_parquet or to_csv',
    );
  }
  if (!type || !order || !shape || offset > bytes.length) throw damaged(name, 'its header cannot be read');
  const [, endian, code] = type;
  if (!NPY_KINDS.has(code)) {
    const what = code.startsWith('O') ? 'pickled Python objects' : `type ${code}`;
    throw unreadable(name, `a NumPy array of ${what}`, 'Save a.astype(float), or write it as CSV');
  }
  const sides = (shape[1].match(/\d+/g) ?? []).map(Number);
  if (sides.length < 1 || sides.length > 2) {
    const what = `a NumPy array of ${sides.length} dimensions`;
    throw unreadable(name, what, 'Save one row for each item, as with a.reshape(len(a), -1)');
  }
  const [rows, columns = 1] = sides;
  checkColumns(columns, name);
  const size = Number(code[1]);
  const single = code === 'f4' || size < 4;
  const byColumn = order[1] === 'True' && columns > 1;
  return { rows, columns, byColumn, offset, size, single, code, bigEndian: endian === '>' };
}

/** The values in these bytes, which it may change. */
export function decode(
  { code, size, bigEndian }: Layout,
  { buffer, byteOffset, length }: Uint8Array,
): NumericArray {
  if (bigEndian && size > 1) {
    Buffer.from(buffer, byteOffset, length)[size === 2 ? 'swap16' : size === 4 ? 'swap32' : 'swap64']();
  }
  const values = new (NPY_KINDS.get(code) as Kind)(buffer, byteOffset, length / size);
  return code === 'f2' ? widenHalves(values as Uint16Array) : values;
}

let halves: Float32Array | undefined;

function widenHalves(bits: Uint16Array): Float32Array {
  halves ??= Float32Array.from({ length: 1 << 16 }, (_, half) => {
    const exponent = (half >> 10) & 31;
    const fraction = half & 1023;
    const finite = exponent === 0 ? fraction * 2 ** -24 : (1024 + fraction) * 2 ** (exponent - 25);
    return (half >> 15 ? -1 : 1) * (exponent < 31 ? finite : fraction === 0 ? Infinity : Number.NaN);
  });
  const out = new Float32Array(bits.length);
  for (let at = 0; at < bits.length; at++) out[at] = halves[bits[at]];
  return out;
}

export function checkLength(name: string, { rows, columns, size, offset }: Layout, length: number): void {
  const expected = offset + rows * columns * size;
  if (length < expected) throw damaged(name, `it ends before the ${rows} rows that its header states`);
  if (length > expected) throw damaged(name, 'bytes follow its array. Save one array in a file');
}
