/** NumPy's .npy: a line of Python that describes the array, then its values as they lie in memory. */
import { defaultNames } from '../cells/names.js';
import { MatrixPacker, rowsInBlock } from '../rows/matrix.js';
import type { Piece, ReadContext, Rest, Source } from '../source/format.js';
import { Seekable } from '../source/seekable.js';
import type { ReadStretch, Splitter } from '../source/splitter.js';
import { checkLength, decode, type Layout, layoutOf } from './npy-layout.js';

/** An array stored by column is read this much at a time, so that each read is long. */
const SLAB_BYTES = 32 << 20;
/** Its columns lie apart, so this many are asked for at once. */
const READS_AT_ONCE = 16;

export async function* readNpy(source: Source, context: ReadContext): AsyncGenerator<Piece, undefined> {
  const layout = layoutOf(source);
  if (layout.rows === 0 || layout.columns === 0) return;
  const { rows, columns } = layout;
  if (!source.file && !layout.byColumn) return yield* streamRows(source, layout, context);
  if (!source.file || !context.handOver)
    return yield* readRange(source, { layout, first: 0, end: rows }, context);
  checkLength(source.name, layout, source.file.size);
  const step = Math.min(rows, rowsInBlock(columns, context, layout.single));
  const heading = { names: defaultNames(columns), header: false };
  const rest: NpyRest = { format: 'npy', next: 0, steps: Math.ceil(rows / step), heading, layout, step };
  context.handOver(rest);
}

/** A step is one partition, of `step` rows. */
interface NpyRest extends Rest {
  layout: Layout;
  step: number;
}

/** The rows from `first` up to `end`. */
interface Range {
  layout: Layout;
  first: number;
  end: number;
}

/** No row depends on those before it, so there is nothing to guess or to prove. */
export const npySplitter: Splitter<NpyRest, Range, never> = {
  mostSteps: 16,
  taskOf: ({ layout, step }, from, to) => ({
    layout,
    first: from * step,
    end: Math.min(layout.rows, to * step),
  }),
  follow: (rest) => ({ check: () => false, rest: () => rest }),
};

export const readNpyStretch: ReadStretch<Range, never> = (range, file, context) =>
  readRange(file, range, context);

async function* readRange(
  source: Parameters<typeof Seekable.open>[0],
  range: Range,
  context: ReadContext,
): AsyncGenerator<Piece, undefined> {
  const { layout, first, end } = range;
  const packer = new MatrixPacker(end - first, layout.columns, context, layout.single);
  const file = await Seekable.open(source, context.signal);
  try {
    checkLength(source.name, layout, file.size);
    yield* layout.byColumn ? readColumns(file, range, packer, context) : readRows(file, range, packer);
  } finally {
    await file.close();
  }
}

async function* streamRows(
  source: Source,
  layout: Layout,
  context: ReadContext,
): AsyncGenerator<Piece, undefined> {
  const { rows, columns, size, offset } = layout;
  const packer = new MatrixPacker(rows, columns, context, layout.single);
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
      if (filled === 0) yield packer.packRows(decode(layout, block));
    }
  }
  checkLength(source.name, layout, position);
  if (filled > 0) yield packer.packRows(decode(layout, block.subarray(0, filled)));
}

/** The next block is read while one is packed. */
async function* readRows(
  file: Seekable,
  { layout, first, end }: Range,
  packer: MatrixPacker,
): AsyncGenerator<Piece> {
  const rowBytes = layout.columns * layout.size;
  const size = packer.step * rowBytes;
  const limit = layout.offset + end * rowBytes;
  const blocks: Uint8Array[] = [];
  const read = async (index: number): Promise<Uint8Array> => {
    const at = layout.offset + first * rowBytes + index * size;
    if (at >= limit) return new Uint8Array(0);
    blocks[index % 2] ??= packer.allocate(size);
    const bytes = blocks[index % 2].subarray(0, limit - at);
    await file.fill(bytes, at);
    return bytes;
  };
  for (let index = 1, bytes = await read(0); bytes.length > 0; index++) {
    const next = read(index);
    // A failure is met below, unless the reading has been given up by then.
    next.catch(() => {});
    yield packer.packRows(decode(layout, bytes));
    bytes = await next;
  }
}

async function* readColumns(
  file: Seekable,
  { layout, first, end }: Range,
  packer: MatrixPacker,
  { readAheadBytes = SLAB_BYTES }: ReadContext,
): AsyncGenerator<Piece> {
  const { rows, columns, size, offset } = layout;
  const { step } = packer;
  const steps = Math.ceil(Math.min(SLAB_BYTES, readAheadBytes) / (step * columns * size));
  const slabRows = Math.min(end - first, step * Math.max(1, steps));
  const slab = new Uint8Array(slabRows * columns * size);
  for (let start = first; start < end; start += slabRows) {
    const count = Math.min(slabRows, end - start);
    const parts = Array.from({ length: columns }, (_, at) =>
      slab.subarray(at * count * size, (at + 1) * count * size),
    );
    const fill = (column: number) => file.fill(parts[column], offset + (column * rows + start) * size);
    if (count === rows) await file.fill(slab, offset);
    for (let column = 0; count < rows && column < columns; column += READS_AT_ONCE) {
      await Promise.all(parts.slice(column, column + READS_AT_ONCE).map((_, at) => fill(column + at)));
    }
    const values = parts.map((bytes) => decode(layout, bytes));
    for (let at = 0; at < count; at += step) {
      yield packer.packColumns(values.map((column) => column.subarray(at, at + step)));
    }
  }
}
