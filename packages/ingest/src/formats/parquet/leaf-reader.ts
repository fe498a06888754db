import { crc32 } from 'node:zlib';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { META, rangeOf } from '@pfkmeans/shared/parquet/footer';
import type { Struct } from '@pfkmeans/shared/parquet/thrift';
import type { List } from '../../rows/fields.js';
import { checkColumns, megabytes } from '../../source/limits.js';
import type { ReadAhead, Seekable } from '../../source/seekable.js';
import { type Dictionary, type Header, KIND, readDictionary, readHeader, readPage } from './page.js';
import type { Leaf } from './schema.js';
import { meaningOf } from './values.js';

/** Most writers make pages of 1 MB, and DuckDB of up to 100 MB. */
const MAX_PAGE_BYTES = 256 << 20;
/** For the pages under way, which are one for each column. */
const MAX_HELD_BYTES = 2 ** 31;
/** A header is a few dozen bytes, unless its statistics hold long texts. */
export const HEADER_BYTES = [1 << 10, 16 << 20];

export interface Chunk {
  rows: number;
  start: number;
  end: number;
  values: number;
  codec: number;
}

export function chunkOf(meta: Struct, rows: number): Chunk {
  return {
    rows,
    ...rangeOf(meta),
    values: meta.number(META.values) ?? 0,
    codec: meta.number(META.codec) ?? -1,
  };
}

/** What the readers of one file's columns share. */
export interface ParquetFile {
  name: string;
  bytes: Seekable;
  held: number;
  /** Some chunk has had pages beyond its stated end, as old writers left them. */
  overrun: boolean;
  /** Counts what a page unpacks to against the limit. */
  unpack(bytes: number): void;
}

/** Appends `rest` to the list that lies `level` deep at the end of `row`, in place. */
function joinRow(row: unknown[], rest: unknown[], level: number, source: string): void {
  if (level > 1) joinRow(row.at(-1) as unknown[], rest.shift() as unknown[], level - 1, source);
  for (const item of rest) checkColumns(row.push(item), source);
}

/** Reads one column through some row groups, holding a page at a time. */
export class LeafReader {
  readonly #pages: AsyncGenerator<List>;
  readonly #held = { dictionary: 0, page: 0 };
  #page: List = [];
  #at = 0;
  #numbers = new Float64Array(0);

  constructor(
    private readonly file: ParquetFile,
    private readonly leaf: Leaf,
    chunks: Chunk[],
    private readonly ahead: ReadAhead | undefined,
  ) {
    this.#pages = this.#readChunks(chunks);
  }

  /** The next rows' cells. While they are all numbers they come in an array that the next call overwrites, with NaN for null. */
  async take(rows: number): Promise<List> {
    if (this.#numbers.length < rows && this.leaf.repeats === 0) this.#numbers = new Float64Array(rows);
    const numbers = this.#numbers.subarray(0, rows);
    let cells: unknown[] | undefined = this.leaf.repeats > 0 ? [] : undefined;
    for (let filled = 0; filled < rows; ) {
      if (this.#at === this.#page.length) {
        const { done, value } = await this.#pages.next();
        if (done) throw new Error(`column ${this.leaf.name} ends too early`);
        [this.#page, this.#at] = [value, 0];
      }
      const [start, end] = [this.#at, Math.min(this.#page.length, this.#at + rows - filled)];
      if (!cells && ArrayBuffer.isView(this.#page))
        numbers.set((this.#page as Float64Array).subarray(start, end), filled);
      else {
        cells ??= Array.from(numbers.subarray(0, filled));
        for (let at = start; at < end; at++) cells.push(this.#page[at]);
      }
      filled += end - start;
      this.#at = end;
    }
    return cells ?? numbers;
  }

  /** After the last row: throws if the chunk holds more. */
  async end(): Promise<void> {
    while (!(await this.#pages.next()).done);
  }

  async *#readChunks(chunks: Chunk[]): AsyncGenerator<List> {
    const { leaf, file } = this;
    const meaning = meaningOf(leaf);
    for (const { rows, start, end, values, codec } of chunks) {
      const read = (from: number, length: number) =>
        file.bytes.read(from, length, this.ahead, end + HEADER_BYTES[0]);
      let dictionary: Dictionary | undefined;
      /** The last row so far, which may go on in the next page. */
      let open: unknown[] = [];
      let seen = 0;
      for (let at = start, entries = 0; entries < values && seen <= rows; ) {
        const header = await this.#readHeader(read, at);
        this.#admit(header);
        const packed = await read(at + header.length, header.bytes);
        at += header.length + header.bytes;
        file.overrun ||= at > end;
        if (header.checksum !== undefined && header.checksum >>> 0 !== crc32(packed))
          throw new Error(`a checksum in column ${leaf.name} does not match`);
        if (header.kind === KIND.dictionary)
          dictionary = await readDictionary(header, packed, codec, meaning);
        if (header.kind === KIND.dictionary || header.kind === KIND.index || header.count === 0) continue;
        const { rows: page, level } = await readPage(header, packed, codec, leaf, meaning, dictionary);
        entries += header.count;
        seen += page.length - Math.sign(level);
        if (seen > rows) break;
        if (leaf.repeats === 0) {
          yield page;
          continue;
        }
        const lists = page as unknown[][];
        if (level > 0) joinRow(open[0] as unknown[], lists.shift() ?? [], level, file.name);
        const whole = open.concat(lists);
        open = entries < values ? whole.splice(-1) : [];
        yield whole;
      }
      if (seen !== rows)
        throw new Error(`column ${leaf.name} does not have the rows that its row group states`);
    }
  }

  async #readHeader(
    read: (from: number, length: number) => Promise<Uint8Array>,
    at: number,
    attempt = 0,
  ): Promise<Header> {
    const start = await read(at, Math.min(HEADER_BYTES[attempt], this.file.bytes.size - at));
    try {
      return readHeader(start);
    } catch (cause) {
      if (attempt > 0) throw new Error(`a page of column ${this.leaf.name} has no valid header`, { cause });
      return this.#readHeader(read, at, 1);
    }
  }

  /** Checks what a page will take, before any of it is unpacked. */
  #admit({ kind, count, bytes, unpackedBytes, hasIndices }: Header): void {
    const { file } = this;
    if (!(count >= 0 && bytes >= 0 && unpackedBytes >= 0)) throw new Error('a page has no size');
    const size = Math.max(bytes, unpackedBytes);
    const part = kind === KIND.dictionary ? 'dictionary' : 'page';
    // A text is an object of its own while its page is decoded.
    const isObject = this.leaf.element.type?.endsWith('BYTE_ARRAY') && (part === 'dictionary' || !hasIndices);
    const cost = Math.max(size, count * (isObject ? 32 : 4));
    file.held += cost - this.#held[part];
    this.#held[part] = cost;
    if (cost > MAX_PAGE_BYTES || file.held > MAX_HELD_BYTES) {
      throw new PfkError(
        'too_large',
        `The pages of ${file.name} unpack to more than the limit of ${megabytes(MAX_PAGE_BYTES)} for one column or ${megabytes(MAX_HELD_BYTES)} for all. Save it with smaller row groups.`,
      );
    }
    file.unpack(Math.max(size, count));
  }
}
