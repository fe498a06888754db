/** Any table as a request's body, which the master reads as an embedded run would read the table. */
import { randomUUID } from 'node:crypto';
import { findFiles } from '@pfkmeans/ingest/folders/disk';
import { NPY_KINDS } from '@pfkmeans/ingest/formats/npy-layout';
import { isList, isNumberList, textOf } from '@pfkmeans/ingest/rows/fields';
import { rowsOfMatrix } from '@pfkmeans/ingest/rows/matrix';
import { isPlainObject, MAX_DEPTH, ROWS } from '@pfkmeans/ingest/rows/records';
import { HEEDED_BY_ROWS } from '@pfkmeans/ingest/source/heeded';
import type { NamedStream, NumericArray, SentListing, TableInput } from '@pfkmeans/ingest/source/input';
import { PfkError } from '@pfkmeans/shared/api/errors';
import type { ReadOptions } from '@pfkmeans/shared/api/options';
import { type FileList, fileListOf } from '@pfkmeans/shared/table/files';

const CHUNK_BYTES = 1 << 18;

export interface Body {
  name: string;
  open(): AsyncIterable<Uint8Array>;
  /** It cannot be opened a second time. */
  once?: boolean;
  type?: string;
  files?: FileList;
}

function formOf(
  name: string,
  files: () => Iterable<NamedStream> | AsyncIterable<NamedStream>,
  listing?: SentListing,
): Body {
  const boundary = `pfk-${randomUUID()}`;
  const field = (key: string, value: object) =>
    Buffer.from(
      `--${boundary}\r\ncontent-disposition: form-data; name="${key}"\r\n\r\n${JSON.stringify(value)}\r\n`,
    );
  async function* parts(): AsyncIterable<Uint8Array> {
    if (listing) yield field('listing', listing);
    for await (const file of files()) {
      if (file.about) yield field('about', file.about);
      const filename = Buffer.from(file.name).toString('hex').replace(/../g, '%$&');
      yield Buffer.from(
        `--${boundary}\r\ncontent-disposition: form-data; name="file"; filename*=UTF-8''${filename}\r\ncontent-type: application/octet-stream\r\n\r\n`,
      );
      yield* file.stream;
      yield Buffer.from('\r\n');
    }
    yield Buffer.from(`--${boundary}--\r\n`);
  }
  return { name, type: `multipart/form-data; boundary=${boundary}`, open: parts };
}

async function* npyOf(values: NumericArray, columns: number, rows: number): AsyncIterable<Uint8Array> {
  const [code] = [...NPY_KINDS].find(([, Kind]) => values instanceof Kind) ?? ['u1'];
  const header = `{'descr': '<${code}', 'fortran_order': False, 'shape': (${rows}, ${columns}), }`;
  // 10 bytes and these 118 keep the values aligned.
  yield Buffer.from(`\x93NUMPY\x01\x00\x76\x00${header.padEnd(117)}\n`, 'latin1');
  const bytes = new Uint8Array(values.buffer, values.byteOffset, values.byteLength);
  for (let at = 0; at < bytes.length; at += CHUNK_BYTES) yield bytes.subarray(at, at + CHUNK_BYTES);
}

/** What JSON has no form for goes as the text that the reader would make of it. */
function jsonOfCell(value: unknown, depth: number): string {
  if (typeof value === 'bigint') return String(value);
  if (typeof value === 'number' || value === null || value === undefined)
    return JSON.stringify(value ?? null);
  if (isNumberList(value)) return textOf(value);
  return depth < MAX_DEPTH && isPlainObject(value)
    ? jsonOfObject(value, depth + 1)
    : JSON.stringify(textOf(value));
}

function jsonOfObject(object: object, depth: number): string {
  return `{${Object.entries(object).map(([key, value]) => `${JSON.stringify(key)}:${jsonOfCell(value, depth)}`)}}`;
}

/** One array on one line, so that messages count rows as they do for the rows themselves. */
async function* jsonOf(rows: unknown[]): AsyncIterable<Uint8Array> {
  let text = '[';
  for (const [index, row] of rows.entries()) {
    if (typeof row !== 'object' || row === null) {
      throw new PfkError('malformed_input', `Row ${index + 1} is neither a list nor an object.`);
    }
    if (index > 0) text += ',';
    text += isList(row)
      ? `[${Array.from(row, (value) => jsonOfCell(value, MAX_DEPTH))}]`
      : jsonOfObject(row, 1);
    if (text.length < CHUNK_BYTES) continue;
    yield Buffer.from(text);
    text = '';
  }
  yield Buffer.from(`${text}]`);
}

/** Rows go as JSON, which must not heed more than the rows themselves would. Nor is a first list their header. */
export function optionsToSend(input: TableInput, options: ReadOptions): ReadOptions {
  if (input.kind !== 'rows') return options;
  const heeded = Object.fromEntries(HEEDED_BY_ROWS.options.map((name) => [name, options[name]]));
  return isList(input.rows[0]) ? { ...heeded, header: false } : heeded;
}

export async function bodyOf(input: TableInput): Promise<Body> {
  if (input.kind === 'stream') return { name: input.name, open: () => input.stream, once: true };
  if (input.kind === 'streams') return { ...formOf('upload', () => input.files, input.listing), once: true };
  if (input.kind === 'rows') return { name: ROWS, open: () => jsonOf(input.rows) };
  if (input.kind === 'matrix') {
    const { values, columns } = input;
    const rows = rowsOfMatrix(values, columns);
    return { name: 'The array', open: () => npyOf(values, columns, rows) };
  }
  const { files, notes } = await findFiles(input.paths);
  // A pipe can have a path, as with `<(command)` in a shell.
  const once = files.some(({ file }) => !file);
  if (files.length === 1 && !notes) return { name: files[0].name, open: files[0].open, once };
  const opened = () => files.map(({ name, about, open }) => ({ name, about, stream: open() }));
  const count = files.length;
  const list = fileListOf({ count, names: files.map(({ name }) => name) }, notes);
  return { ...formOf(input.paths.join(', '), opened, { count, notes }), once, files: list };
}
