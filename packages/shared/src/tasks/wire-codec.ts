import protobuf from 'protobufjs';

type Fields = Record<string, unknown>;

/** The one name of a `bytes` field that holds no numbers. */
const RAW = 'raw';
/** An array of this size that is most of its message stays in the message's memory. */
const IN_PLACE_BYTES = 2 ** 20;

/** A message as protobufjs takes it: the same, with each Float64Array seen as bytes. Nothing is copied. */
function withBytes(type: protobuf.Type, message: Fields): Fields {
  const out: Fields = {};
  for (const { name, repeated, resolvedType, type: scalar } of type.fieldsArray) {
    const value = message[name];
    if (value === undefined) continue;
    const convert = (item: unknown): unknown => {
      if (resolvedType instanceof protobuf.Type) return withBytes(resolvedType, item as Fields);
      if (scalar !== 'bytes' || name === RAW) return item;
      const { buffer, byteOffset, byteLength } = item as Float64Array;
      return Buffer.from(buffer, byteOffset, byteLength);
    };
    out[name] = repeated ? (value as unknown[]).map(convert) : convert(value);
  }
  return out;
}

/** Bytes lie at any offset of a message, and a Float64Array must be aligned. */
interface Aligner {
  numbersOf(bytes: Uint8Array): Float64Array;
  /** Makes the arrays valid, and spoils the message. */
  finish(): void;
}

function alignerFor(message: Uint8Array): Aligner {
  const start = message.byteOffset + (-message.byteOffset & 7);
  let largest: Uint8Array | undefined;
  return {
    numbersOf(bytes) {
      const most = bytes.length >= IN_PLACE_BYTES && 2 * bytes.length > message.length;
      if (!most || bytes.byteOffset < start) return new Float64Array(new Uint8Array(bytes).buffer);
      largest = bytes;
      return new Float64Array(message.buffer, start, bytes.length / 8);
    },
    finish() {
      if (largest)
        new Uint8Array(message.buffer).copyWithin(
          start,
          largest.byteOffset,
          largest.byteOffset + largest.length,
        );
    },
  };
}

/** The reverse of `withBytes`. Every field is present, save the members of a oneof that were not chosen. */
function withNumbers(type: protobuf.Type, message: Fields, aligner: Aligner): Fields {
  const out: Fields = {};
  for (const { name, repeated, resolvedType, partOf, type: scalar } of type.fieldsArray) {
    if (partOf && !Object.hasOwn(message, name)) continue;
    const convert = (item: unknown): unknown => {
      if (resolvedType instanceof protobuf.Type) {
        return withNumbers(resolvedType, (item ?? resolvedType.create()) as Fields, aligner);
      }
      return scalar === 'bytes' && name !== RAW ? aligner.numbersOf(item as Uint8Array) : item;
    };
    out[name] = repeated ? (message[name] as unknown[]).map(convert) : convert(message[name]);
  }
  return out;
}

export interface Codec<Message> {
  encode(message: Message): Buffer;
  /** The bytes cannot be used again. */
  decode(bytes: Buffer): Message;
}

/** Follows the message's definition, so a new task or field needs no code here. */
export function codecOf<Message extends object>(type: protobuf.Type): Codec<Message> {
  return {
    // On Node the writer's result is a Buffer.
    encode: (message) => type.encode(withBytes(type, message as Fields)).finish() as Buffer,
    decode(bytes) {
      const aligner = alignerFor(bytes);
      const message = withNumbers(type, type.decode(bytes) as unknown as Fields, aligner);
      aligner.finish();
      return message as Message;
    },
  };
}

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
