import { type FileHandle, open } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { openNameless } from '@pfkmeans/shared/system/nameless-file';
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
    const bytes = new Uint8Array(length);
    await this.#access.fill(bytes, from);
    out.set(bytes.subarray(0, lacking), known.length);
    this.#held = { start: from, bytes };
  }
}

const CHUNK_BYTES = 1 << 18;
/** A request takes about as long as the transfer of this much. */
const AHEAD_BYTES = 1 << 20;

function noRoom(name: string, cause: NodeJS.ErrnoException): never {
  const message = `Reading ${name} needs a temporary file in ${tmpdir()}, which cannot be written (${cause.code}). Set TMPDIR to a folder with room.`;
  throw new PfkError('unavailable', message, { cause });
}

const tooShort = (name: string) =>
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
  size: number;
  readonly #name: string;
  readonly #access: Access;
  readonly #signal: AbortSignal | undefined;
  readonly #ahead: ReadAhead | undefined;
  #scratch: FileHandle | undefined;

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
    const copy = await Seekable.scratch(name, signal);
    try {
      for await (const chunk of chunks ?? []) await copy.append(chunk);
      return copy;
    } catch (error) {
      await copy.close();
      throw error;
    }
  }

  /** An empty temporary file, for `append`. */
  static async scratch(name: string, signal?: AbortSignal): Promise<Seekable> {
    const handle = await openNameless().catch((cause) => noRoom(name, cause));
    const scratch = new Seekable(name, accessTo(handle, name), 0, signal);
    scratch.#scratch = handle;
    return scratch;
  }

  async append(bytes: Uint8Array): Promise<void> {
    await (this.#scratch as FileHandle).appendFile(bytes).catch((cause) => noRoom(this.#name, cause));
    this.size += bytes.length;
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
