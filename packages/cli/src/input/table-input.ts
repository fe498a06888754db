import { fileURLToPath } from 'node:url';
import type { NumericArray, TableInput } from '@pfkmeans/ingest/source/input';
import { PfkError } from '@pfkmeans/shared/api/errors';

export type Path = string | URL;

/** A typed array that holds row after row, and the number of values in a row. */
export interface Matrix {
  values: NumericArray;
  columns: number;
}

/** A file, several files with the same columns, rows as lists or as objects, or a typed array. */
export type Table = Path | readonly Path[] | readonly object[] | Matrix | NumericArray;

export interface TableShape {
  /** For a bare typed array: the number of values in a row. */
  width?: number;
}

export const isPath = (value: unknown): value is Path => typeof value === 'string' || value instanceof URL;

export const isSourceUrl = (text: string): boolean => /^(file|s3):\/\//i.test(text);

export function pathOf(path: Path): string {
  if (typeof path === 'string') return path;
  if (path.protocol === 'file:') return fileURLToPath(path);
  throw new PfkError('file_not_found', `Cannot read ${path}: only file URLs can be opened.`);
}

const isNumericArray = (value: unknown): value is NumericArray =>
  ArrayBuffer.isView(value) && !(value instanceof DataView);

/** What the reader takes, from what a caller of the library gives. */
export function inputOfTable(table: Table, width?: number, defaultWidth?: number): TableInput {
  if (isNumericArray(table)) {
    // A Buffer is more likely the bytes of a file than a matrix.
    const columns = width ?? (Buffer.isBuffer(table) ? undefined : defaultWidth);
    if (columns !== undefined) return { kind: 'matrix', values: table, columns };
    throw new PfkError(
      'malformed_input',
      'A typed array needs the number of values in a row: give the option width, or pass { values, columns }.',
    );
  }
  if (width !== undefined) throw new PfkError('invalid_option', 'width is only for a bare typed array.');
  const items: unknown = isPath(table) ? [table] : table;
  if (Array.isArray(items)) {
    if (items.length === 0 || !items.every(isPath)) return { kind: 'rows', rows: items };
    if (
      items.some((item) => isSourceUrl(String(item)) && !(item instanceof URL && item.protocol === 'file:'))
    ) {
      throw new PfkError(
        'file_not_found',
        'A file:// or s3:// source is read by the workers of a cluster: use connect(master).fit(url, { import: true }). For a file on this machine, give its path.',
      );
    }
    return { kind: 'files', paths: items.map(pathOf) };
  }
  const { values, columns } = (table ?? {}) as Matrix;
  if (isNumericArray(values)) return { kind: 'matrix', values, columns };
  throw new PfkError('malformed_input', 'Expected a path, a list of paths, a list of rows or a typed array.');
}
