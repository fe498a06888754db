import { fileURLToPath } from 'node:url';
import type { NumericArray, TableInput } from '@pfkmeans/master/ingest/input';
import { PfkError } from '@pfkmeans/shared/errors';
import type { FitOptionsInput, ReadOptions } from '@pfkmeans/shared/options';
import type { FitResult } from '@pfkmeans/shared/result';
import { type Fitted, fitEmbedded, type RunControl } from './fit-embedded.js';
import { splitOptions } from './split-options.js';

export { type ErrorCode, PfkError } from '@pfkmeans/shared/errors';
export type { FitResult, Progress } from '@pfkmeans/shared/result';

/** A typed array that holds row after row, and the number of values in a row. */
export interface Matrix {
  values: NumericArray;
  columns: number;
}

/** A file, several files with the same columns, rows as lists or as objects, or a matrix. */
export type Table = string | URL | readonly (string | URL)[] | readonly object[] | Matrix;

export type FitOptions = FitOptionsInput & Partial<ReadOptions> & RunControl;

export interface Clustering extends FitResult {
  /** The cluster of each input row, or -1 for a row that was skipped. */
  labels: Int32Array;
  /** Each input row's distance to its centre in the scaled space, or NaN for a row that was skipped. */
  distances: Float64Array;
}

const isPath = (value: unknown): value is string | URL => typeof value === 'string' || value instanceof URL;

function inputOfTable(table: Table): TableInput {
  const items: unknown = isPath(table) ? [table] : table;
  if (Array.isArray(items)) {
    if (items.length === 0 || !items.every(isPath)) return { kind: 'rows', rows: items };
    return { kind: 'files', paths: items.map((path) => (path instanceof URL ? fileURLToPath(path) : path)) };
  }
  const { values, columns } = (table ?? {}) as Matrix;
  if (ArrayBuffer.isView(values)) return { kind: 'matrix', values, columns };
  throw new PfkError(
    'malformed_input',
    'Expected a path, a list of paths, a list of rows, or a typed array as { values, columns }.',
  );
}

async function withLabels(fitted: Fitted): Promise<Clustering> {
  const { result } = fitted;
  const labels = new Int32Array(result.rows + result.skippedRows);
  const distances = new Float64Array(labels.length);
  for await (const batch of fitted.labels()) {
    labels.set(batch.labels, batch.start);
    distances.set(batch.distances, batch.start);
  }
  return { ...result, labels, distances };
}

/** Clusters a table in this process. Bad input or options reject with a `PfkError`. */
export async function fit(table: Table, options: FitOptions = {}): Promise<Clustering> {
  if (typeof options !== 'object' || options === null) {
    throw new PfkError('invalid_option', 'The options must be an object, such as { k: 3 }.');
  }
  const { signal, onProgress, ...rest } = options;
  const { readOptions, fitOptions } = splitOptions(rest);
  const fitted = await fitEmbedded(inputOfTable(table), readOptions, fitOptions, { signal, onProgress });
  try {
    return await withLabels(fitted);
  } finally {
    fitted.release?.();
  }
}
