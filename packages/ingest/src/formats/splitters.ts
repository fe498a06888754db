/** The formats whose files an import reads in stretches. */
import type { Piece, ReadContext, Rest } from '../source/format.js';
import type { KnownFile, Splitter } from '../source/splitter.js';

export const SPLITTERS = {} as Record<Rest['format'], Splitter>;

export async function* readStretch(
  format: Rest['format'],
  _task: unknown,
  _file: KnownFile,
  _context: ReadContext,
  _prove: (proof: unknown) => void,
): AsyncGenerator<Piece, undefined> {
  yield* [];
  throw new Error(`No stretch of ${format} can be read.`);
}
