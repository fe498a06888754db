import type { Codec } from './wire-codec.js';

const PART_BYTES = 2 ** 20;

export interface Part {
  total: number;
  raw: Uint8Array;
}

/** One direction of a stream, on which a large message goes as a run of parts. */
export class Parted<Message extends { part?: Part }> {
  readonly #codec: Codec<Message>;
  #whole?: Buffer;
  #filled = 0;

  constructor(codec: Codec<Message>) {
    this.#codec = codec;
  }

  /** What to write to the stream: the message, encoded, or its parts, which are encoded when their turn comes. */
  split(message: Message): (Buffer | { part: Part })[] {
    const bytes = this.#codec.encode(message);
    if (bytes.length <= PART_BYTES) return [bytes];
    return Array.from({ length: Math.ceil(bytes.length / PART_BYTES) }, (_, index) => ({
      part: { total: bytes.length, raw: bytes.subarray(index * PART_BYTES, (index + 1) * PART_BYTES) },
    }));
  }

  /** The message that this one completes, if any. */
  join(message: Message): Message | undefined {
    const { part } = message;
    if (!part) return message;
    const whole = this.#whole ?? Buffer.allocUnsafeSlow(part.total);
    whole.set(part.raw, this.#filled);
    this.#filled += part.raw.length;
    this.#whole = whole;
    if (this.#filled < whole.length) return undefined;
    [this.#whole, this.#filled] = [undefined, 0];
    return this.#codec.decode(whole);
  }
}
