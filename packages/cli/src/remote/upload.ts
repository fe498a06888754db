/** Any table as a request's body, which the master reads as an embedded run would read the table. */
import { randomUUID } from 'node:crypto';
import { NPY_KINDS } from '@pfkmeans/ingest/formats/npy';
import { isList, isNumberList, textOf } from '@pfkmeans/ingest/rows/fields';
import { rowsOfMatrix } from '@pfkmeans/ingest/rows/matrix';
import { isPlainObject, MAX_DEPTH, ROWS } from '@pfkmeans/ingest/rows/records';
import { findFiles } from '@pfkmeans/ingest/source/files';
import type { NamedStream, NumericArray, TableInput } from '@pfkmeans/ingest/source/input';
import type { DatasetView } from '@pfkmeans/master/rest/views';
import { PfkError } from '@pfkmeans/shared/api/errors';
import type { ReadOptions } from '@pfkmeans/shared/api/options';
import { type Call, callJson, queryOf, type Server } from './http.js';
import { retrying } from './retry.js';

const CHUNK_BYTES = 1 << 18;
const MAX_NAME_CHARS = 1024;

interface Body extends NamedStream {
  type?: string;
  /** Set where the body's form leaves the reader no choice. */
  options?: ReadOptions;
}

function formOf(name: string, files: Iterable<NamedStream> | AsyncIterable<NamedStream>): Body {
  const boundary = `pfk-${randomUUID()}`;
  async function* parts(): AsyncIterable<Uint8Array> {
    for await (const file of files) {
      const filename = Buffer.from(file.name).toString('hex').replace(/../g, '%$&');
      yield Buffer.from(
        `--${boundary}\r\ncontent-disposition: form-data; name="file"; filename*=UTF-8''${filename}\r\ncontent-type: application/octet-stream\r\n\r\n`,
      );
      yield* file.stream;
      yield Buffer.from('\r\n');
    }
    yield Buffer.from(`--${boundary}--\r\n`);
  }
  return { name, type: `multipart/form-data; boundary=${boundary}`, stream: parts() };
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

async function bodyOf(input: TableInput): Promise<Body> {
  if (input.kind === 'stream') return input;
  if (input.kind === 'streams') return formOf('upload', input.files);
  if (input.kind === 'rows') return { name: ROWS, stream: jsonOf(input.rows), options: { header: false } };
  if (input.kind === 'matrix') {
    const { values, columns } = input;
    return { name: 'The array', stream: npyOf(values, columns, rowsOfMatrix(values, columns)) };
  }
  const files = (await findFiles(input.paths)).map(({ name, open }) => ({ name, stream: open() }));
  return files.length === 1 ? files[0] : formOf(input.paths.join(', '), files);
}

/** Gives `send` the request for a table, and again after a passing failure, unless the table is a stream. */
export function sendTable<Answer>(
  server: Server,
  input: TableInput,
  readOptions: ReadOptions,
  signal: AbortSignal | undefined,
  send: (request: Call, options: ReadOptions, name: string) => Promise<Answer>,
): Promise<Answer> {
  async function attempt(): Promise<Answer> {
    const { name, stream, type, options = readOptions } = await bodyOf(input);
    return send({ method: 'POST', upload: stream, type, signal }, options, name.slice(0, MAX_NAME_CHARS));
  }
  return input.kind === 'stream' || input.kind === 'streams' ? attempt() : retrying(server, signal, attempt);
}

export function uploadTable(
  server: Server,
  input: TableInput,
  readOptions: ReadOptions,
  signal?: AbortSignal,
): Promise<DatasetView> {
  return sendTable(server, input, readOptions, signal, (request, options, name) =>
    callJson(server, `/v1/datasets?${queryOf({ name, ...options })}`, request),
  );
}
