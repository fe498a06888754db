/** Which table is meant, by a call of the library, the arguments of a command or the URLs of an import. */
import { fstatSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { watchFile } from '@pfkmeans/ingest/source/files';
import type { NumericArray, TableInput } from '@pfkmeans/ingest/source/input';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { nameOf, parseLocation } from '@pfkmeans/shared/objects/location';

export type Path = string | URL;

/** A typed array that holds row after row, and the number of values in a row. */
export interface Matrix {
  values: NumericArray;
  columns: number;
}

/** The bytes of a file in any format, which are read once. `name` is for messages. */
export interface ByteStream {
  stream: AsyncIterable<Uint8Array>;
  name?: string;
}

/** A file, several files with the same columns, rows as lists or as objects, a typed array, or a stream. */
export type Table = Path | readonly Path[] | readonly object[] | Matrix | NumericArray | ByteStream;

export interface TableShape {
  /** For a bare typed array: the number of values in a row. */
  width?: number;
}

export const isPath = (value: unknown): value is Path => typeof value === 'string' || value instanceof URL;

const isSourceUrl = (text: string): boolean => /^(file|s3):\/\//i.test(text);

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
  const { values, columns, stream, name = 'the stream' } = (table ?? {}) as Matrix & ByteStream;
  if (typeof stream?.[Symbol.asyncIterator] === 'function') return { kind: 'stream', name, stream };
  if (isNumericArray(values)) return { kind: 'matrix', values, columns };
  throw new PfkError(
    'malformed_input',
    'Expected a path, a list of paths, a list of rows, a typed array or { stream }.',
  );
}

/** The table that a command's FILE arguments name; "-" is standard input. */
export function inputOf(files: string[]): TableInput {
  if (files.some(isSourceUrl)) {
    throw new PfkError(
      'file_not_found',
      'A file:// or s3:// URL is read by the workers of a cluster: use "pfk fit URL --server MASTER --import". For a file on this machine, give its path.',
    );
  }
  if (!files.includes('-')) return { kind: 'files', paths: files };
  if (files.length > 1) {
    throw new PfkError('invalid_option', 'Standard input ("-") cannot be read together with other files.');
  }
  return { kind: 'stream', name: 'standard input', stream: standardInput() };
}

/** It may be a file, which may change like any other. */
async function* standardInput(): AsyncGenerator<Uint8Array> {
  const stat = () => fstatSync(0, { bigint: true });
  const check = watchFile('standard input', stat(), stat);
  yield* process.stdin;
  await check();
}

/** The arguments of a command that was given --import. */
export function sourcesOf(urls: string[], server: string | undefined): ImportInput {
  if (server) return importOf(urls, '--import');
  throw new PfkError('invalid_option', '--import needs --server: the workers of that master read the files.');
}

/** A table that the workers of a master are to read. */
export interface ImportInput {
  kind: 'import';
  sources: string[];
}

/** What the text alone shows is said here, so that a URL with a login is never sent. */
function requireForm(url: string, index: number, all: string[]): void {
  const fault = parseLocation(url);
  if (typeof fault !== 'string') return;
  const which = all.length > 1 ? `Source ${index + 1}` : 'This source';
  throw new PfkError('source_not_allowed', `${which} is not allowed. It ${fault}.`);
}

/** `option` is how the caller spells the request for an import. No URL is quoted, since it may hold a credential. */
export function importOf(table: Table, option: string): ImportInput {
  const items: unknown = isPath(table) ? [table] : table;
  const sources = Array.isArray(items) && items.every(isPath) ? items.map(String) : [];
  if (sources.length > 0 && sources.every(isSourceUrl)) {
    sources.forEach(requireForm);
    return { kind: 'import', sources };
  }
  throw new PfkError(
    'invalid_option',
    `${option} takes file:// or s3:// URLs that the workers can read, such as file:///data/sales.csv. Leave it out to upload a table from here.`,
  );
}

/** Where the sources would be on this machine, which may see the same files as the workers. */
export function pathsOfSources({ sources }: ImportInput): string[] {
  return sources.flatMap((url) => {
    const location = parseLocation(url);
    return typeof location === 'string' || location.bucket !== undefined ? [] : [nameOf(location)];
  });
}
