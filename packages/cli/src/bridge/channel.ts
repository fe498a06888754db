/**
 * The socket to Python, whose side is python/src/pfkmeans/_engine.py. Each frame starts with its kind (one byte) and
 * the length of its body (eight bytes, little-endian). One call is under way at a time:
 *
 *   from Python   [MODEL] CALL, and if the table is a stream, ROWS... END. CANCEL may come at any point after CALL.
 *   to Python     PROGRESS... REPLY, and then the MODEL and each ARRAY that the reply announces.
 */
import { type OnReadOpts, Socket, type SocketConstructorOpts } from 'node:net';

export const FRAME = { call: 1, model: 2, rows: 3, end: 4, cancel: 5, progress: 6, reply: 7, array: 8 };

const HEAD_BYTES = 9;
/** Frames smaller than this are read and written several at once. */
const SMALL_BYTES = 1 << 16;
/** The most that Python puts in a frame of rows. */
const ROWS_BYTES = 1 << 20;
/** The system refuses a write of 2 GB. */
const WRITE_BYTES = 1 << 28;

export interface Listener {
  onFrame(kind: number, body: Buffer): void;
  /** Python has ended, or has closed the socket to stop the engine. */
  onClose(): void;
}

export class Channel {
  readonly #socket: Socket;
  readonly #head = Buffer.alloc(HEAD_BYTES);
  /** The head or the body that is being read. */
  #part: Buffer = this.#head;
  #filled = 0;
  /** Memory for frames of rows. New memory for each would cost more than reading them does. */
  readonly #spare: Buffer[] = [];

  constructor(
    fd: number,
    private readonly listener: Listener,
  ) {
    const small = Buffer.allocUnsafe(SMALL_BYTES);
    const onread = {
      // A long body is read straight into its place.
      buffer: () =>
        this.#part.length - this.#filled > SMALL_BYTES ? this.#part.subarray(this.#filled) : small,
      callback: (length: number, target: Uint8Array) => {
        if (target !== small) this.#filled += length;
        return this.#take(small.subarray(0, target === small ? length : 0));
      },
    };
    const options: SocketConstructorOpts & { onread: OnReadOpts } = { fd, onread };
    this.#socket = new Socket(options);
    for (const event of ['end', 'error']) this.#socket.on(event, () => listener.onClose());
  }

  #take(bytes: Buffer): true {
    for (let at = 0; at < bytes.length || this.#filled === this.#part.length; ) {
      const copied = bytes.copy(this.#part, this.#filled, at);
      at += copied;
      this.#filled += copied;
      if (this.#filled < this.#part.length) break;
      const part = this.#part;
      this.#filled = 0;
      this.#part = part === this.#head ? this.#bodyFor(part[0], Number(part.readBigUInt64LE(1))) : this.#head;
      if (part !== this.#head) this.listener.onFrame(this.#head[0], part);
    }
    return true;
  }

  #bodyFor(kind: number, length: number): Buffer {
    return (
      (kind === FRAME.rows && length === ROWS_BYTES && this.#spare.pop()) || Buffer.allocUnsafeSlow(length)
    );
  }

  /** Takes back the body of a frame that nothing refers to any more. */
  reuse(body: Buffer): void {
    if (body.length === ROWS_BYTES) this.#spare.push(body);
  }

  /** Python's writes block while the channel is paused. */
  setPaused(paused: boolean): void {
    if (paused) this.#socket.pause();
    else this.#socket.resume();
  }

  /** Resolves once the system has taken all of it. */
  send(...frames: [kind: number, body: string | ArrayBufferView][]): Promise<unknown> {
    const pieces = frames.flatMap(([kind, body]) => {
      const { buffer, byteOffset, byteLength } = typeof body === 'string' ? Buffer.from(body) : body;
      const own: Uint8Array[] = [];
      const head = Buffer.allocUnsafe(HEAD_BYTES);
      head.writeBigUInt64LE(BigInt(byteLength), head.writeUInt8(kind));
      for (let at = 0; at < byteLength; at += WRITE_BYTES)
        own.push(new Uint8Array(buffer, byteOffset + at, Math.min(WRITE_BYTES, byteLength - at)));
      return [head, ...own];
    });
    const isSmall = pieces.reduce((sum, { length }) => sum + length, 0) < SMALL_BYTES;
    return Promise.all(
      (isSmall ? [Buffer.concat(pieces)] : pieces).map(
        (piece) => new Promise((resolve) => this.#socket.write(piece, resolve)),
      ),
    );
  }
}

/** Rows that have come and are not yet read may take this much before Python has to wait. */
const WAITING_BYTES = 4 << 20;

/** The bytes of a call's table, as they come. */
export class IncomingRows implements AsyncIterable<Uint8Array> {
  #waiting: Buffer[] = [];
  #bytes = 0;
  #state: 'open' | 'ended' | 'dropped' = 'open';
  #wake: (() => void) | undefined;

  /** The readers of .npy and Arrow are done with a chunk once they ask for the next. An upload holds on to its chunks. */
  constructor(
    private readonly channel: Channel,
    private readonly isUploaded: boolean,
  ) {}

  add(chunk: Buffer): void {
    if (this.#state !== 'open') return;
    this.#waiting.push(chunk);
    this.#bytes += chunk.length;
    if (this.#bytes >= WAITING_BYTES) this.channel.setPaused(true);
    this.#wake?.();
  }

  end(): void {
    if (this.#state === 'open') this.#state = 'ended';
    this.#wake?.();
  }

  /** The rest is not wanted. A reader that still asks for it fails, so that half a table is never taken for a whole. */
  drop(): void {
    this.#state = 'dropped';
    this.#waiting = [];
    this.channel.setPaused(false);
    this.#wake?.();
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Uint8Array> {
    while (this.#state === 'open' || this.#waiting.length > 0) {
      const chunk = this.#waiting.shift();
      if (!chunk) {
        await new Promise<void>((resolve) => {
          this.#wake = resolve;
        });
        continue;
      }
      this.#bytes -= chunk.length;
      if (this.#bytes < WAITING_BYTES) this.channel.setPaused(false);
      yield chunk;
      if (!this.isUploaded) this.channel.reuse(chunk);
    }
    if (this.#state === 'dropped') throw new Error('The call has ended before its table did.');
  }
}
