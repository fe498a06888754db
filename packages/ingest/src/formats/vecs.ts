/** The vectors of nearest-neighbour benchmarks: float32 (.fvecs), int32 (.ivecs) or bytes (.bvecs). */
import { PfkError } from '@pfkmeans/shared/api/errors';
import { MatrixPacker } from '../rows/matrix.js';
import type { Piece, ReadContext, Source } from '../source/format.js';
import { type VecsLayout, vecsLayout } from './vecs-layout.js';

/** Read as float32, an integer below 200 million is under this, and a small negative one is NaN. */
const LEAST_FLOAT = 1e-30;
/** The share of such values, among those that are not 0, from which all are taken for integers. */
const INTEGER_SHARE = 0.2;
/** The NaN that programs write, without its sign. */
const QUIET_NAN = 0x7fc00000;

function holdsIntegers({ name, head }: Source, columns: number): boolean {
  const ending = /\.([fi])vecs(\.\w+)?$/i.exec(name);
  if (ending) return ending[1].toLowerCase() === 'i';
  const bytes = Buffer.from(head.buffer, head.byteOffset, head.length);
  let filled = 0;
  let odd = 0;
  for (let at = 0; 4 * at + 4 <= bytes.length; at++) {
    const bits = bytes.readInt32LE(4 * at) & 0x7fffffff;
    if (at % (columns + 1) === 0 || bits === 0 || bits === QUIET_NAN) continue;
    filled++;
    if (!(Math.abs(bytes.readFloatLE(4 * at)) >= LEAST_FLOAT)) odd++;
  }
  return odd > INTEGER_SHARE * filled;
}

export async function* readVecs(source: Source, context: ReadContext): AsyncGenerator<Piece, undefined> {
  const { columns, size } = vecsLayout(source.head) as VecsLayout;
  const Kind = size === 1 ? Uint8Array : holdsIntegers(source, columns) ? Int32Array : Float32Array;
  const ending = size === 1 ? 'bvecs' : Kind === Int32Array ? 'ivecs' : 'fvecs';
  const fault = (why: string) =>
    new PfkError('malformed_input', `${source.name} is a damaged .${ending} file: ${why}.`);
  const stride = 4 + size * columns;
  const packer = new MatrixPacker(Infinity, columns, context);
  const block = Buffer.alloc(packer.step * stride);
  const values = new Kind(packer.step * columns);
  let start = 0;

  function pack(length: number): Piece {
    const out = new Uint8Array(values.buffer);
    let rows = 0;
    for (let at = 0; at < length; at += stride, rows++) {
      const stated = at + 4 <= length ? block.readInt32LE(at) : columns;
      if (stated !== columns)
        throw fault(`row ${start + rows} states ${stated} values, but the first has ${columns}`);
      if (at + stride > length) throw fault(`it ends inside row ${start + rows}`);
      block.copy(out, rows * size * columns, at + 4, at + stride);
    }
    start += rows;
    return packer.packRows(values.subarray(0, rows * columns));
  }

  let filled = 0;
  for await (const chunk of source.chunks) {
    for (let at = 0; at < chunk.length; ) {
      const taken = Math.min(chunk.length - at, block.length - filled);
      block.set(chunk.subarray(at, at + taken), filled);
      at += taken;
      filled = (filled + taken) % block.length;
      if (filled === 0) yield pack(block.length);
    }
  }
  if (filled > 0) yield pack(filled);
}
