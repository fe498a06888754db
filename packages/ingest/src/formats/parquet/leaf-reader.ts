import { crc32 } from 'node:zlib';
import { PfkError } from '@pfkmeans/shared/api/errors';
import type { List } from '../../rows/fields.js';
import { checkColumns, megabytes } from '../../source/limits.js';
import type { ReadAhead, Seekable } from '../../source/seekable.js';
import { loadZstd } from './codecs.js';
import type { Chunk } from './contents.js';
import { type PageHeader, readPageHeader } from './internals.js';
import { type Leaf, type Page, readDictionary, readPage } from './page.js';

/** Most writers make pages of 1 MB, and DuckDB of up to 100 MB. */
const MAX_PAGE_BYTES = 256 << 20;
/** For the pages under way, which are one for each column. */
const MAX_HELD_BYTES = 2 ** 31;
/** A header is a few dozen bytes, unless its statistics hold long texts. */
const HEADER_BYTES = [1 << 10, 16 << 20];
/** From a bucket, this much is read ahead for all columns together. */
const AHEAD_BYTES = 64 << 20;

type Read = (start: number, length: number) => Promise<Uint8Array>;

/** What the readers of one file's columns share. */
export interface ParquetFile {
  name: string;
  bytes: Seekable;
  held: number;
  /** Counts what a page unpacks to against the limit. */
  unpack(bytes: number): void;
}

/** A reader for each leaf and its chunks. From a bucket, they come in one request if they can all be held. */
export async function leafReaders(
  file: ParquetFile,
  leaves: Leaf[],
  chunks: Chunk[][],
): Promise<LeafReader[]> {
  const { bytes } = file;
  const all = chunks.flat();
  const start = all.reduce((least, chunk) => Math.min(least, chunk.start), Infinity);
  const end = all.reduce((greatest, chunk) => Math.max(greatest, chunk.end), 0) + HEADER_BYTES[0];
  const fits = start >= 0 && start < bytes.size && end - start <= AHEAD_BYTES;
  const shared = fits ? bytes.readAhead(AHEAD_BYTES) : undefined;
  if (shared) await bytes.read(start, 1, shared, end);
  const share = Math.ceil(AHEAD_BYTES / leaves.length);
  return leaves.map((leaf, at) => new LeafReader(file, leaf, chunks[at], shared ?? bytes.readAhead(share)));
}

/** Reads one column through some row groups, holding a page at a time. */
export class LeafReader {
  readonly #file: ParquetFile;
  readonly #leaf: Leaf;
  readonly #ahead: ReadAhead | undefined;
  readonly #pages: AsyncGenerator<Page>;
  readonly #held = { dictionary: 0, page: 0 };
  #page: Page = { count: 0, values: [] };
  #numbers = new Float64Array(0);
  #entry = 0;
  #value = 0;

  constructor(file: ParquetFile, leaf: Leaf, chunks: Chunk[], ahead: ReadAhead | undefined) {
    this.#ahead = ahead;
    this.#file = file;
    this.#leaf = leaf;
    this.#pages = this.#readChunks(chunks);
  }

  /** The next rows' values. In a list column each is null or a filled array, with lists of lists made flat. */
  async take(rows: number): Promise<unknown[]> {
    const out: unknown[] = [];
    while (this.#leaf.repeats > 0 ? !this.#fillLists(out, rows) : !this.#fill(out, rows)) {
      if (!(await this.#turnPage())) break;
    }
    if (out.length < rows) throw new Error(`column ${this.#leaf.name} ends too early`);
    return this.#leaf.repeats > 0 ? out.map((list) => ((list as List).length > 0 ? list : null)) : out;
  }

  /**
   * The same for a leaf of plain numbers, with NaN for null. It spares the collector an object for each value, and an
   * array for each call: the next one overwrites it.
   */
  async takeNumbers(rows: number): Promise<Float64Array> {
    if (this.#numbers.length < rows) this.#numbers = new Float64Array(rows);
    const out = this.#numbers.subarray(0, rows);
    for (let filled = this.#fillNumbers(out, 0); filled < rows; filled = this.#fillNumbers(out, filled)) {
      if (!(await this.#turnPage())) throw new Error(`column ${this.#leaf.name} ends too early`);
    }
    return out;
  }

  /** After the last row: throws if the chunk holds more. */
  async end(): Promise<void> {
    while (!(await this.#pages.next()).done);
  }

  async #turnPage(): Promise<boolean> {
    const { done, value } = await this.#pages.next();
    if (done) return false;
    [this.#page, this.#entry, this.#value] = [value, 0, 0];
    return true;
  }

  /** Returns how many of `out` are filled. */
  #fillNumbers(out: Float64Array, filled: number): number {
    const { count, definitions, indices } = this.#page;
    const values = this.#page.values as ArrayLike<number>;
    const { defined } = this.#leaf;
    const end = Math.min(count, this.#entry + out.length - filled);
    if (!definitions && !indices && (values instanceof Float64Array || values instanceof Float32Array)) {
      const taken = values.subarray(this.#entry, end);
      out.set(taken, filled);
      [this.#entry, this.#value] = [end, end];
      return filled + taken.length;
    }
    let row = filled;
    let next = this.#value;
    for (let at = this.#entry; at < end; at++, row++) {
      if (definitions && definitions[at] !== defined) out[row] = Number.NaN;
      else out[row] = values[indices ? indices[next++] : next++];
    }
    [this.#entry, this.#value] = [end, next];
    return row;
  }

  #next(): unknown {
    const { values, indices } = this.#page;
    const at = this.#value++;
    return values[indices ? indices[at] : at];
  }

  #fill(out: unknown[], rows: number): boolean {
    const { count, definitions } = this.#page;
    const { defined } = this.#leaf;
    const end = Math.min(count, this.#entry + rows - out.length);
    for (let at = this.#entry; at < end; at++) {
      out.push(!definitions || definitions[at] === defined ? this.#next() : null);
    }
    this.#entry = end;
    return out.length === rows;
  }

  /** A row may go on in the next page, so the last is whole only when another starts. */
  #fillLists(out: unknown[], rows: number): boolean {
    const { count, definitions = [], repetitions = [] } = this.#page;
    const { defined, listed, name } = this.#leaf;
    let list = out.at(-1) as unknown[] | undefined;
    for (; this.#entry < count; this.#entry++) {
      if (repetitions[this.#entry] === 0) {
        if (out.length === rows) return true;
        list = [];
        out.push(list);
      }
      if (!list) throw new Error(`column ${name} starts inside a list`);
      const level = definitions[this.#entry];
      if (level >= listed) checkColumns(list.push(level === defined ? this.#next() : null), this.#file.name);
    }
    return false;
  }

  async *#readChunks(chunks: Chunk[]): AsyncGenerator<Page> {
    const leaf = this.#leaf;
    for (const { rows, start, end, values, codec } of chunks) {
      if (codec === 'ZSTD') await loadZstd();
      let at = start;
      const read: Read = (from, length) =>
        this.#file.bytes.read(from, length, this.#ahead, end + HEADER_BYTES[0]);
      let dictionary: List | undefined;
      let seen = 0;
      for (let entries = 0; entries < values; ) {
        const { header, length } = await this.#readHeader(read, at);
        this.#admit(header);
        const packed = await read(at + length, header.compressed_page_size);
        at += length + packed.length;
        if (header.crc !== undefined && header.crc >>> 0 !== crc32(packed)) {
          throw new Error(`a checksum in column ${leaf.name} does not match`);
        }
        if (header.type === 'DICTIONARY_PAGE') dictionary = readDictionary(header, packed, codec, leaf);
        else if (header.type !== 'INDEX_PAGE') {
          const page = readPage(header, packed, codec, leaf, dictionary);
          entries += page.count;
          seen += page.repetitions?.reduce((starts, level) => starts + Number(level === 0), 0) ?? page.count;
          if (seen > rows) break;
          yield page;
        }
      }
      if (seen !== rows)
        throw new Error(`column ${leaf.name} does not have the rows that its row group states`);
    }
  }

  async #readHeader(read: Read, at: number, attempt = 0): Promise<{ header: PageHeader; length: number }> {
    const start = await read(at, Math.min(HEADER_BYTES[attempt], this.#file.bytes.size - at));
    try {
      return readPageHeader(start);
    } catch (error) {
      if (attempt > 0)
        throw new Error(`a page of column ${this.#leaf.name} has no valid header`, { cause: error });
      return this.#readHeader(read, at, 1);
    }
  }

  /** Checks what a page will take, before any of it is unpacked. */
  #admit(header: PageHeader): void {
    const file = this.#file;
    const described = header.data_page_header ?? header.data_page_header_v2 ?? header.dictionary_page_header;
    const count = described?.num_values ?? 0;
    const size = Math.max(header.uncompressed_page_size, header.compressed_page_size);
    if (!(count >= 0 && size >= 0)) throw new Error('a page has no size');
    const encoding = (header.data_page_header ?? header.data_page_header_v2)?.encoding;
    // A text is an object of its own while its page is decoded.
    const isObject = this.#leaf.element.type?.endsWith('BYTE_ARRAY') && !encoding?.endsWith('_DICTIONARY');
    const cost = Math.max(size, count * (isObject ? 32 : 4));
    const kind = header.type === 'DICTIONARY_PAGE' ? 'dictionary' : 'page';
    file.held += cost - this.#held[kind];
    this.#held[kind] = cost;
    if (cost > MAX_PAGE_BYTES || file.held > MAX_HELD_BYTES) {
      throw new PfkError(
        'too_large',
        `The pages of ${file.name} unpack to more than the limit of ${megabytes(MAX_PAGE_BYTES)} for one column or ${megabytes(MAX_HELD_BYTES)} for all. Save it with smaller row groups.`,
      );
    }
    file.unpack(Math.max(size, count));
  }
}
