/** The zip archive around a workbook, and the XML parts in it. */
import { PfkError } from '@pfkmeans/shared/api/errors';
import { SaxesParser } from 'saxes';
import type { Entry, ZipFile } from 'yauzl';
import type { Source } from '../../source/format.js';
import { MAX_ROW_BYTES, megabytes } from '../../source/limits.js';
import type { Seekable } from '../../source/seekable.js';
import { chunksOfEntry, openZip } from '../zip/zip-file.js';

const MAX_PARTS = 100_000;
const MAX_NESTING = 100;

export type Attributes = Record<string, string | undefined>;

/** Tags come without their namespace prefix. */
export interface XmlVisitor {
  open(tag: string, attributes: Attributes): void;
  close?(tag: string): void;
  text?(text: string): void;
}

export class Archive {
  readonly #source: Source;
  readonly #zip: ZipFile;
  readonly #entries = new Map<string, Entry>();
  readonly #counted = new Set<Entry>();
  #unpacked = 0;

  private constructor(source: Source, zip: ZipFile) {
    this.#source = source;
    this.#zip = zip;
  }

  /** It holds nothing to close but `bytes`. */
  static async open(bytes: Seekable, source: Source): Promise<Archive> {
    const zip = await openZip(bytes);
    const archive = new Archive(source, zip);
    if (zip.entryCount > MAX_PARTS) return archive;
    for await (const entry of zip.eachEntry()) archive.#entries.set(entry.fileName.toLowerCase(), entry);
    return archive;
  }

  has(path: string): boolean {
    return this.#entries.has(path.toLowerCase());
  }

  #entryOf(path: string): Entry {
    const entry = this.#entries.get(path.toLowerCase());
    if (!entry) throw new Error(`it lacks its part ${path}`);
    // The zip reader stops a part that outgrows its stated size.
    if (!this.#counted.has(entry)) this.#unpacked += entry.uncompressedSize;
    this.#counted.add(entry);
    this.#source.unpacksTo(this.#unpacked);
    return entry;
  }

  bytesOf(path: string): AsyncIterable<Uint8Array> {
    return chunksOfEntry(this.#zip, this.#entryOf(path));
  }

  /** Walks a part, pausing after each chunk so that the caller can take what the visitor has gathered. */
  async *walk(path: string, visitor: XmlVisitor): AsyncGenerator<void> {
    const parser = new SaxesParser({ position: false });
    const local = (tag: string) => tag.slice(tag.indexOf(':') + 1);
    let depth = 0;
    let sinceTag = 0;
    parser.on('opentag', ({ name, attributes }) => {
      if (++depth > MAX_NESTING) throw new Error(`its XML is nested over ${MAX_NESTING} deep`);
      sinceTag = 0;
      visitor.open(local(name), attributes as Attributes);
    });
    parser.on('closetag', ({ name }) => {
      depth--;
      visitor.close?.(local(name));
    });
    for (const event of ['text', 'cdata'] as const) parser.on(event, (text: string) => visitor.text?.(text));

    const decoder = new TextDecoder();
    for await (const chunk of this.bytesOf(path)) {
      sinceTag += chunk.length;
      if (sinceTag > MAX_ROW_BYTES) {
        throw new PfkError(
          'too_large',
          `${this.#source.name} has a cell over the limit of ${megabytes(MAX_ROW_BYTES)}.`,
        );
      }
      parser.write(decoder.decode(chunk, { stream: true }));
      yield;
    }
    parser.close();
  }

  async read(path: string, visitor: XmlVisitor): Promise<void> {
    for await (const _ of this.walk(path, visitor));
  }
}
