import { type FileHandle, open } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { setImmediate } from 'node:timers/promises';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { inTmpdir, ScratchFile } from '@pfkmeans/shared/scratch/scratch-file';
import type { Access, Source } from './format.js';

/** Serves short reads that follow each other from one long one. */
export class ReadAhead {
  readonly #access: Pick<Access, 'fill'>;
  readonly #bytes: number;
  #held = { start: 0, bytes: new Uint8Array(0) };

  /** Each request takes up to `bytes` more than is asked for. */
  constructor(access: Pick<Access, 'fill'>, bytes: number) {
    this.#access = access;
    this.#bytes = bytes;
  }

  /** Nothing past `end` is read ahead. */
  async fill(out: Uint8Array, start: number, end: number): Promise<void> {
    const held = this.#held;
    const known = start < held.start ? new Uint8Array(0) : held.bytes.subarray(start - held.start);
    out.set(known.subarray(0, out.length));
    const lacking = out.length - known.length;
    if (lacking <= 0) return;
    const from = start + known.length;
    const length = Math.min(lacking + this.#bytes, end - from);
    if (length <= lacking) return this.#access.fill(out.subarray(known.length), from);
    const bytes = Buffer.allocUnsafeSlow(length);
    await this.#access.fill(bytes, from);
    out.set(bytes.subarray(0, lacking), known.length);
    this.#held = { start: from, bytes };
  }
}

const CHUNK_BYTES = 1 << 18;
/** A request takes about as long as the transfer of this much. */
const AHEAD_BYTES = 1 << 20;

/** A temporary file for reading the source of this name. */
export function scratchFor(name: string): ScratchFile {
  const noRoom = (cause: NodeJS.ErrnoException) => {
    const message = `Reading ${name} needs a temporary file in ${tmpdir()}, which cannot be written (${cause.code}). Set TMPDIR to a folder with room.`;
    return new PfkError('unavailable', message, { cause });
  };
  return new ScratchFile(inTmpdir(noRoom));
}

export const tooShort = (name: string) =>
  new PfkError('malformed_input', `${name} is damaged: it refers to bytes beyond its end.`);

function accessTo(handle: FileHandle, name: string): Access {
  return {
    async fill(bytes, start) {
      for (let at = 0; at < bytes.length; ) {
        const { bytesRead } = await handle.read(bytes, at, bytes.length - at, start + at);
        if (bytesRead === 0) throw tooShort(name);
        at += bytesRead;
      }
    },
    close: () => handle.close(),
  };
}

/** A source's bytes, to be read in any order. */
export class Seekable {
  readonly size: number;
  readonly #name: string;
  readonly #access: Access;
  readonly #signal: AbortSignal | undefined;
  readonly #ahead: ReadAhead | undefined;

  private constructor(name: string, access: Access, size: number, signal: AbortSignal | undefined) {
    this.#name = name;
    this.#access = access;
    this.size = size;
    this.#signal = signal;
    this.#ahead = this.readAhead(AHEAD_BYTES);
  }

  /** What is not a regular file is first copied to a temporary one, which `close` frees. */
  static async open(
    { name, file, opened, chunks }: Pick<Source, 'name' | 'file' | 'opened'> & Partial<Source>,
    signal?: AbortSignal,
  ): Promise<Seekable> {
    if (opened) return new Seekable(name, opened.access, opened.size, signal);
    if (file) {
      const access = 'remote' in file ? file.remote : accessTo(await open(file.path), name);
      return new Seekable(name, access, file.size, signal);
    }
    const copy = scratchFor(name);
    let size = 0;
    try {
      for await (const chunk of chunks ?? []) size += copy.write([chunk]).bytes;
    } catch (error) {
      copy.close();
      throw error;
    }
    const access: Access = {
      async fill(bytes, start) {
        if (start + bytes.length > size) throw tooShort(name);
        // The read is synchronous, and other work must get its turn.
        await setImmediate();
        copy.fill(bytes, start);
      },
      close: async () => copy.close(),
    };
    return new Seekable(name, access, size, signal);
  }

  /** For another reader to open without a second copy. Either may close it. */
  lend(): Source['opened'] {
    return { access: this.#access, size: this.size };
  }

  /** For `read`. Undefined for a local file, where the system reads ahead. */
  readAhead(bytes: number): ReadAhead | undefined {
    return this.#access.chunks && new ReadAhead(this, bytes);
  }

  /** In a buffer of their own. What lies between them and `end` is likely to be wanted next. */
  async read(
    start: number,
    length: number,
    ahead = this.#ahead,
    end = this.size,
  ): Promise<Uint8Array<ArrayBuffer>> {
    this.#checkRange(start, length);
    const bytes = Buffer.allocUnsafeSlow(length);
    await (ahead ? ahead.fill(bytes, start, Math.min(end, this.size)) : this.fill(bytes, start));
    return bytes;
  }

  /** As `read`, into the caller's memory. */
  async readInto(bytes: Uint8Array, start: number): Promise<void> {
    this.#checkRange(start, bytes.length);
    await (this.#ahead ? this.#ahead.fill(bytes, start, this.size) : this.fill(bytes, start));
  }

  async fill(bytes: Uint8Array, start: number): Promise<void> {
    this.#signal?.throwIfAborted();
    if (bytes.length > 0) await this.#access.fill(bytes, start);
  }

  /** Each in a buffer of its own. */
  async *chunks(start = 0, end = this.size): AsyncGenerator<Uint8Array> {
    if (this.#access.chunks && end - start > AHEAD_BYTES && end <= this.size) {
      for await (const chunk of this.#access.chunks(start, end)) yield Buffer.from(chunk);
    } else {
      for (let at = start; at < end; at += CHUNK_BYTES) yield this.read(at, Math.min(CHUNK_BYTES, end - at));
    }
  }

  close(): Promise<void> {
    return this.#access.close();
  }

  #checkRange(start: number, length: number): void {
    if (!(start >= 0 && length >= 0 && start + length <= this.size)) throw tooShort(this.#name);
  }
}

/** Bytes that are read in order. */
export interface Cursor {
  /** Of the next byte. */
  readonly position: number;
  /** Of all bytes, or Infinity where that is not known ahead. */
  readonly size: number;
  hasMore(): Promise<boolean>;
  fill(bytes: Uint8Array): Promise<void>;
}

export function cursorIn(file: Seekable, position: number): Cursor {
  const cursor = {
    position,
    size: file.size,
    hasMore: async () => cursor.position < file.size,
    async fill(bytes: Uint8Array) {
      await file.readInto(bytes, cursor.position);
      cursor.position += bytes.length;
    },
  };
  return cursor;
}

/** A stream needs no temporary file to be read so. */
export class StreamCursor implements Cursor {
  position = 0;
  readonly size = Number.POSITIVE_INFINITY;
  readonly #name: string;
  readonly #chunks: AsyncIterator<Uint8Array>;
  #rest: Uint8Array = new Uint8Array(0);

  constructor({ name, chunks }: Source) {
    this.#name = name;
    this.#chunks = chunks[Symbol.asyncIterator]();
  }

  async hasMore(): Promise<boolean> {
    while (this.#rest.length === 0) {
      const { done, value } = await this.#chunks.next();
      if (done) return false;
      this.#rest = value;
    }
    return true;
  }

  async fill(bytes: Uint8Array): Promise<void> {
    for (let at = 0; at < bytes.length; ) {
      if (this.#rest.length === 0 && !(await this.hasMore())) throw tooShort(this.#name);
      const taken = this.#rest.subarray(0, bytes.length - at);
      bytes.set(taken, at);
      at += taken.length;
      this.#rest = this.#rest.subarray(taken.length);
    }
    this.position += bytes.length;
  }

  /** Reads to the end, where a checksum may wait. */
  async drain(): Promise<void> {
    while (!(await this.#chunks.next()).done);
  }
}
