/** NumPy's .npy: a line of Python that describes the array, then its values as they lie in memory. */
import { PfkError } from '@pfkmeans/shared/api/errors';
import { MatrixPacker } from '../rows/matrix.js';
import { unreadable } from '../source/foreign.js';
import type { Piece, ReadContext, Source } from '../source/format.js';
import type { NumericArray } from '../source/input.js';
import { checkColumns } from '../source/limits.js';
import { Seekable } from '../source/seekable.js';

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

/** An array stored by column is read this much at a time, so that each read is long. */
const SLAB_BYTES = 32 << 20;

interface Layout {
  rows: number;
  columns: number;
  byColumn: boolean;
  /** Where the values start. */
  offset: number;
  /** Bytes in a value. */
  size: number;
  /** No value needs more than float32. */
  single: boolean;
  /** The values in these bytes, which it may change. */
  decode(bytes: Uint8Array): NumericArray;
}

const damaged = (name: string, why: string) =>
  new PfkError('malformed_input', `${name} is a damaged .npy file: ${why}.`);

function layoutOf({ name, head }: Source): Layout {
  const bytes = Buffer.from(head);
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
  const Kind = NPY_KINDS.get(code);
  if (!Kind) {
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
  function decode({ buffer, byteOffset, length }: Uint8Array): NumericArray {
    if (endian === '>' && size > 1) {
      Buffer.from(buffer, byteOffset, length)[size === 2 ? 'swap16' : size === 4 ? 'swap32' : 'swap64']();
    }
    const values = new (Kind as Kind)(buffer, byteOffset, length / size);
    return code === 'f2' ? widenHalves(values as Uint16Array) : values;
  }
  return { rows, columns, byColumn: order[1] === 'True' && columns > 1, offset, size, single, decode };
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

function checkLength(name: string, { rows, columns, size, offset }: Layout, length: number): void {
  const expected = offset + rows * columns * size;
  if (length < expected) throw damaged(name, `it ends before the ${rows} rows that its header states`);
  if (length > expected) throw damaged(name, 'bytes follow its array. Save one array in a file');
}

export async function* readNpy(source: Source, context: ReadContext): AsyncGenerator<Piece, undefined> {
  const layout = layoutOf(source);
  if (layout.rows === 0 || layout.columns === 0) return;
  const packer = new MatrixPacker(layout.rows, layout.columns, context, layout.single);
  if (!source.file && !layout.byColumn) return yield* streamRows(source, layout, packer);
  const file = await Seekable.open(source, context.signal);
  try {
    checkLength(source.name, layout, file.size);
    yield* (layout.byColumn ? readColumns : readRows)(file, layout, packer);
  } finally {
    await file.close();
  }
}

async function* streamRows(
  source: Source,
  layout: Layout,
  packer: MatrixPacker,
): AsyncGenerator<Piece, undefined> {
  const { rows, columns, size, offset, decode } = layout;
  const block = new Uint8Array(packer.step * columns * size);
  let filled = 0;
  let position = 0;
  for await (const chunk of source.chunks) {
    let at = Math.max(0, offset - position);
    position += chunk.length;
    if (position > offset + rows * columns * size) break;
    while (at < chunk.length) {
      const taken = Math.min(chunk.length - at, block.length - filled);
      block.set(chunk.subarray(at, at + taken), filled);
      at += taken;
      filled = (filled + taken) % block.length;
      if (filled === 0) yield packer.packRows(decode(block));
    }
  }
  checkLength(source.name, layout, position);
  if (filled > 0) yield packer.packRows(decode(block.subarray(0, filled)));
}

/** The next block is read while one is packed. */
async function* readRows(file: Seekable, layout: Layout, packer: MatrixPacker): AsyncGenerator<Piece> {
  const size = packer.step * layout.columns * layout.size;
  const blocks: Uint8Array[] = [];
  const read = async (index: number): Promise<Uint8Array> => {
    const at = layout.offset + index * size;
    if (at >= file.size) return new Uint8Array(0);
    blocks[index % 2] ??= packer.allocate(size);
    const bytes = blocks[index % 2].subarray(0, file.size - at);
    await file.fill(bytes, at);
    return bytes;
  };
  for (let index = 1, bytes = await read(0); bytes.length > 0; index++) {
    const next = read(index);
    // A failure is met below, unless the reading has been given up by then.
    next.catch(() => {});
    yield packer.packRows(layout.decode(bytes));
    bytes = await next;
  }
}

async function* readColumns(file: Seekable, layout: Layout, packer: MatrixPacker): AsyncGenerator<Piece> {
  const { rows, columns, size, offset, decode } = layout;
  const { step } = packer;
  const slabRows = Math.min(rows, step * Math.ceil(SLAB_BYTES / (step * columns * size)));
  const slab = new Uint8Array(slabRows * columns * size);
  for (let start = 0; start < rows; start += slabRows) {
    const count = Math.min(slabRows, rows - start);
    const values: NumericArray[] = [];
    for (let column = 0; column < columns; column++) {
      const bytes = slab.subarray(column * count * size, (column + 1) * count * size);
      await file.fill(bytes, offset + (column * rows + start) * size);
      values.push(decode(bytes));
    }
    for (let at = 0; at < count; at += step) {
      yield packer.packColumns(values.map((column) => column.subarray(at, at + step)));
    }
  }
}
