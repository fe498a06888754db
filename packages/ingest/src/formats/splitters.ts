/** The formats whose files an import reads in stretches. */
import type { Piece, ReadContext, Rest } from '../source/format.js';
import type { KnownFile, ReadStretch, Splitter } from '../source/splitter.js';
import { csvSplitter } from './csv/splitter.js';
import { npySplitter } from './npy.js';
import { parquetSplitter } from './parquet/splitter.js';

export const SPLITTERS: Record<Rest['format'], Splitter> = {
  csv: csvSplitter,
  npy: npySplitter,
  parquet: parquetSplitter,
};

const READERS: Record<Rest['format'], () => Promise<ReadStretch<never, unknown>>> = {
  csv: async () => (await import('./csv/stretch.js')).readCsvStretch,
  npy: async () => (await import('./npy.js')).readNpyStretch,
  parquet: async () => (await import('./parquet/parquet.js')).readParquetStretch,
};

/** `task` is what the format's splitter has made. */
export async function* readStretch(
  format: Rest['format'],
  task: unknown,
  file: KnownFile,
  context: ReadContext,
  prove: (proof: unknown) => void,
): AsyncGenerator<Piece, undefined> {
  return yield* (await READERS[format]())(task as never, file, context, prove);
}
