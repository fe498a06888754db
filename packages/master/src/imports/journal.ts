/**
 * What lets an import go on after the loss of its master: the first listing of its files, and then the reader's
 * entries. They are stored in pages, each in a slot. A page is a u32 version and then gzip of its items, each a u32
 * length and so many bytes. Numbers are little-endian. The first page has the files as JSON, and may then have the
 * notes of their listing.
 */

import { setTimeout as sleep } from 'node:timers/promises';
import { gunzipSync, gzipSync } from 'node:zlib';
import type { SourceListing } from '@pfkmeans/ingest/import/list-sources';
import type { SourceFile } from '@pfkmeans/shared/objects/sources';

const PAGE_VERSION = 1;
/** The pause between pages grows, so that an import of hours has hundreds of them and a short one loses little. */
const PAUSE = { firstMs: 500, growth: 1.02, longestMs: 30_000 };
/** Entries go to the store through the master's event loop, in pages of about this size at most. */
const PAGE_BYTES = 2 ** 20;

export interface Pages {
  /** Those that earlier runs have stored. */
  count: number;
  get(index: number): Promise<Uint8Array | undefined>;
  /** Stores it as the page at `index`, and the last. */
  put(index: number, page: Uint8Array): Promise<void>;
}

const u32 = (value: number) => new Uint8Array(Uint32Array.of(value).buffer);

function encodePage(items: Uint8Array[]): Uint8Array {
  const body = Buffer.concat(items.flatMap((item) => [u32(item.length), item]));
  return Buffer.concat([u32(PAGE_VERSION), gzipSync(body, { level: 1 })]);
}

/** A page that is missing, damaged or of another version has no items. Their work is then done again. */
function decodePage(page: Uint8Array | undefined): Buffer[] {
  if (!page || Buffer.compare(page.subarray(0, 4), u32(PAGE_VERSION)) !== 0) return [];
  try {
    const items: Buffer[] = [];
    for (let rest = gunzipSync(page.subarray(4)); rest.length > 0; ) {
      const end = 4 + rest.readUInt32LE();
      items.push(rest.subarray(4, end));
      rest = rest.subarray(end);
    }
    return items;
  } catch {
    return [];
  }
}

/** Release 0.2 ended the version of a file with its inode. */
const withoutInode = (file: SourceFile): SourceFile =>
  file.url.startsWith('file:') ? { ...file, version: file.version.replace(/^(\d+--?\d+)-\d+$/, '$1') } : file;

export class Journal {
  readonly #pages: Pages;
  readonly #unwritten: Uint8Array[] = [];
  #count: number;
  #writing: Promise<void> = Promise.resolve();

  constructor(pages: Pages) {
    this.#pages = pages;
    this.#count = pages.count;
  }

  /** The files as they were first listed. If that listing is not there, the journal starts anew with one from `list`. */
  async listing(list: () => Promise<SourceListing>): Promise<SourceListing> {
    const stored = this.#count > 0 ? decodePage(await this.#pages.get(0)) : [];
    const [files, notes] = stored.map((item) => JSON.parse(item.toString()));
    if (files) return { files: files.map(withoutInode), notes };
    const listing = await list();
    const items = listing.notes ? [listing.files, listing.notes] : [listing.files];
    await this.#pages.put(0, encodePage(items.map((item) => Buffer.from(JSON.stringify(item)))));
    this.#count = 1;
    return listing;
  }

  /** The entries of earlier runs. */
  async *replay(): AsyncIterable<Uint8Array> {
    for (let index = 1; index < this.#count; index++) yield* decodePage(await this.#pages.get(index));
  }

  add(entry: Uint8Array): void {
    this.#unwritten.push(entry);
  }

  /** Stores the entries that have been added. */
  write(): Promise<void> {
    this.#writing = this.#writing.then(async () => {
      for (let left = this.#unwritten.length; left > 0; ) {
        let [items, bytes] = [0, 0];
        while (items < left && bytes < PAGE_BYTES) bytes += this.#unwritten[items++].length;
        await this.#pages.put(this.#count++, encodePage(this.#unwritten.splice(0, items)));
        left -= items;
      }
    });
    return this.#writing;
  }

  /** Writes from time to time. It rejects when a write fails, or else when `signal` aborts. */
  async keepWriting(signal: AbortSignal): Promise<never> {
    for (;;) {
      await sleep(Math.min(PAUSE.firstMs * PAUSE.growth ** this.#count, PAUSE.longestMs), undefined, {
        signal,
      });
      await this.write();
    }
  }
}
