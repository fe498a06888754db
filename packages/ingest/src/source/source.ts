import type { AboutFile } from '@pfkmeans/shared/table/files';
import { compressionOf, unpack } from './compression.js';
import { unreadable } from './foreign.js';
import { HEAD_BYTES, type Source } from './format.js';
import { type Allowance, checkUnpacked } from './limits.js';

export const CHUNK_BYTES = 1 << 20;

/** A file or stream that has not been read yet. */
export interface Origin {
  name: string;
  open(): AsyncIterable<Uint8Array>;
  /** All of a small file at once, which is quicker. */
  readWhole?(): Buffer;
  file?: Source['file'];
  about?: AboutFile;
  /** Rejects if it is no longer the file that was found. */
  check?(): Promise<void>;
  allowance?: Allowance;
  /** Set for a file in an archive, whose unpacked size counts towards the archive's. */
  unpacksTo?: Source['unpacksTo'];
}

/**
 * Opens an origin, undoing any compression around it, for the time that `read` runs. `verify` reads what is
 * left of a compressed file, and so throws if its checksum does not match.
 */
export async function* withSource<Item, Result>(
  origin: Origin,
  signal: AbortSignal | undefined,
  read: (source: Source, verify: () => Promise<void>) => AsyncGenerator<Item, Result>,
): AsyncGenerator<Item, Result> {
  const { name, file, allowance } = origin;
  const input = new Inlet(origin.open(), signal);
  const usedBefore = allowance?.used ?? 0;
  function count(bytes: number): void {
    if (allowance) allowance.used = Math.max(allowance.used, usedBefore + bytes);
    checkUnpacked(name, bytes, file?.size ?? input.bytes, allowance);
  }
  const unpacksTo = origin.unpacksTo ?? count;
  const inArchive = origin.unpacksTo !== undefined;
  try {
    const raw = { name, file, unpacksTo, ...(await peek(input)) };
    const compression = compressionOf(raw.head);
    if (!compression) return yield* read(raw, async () => (inArchive ? input.drain() : undefined));
    const unpacked = new Inlet(unpack(compression, raw), signal);
    try {
      const source = { name, unpacksTo, ...(await peek(unpacked)) };
      const inner = compressionOf(source.head);
      if (inner) throw unreadable(name, `${inner.name} inside ${compression.name}`, 'Unpack it first');
      // A stream may never end, so its fault is reported at once.
      return yield* read(source, async () => (file || inArchive ? unpacked.drain() : undefined));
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

  async drain(): Promise<void> {
    while (!(await this.next()).done);
  }

  async close(): Promise<void> {
    // A failure to close must not hide the reason for closing.
    const closed = Promise.resolve(this.#iterator.return?.()).catch(() => {});
    // An iterator closes only after its last read ends, which a stalled sender can put off for ever.
    if (!this.#waiting) await closed;
  }
}

async function peek(inlet: Inlet): Promise<Pick<Source, 'head' | 'chunks'>> {
  const parts: Buffer[] = [];
  let length = 0;
  let rest: Uint8Array = new Uint8Array();
  while (length < HEAD_BYTES) {
    const { done, value } = await inlet.next();
    if (done) break;
    const taken = Math.min(value.length, HEAD_BYTES - length);
    parts.push(Buffer.from(value.subarray(0, taken)));
    length += taken;
    rest = value.subarray(taken);
  }
  // Not from Buffer's pool, since a reader may take views that must be aligned.
  const head = Buffer.allocUnsafeSlow(length);
  parts.reduce((at, part) => at + part.copy(head, at), 0);
  async function* chunks(): AsyncGenerator<Uint8Array> {
    yield head;
    if (length < HEAD_BYTES) return;
    yield rest;
    for (let step = await inlet.next(); !step.done; step = await inlet.next()) yield step.value;
  }
  return { head, chunks: chunks() };
}

/** At least the first `bytes` of a text, or all there is, and then the whole of it again. */
export async function withStart(text: AsyncGenerator<Uint8Array>, bytes: number) {
  const taken: Uint8Array[] = [];
  for (let length = 0; length < bytes; ) {
    const { done, value } = await text.next();
    if (done) break;
    taken.push(Buffer.from(value));
    length += value.length;
  }
  const start = Buffer.concat(taken);
  async function* chunks(): AsyncGenerator<Uint8Array> {
    yield start;
    yield* text;
  }
  return { start, chunks: chunks() };
}

export async function* skipBytes(chunks: AsyncIterable<Uint8Array>, count: number): AsyncGenerator<Buffer> {
  let left = count;
  for await (const chunk of chunks) {
    const skipped = Math.min(left, chunk.length);
    left -= skipped;
    yield Buffer.from(chunk.buffer, chunk.byteOffset + skipped, chunk.length - skipped);
  }
}
