import { type FileHandle, open } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { PfkError } from '@pfkmeans/shared/api/errors';
import type { Source } from './format.js';
import { openScratch } from './scratch.js';

const CHUNK_BYTES = 1 << 18;

function noRoom(name: string, cause: NodeJS.ErrnoException): never {
  const message = `Reading ${name} needs a temporary file in ${tmpdir()}, which cannot be written (${cause.code}). Set TMPDIR to a folder with room.`;
  throw new PfkError('unavailable', message, { cause });
}

/** A source's bytes, to be read in any order. */
export class Seekable {
  size: number;
  readonly #name: string;
  readonly #handle: FileHandle;
  readonly #signal: AbortSignal | undefined;

  private constructor(name: string, handle: FileHandle, size: number, signal: AbortSignal | undefined) {
    this.#name = name;
    this.#handle = handle;
    this.size = size;
    this.#signal = signal;
  }

  /** What is not a regular file is first copied to a temporary one, which `close` frees. */
  static async open({ name, file, opened, chunks }: Source, signal?: AbortSignal): Promise<Seekable> {
    if (opened) return new Seekable(name, opened.handle, opened.size, signal);
    if (file) return new Seekable(name, await open(file.path), file.size, signal);
    const copy = await Seekable.scratch(name, signal);
    try {
      for await (const chunk of chunks) await copy.append(chunk);
      return copy;
    } catch (error) {
      await copy.close();
      throw error;
    }
  }

  /** An empty temporary file, for `append`. */
  static async scratch(name: string, signal?: AbortSignal): Promise<Seekable> {
    return new Seekable(name, await openScratch().catch((cause) => noRoom(name, cause)), 0, signal);
  }

  async append(bytes: Uint8Array): Promise<void> {
    await this.#handle.appendFile(bytes).catch((cause) => noRoom(this.#name, cause));
    this.size += bytes.length;
  }

  /** For another reader to open without a second copy. Either may close it. */
  lend(): Source['opened'] {
    return { handle: this.#handle, size: this.size };
  }

  /** In a buffer of their own. */
  async read(start: number, length: number): Promise<Uint8Array<ArrayBuffer>> {
    if (!(start >= 0 && length >= 0 && start + length <= this.size)) throw this.#tooShort();
    const bytes = Buffer.allocUnsafeSlow(length);
    await this.fill(bytes, start);
    return bytes;
  }

  async fill(bytes: Uint8Array, start: number): Promise<void> {
    this.#signal?.throwIfAborted();
    for (let at = 0; at < bytes.length; ) {
      const { bytesRead } = await this.#handle.read(bytes, at, bytes.length - at, start + at);
      if (bytesRead === 0) throw this.#tooShort();
      at += bytesRead;
    }
  }

  async *chunks(start = 0, end = this.size): AsyncGenerator<Uint8Array> {
    for (let at = start; at < end; at += CHUNK_BYTES) yield this.read(at, Math.min(CHUNK_BYTES, end - at));
  }

  close(): Promise<void> {
    return this.#handle.close();
  }

  #tooShort(): PfkError {
    return new PfkError('malformed_input', `${this.#name} is damaged: it refers to bytes beyond its end.`);
  }
}
