import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { HEAD_BYTES, type Source } from './format.js';
import { type Allowance, checkUnpacked } from './limits.js';

export const CHUNK_BYTES = 1 << 20;

/** A file or stream that has not been read yet. */
export interface Origin {
  name: string;
  open(): AsyncIterable<Uint8Array>;
  file?: Source['file'];
  allowance?: Allowance;
}

/** Opens an origin, undoing gzip, for the time that `read` runs. */
export async function* withSource<Item, Result>(
  origin: Origin,
  signal: AbortSignal | undefined,
  read: (source: Source) => AsyncGenerator<Item, Result>,
): AsyncGenerator<Item, Result> {
  const { name, file, allowance } = origin;
  const input = new Inlet(origin.open(), signal);
  const usedBefore = allowance?.used ?? 0;
  function unpacksTo(bytes: number): void {
    if (allowance) allowance.used = Math.max(allowance.used, usedBefore + bytes);
    checkUnpacked(name, bytes, file?.size ?? input.bytes, allowance);
  }
  try {
    const raw = await peek(input);
    if (raw.head[0] !== 0x1f || raw.head[1] !== 0x8b) return yield* read({ name, file, unpacksTo, ...raw });
    const unpacked = new Inlet(gunzip(raw.chunks, name, unpacksTo), signal);
    try {
      return yield* read({ name, unpacksTo, ...(await peek(unpacked)) });
    } catch (error) {
      // Damage can unpack to nonsense long before the checksum at the end shows it to be the cause.
      if (file && error instanceof PfkError && error.code === 'malformed_input') {
        while (!(await unpacked.next()).done);
      }
      throw error;
    } finally {
      await unpacked.close();
    }
  } finally {
    await input.close();
  }
}

/** A stream whose reads can be given up, and which only its owner closes. */
class Inlet {
  /** Read so far. */
  bytes = 0;
  readonly #iterator: AsyncIterator<Uint8Array>;
  readonly #signal: AbortSignal | undefined;
  #waiting = false;

  constructor(stream: AsyncIterable<Uint8Array>, signal: AbortSignal | undefined) {
    this.#iterator = stream[Symbol.asyncIterator]();
    this.#signal = signal;
  }

  next(): Promise<IteratorResult<Uint8Array>> {
    const signal = this.#signal;
    return new Promise((resolve, reject) => {
      signal?.throwIfAborted();
      const abort = () => reject(signal?.reason);
      signal?.addEventListener('abort', abort, { once: true });
      this.#waiting = true;
      Promise.resolve(this.#iterator.next())
        .finally(() => {
          this.#waiting = false;
          signal?.removeEventListener('abort', abort);
        })
        .then((step) => {
          if (!step.done) this.bytes += step.value.length;
          resolve(step);
        }, reject);
    });
  }

  async close(): Promise<void> {
    // A failure to close must not hide the reason for closing.
    const closed = Promise.resolve(this.#iterator.return?.()).catch(() => {});
    // An iterator closes only after its last read ends, which a stalled sender can put off for ever.
    if (!this.#waiting) await closed;
  }
}

async function peek(inlet: Inlet): Promise<Pick<Source, 'head' | 'chunks'>> {
  const head = Buffer.alloc(HEAD_BYTES);
  let length = 0;
  let rest: Uint8Array = new Uint8Array();
  while (length < HEAD_BYTES) {
    const { done, value } = await inlet.next();
    if (done) break;
    const taken = Math.min(value.length, HEAD_BYTES - length);
    head.set(value.subarray(0, taken), length);
    length += taken;
    rest = value.subarray(taken);
  }
  async function* chunks(): AsyncGenerator<Uint8Array> {
    yield head.subarray(0, length);
    if (length < HEAD_BYTES) return;
    yield rest;
    for (let step = await inlet.next(); !step.done; step = await inlet.next()) yield step.value;
  }
  return { head: head.subarray(0, length), chunks: chunks() };
}

async function* gunzip(
  chunks: AsyncIterable<Uint8Array>,
  name: string,
  unpacksTo: Source['unpacksTo'],
): AsyncGenerator<Uint8Array> {
  // zlib reads ahead, and the sender may use a chunk's memory again.
  async function* copies() {
    for await (const chunk of chunks) yield Buffer.from(chunk);
  }
  try {
    const packed = Readable.from(copies(), { objectMode: false });
    let bytes = 0;
    // Every error also ends the loop over the last stream, and is handled there.
    for await (const chunk of pipeline(packed, createGunzip({ chunkSize: CHUNK_BYTES }), () => {})) {
      bytes += chunk.length;
      unpacksTo(bytes);
      yield chunk;
    }
  } catch (cause) {
    const { code, message } = cause as NodeJS.ErrnoException;
    if (!String(code).startsWith('Z_')) throw cause;
    const why = code === 'Z_BUF_ERROR' ? 'it ends too early' : message;
    throw new PfkError('malformed_input', `${name} is a damaged gzip file: ${why}.`, { cause });
  }
}
