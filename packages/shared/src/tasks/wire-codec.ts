import protobuf from 'protobufjs';

type Fields = Record<string, unknown>;

/** A message as protobufjs takes it: the same, with each Float64Array seen as bytes. Nothing is copied. */
function withBytes(type: protobuf.Type, message: Fields): Fields {
  const out: Fields = {};
  for (const { name, repeated, resolvedType, type: scalar } of type.fieldsArray) {
    const value = message[name];
    if (value === undefined) continue;
    const convert = (item: unknown): unknown => {
      if (resolvedType instanceof protobuf.Type) return withBytes(resolvedType, item as Fields);
      if (scalar !== 'bytes') return item;
      const { buffer, byteOffset, byteLength } = item as Float64Array;
      return Buffer.from(buffer, byteOffset, byteLength);
    };
    out[name] = repeated ? (value as unknown[]).map(convert) : convert(value);
  }
  return out;
}

/** A copy, because bytes lie at any offset of a message and a Float64Array must be aligned. */
function numbersOf(bytes: Uint8Array): Float64Array {
  return new Float64Array(new Uint8Array(bytes).buffer);
}

/** The reverse of `withBytes`. Every field is present, save the members of a oneof that were not chosen. */
function withNumbers(type: protobuf.Type, message: Fields): Fields {
  const out: Fields = {};
  for (const { name, repeated, resolvedType, partOf, type: scalar } of type.fieldsArray) {
    if (partOf && !Object.hasOwn(message, name)) continue;
    const convert = (item: unknown): unknown => {
      if (resolvedType instanceof protobuf.Type) {
        return withNumbers(resolvedType, (item ?? resolvedType.create()) as Fields);
      }
      return scalar === 'bytes' ? numbersOf(item as Uint8Array) : item;
    };
    out[name] = repeated ? (message[name] as unknown[]).map(convert) : convert(message[name]);
  }
  return out;
}

export interface Codec<Message> {
  encode(message: Message): Buffer;
  decode(bytes: Buffer): Message;
}

/** Follows the message's definition, so a new task or field needs no code here. */
export function codecOf<Message extends object>(type: protobuf.Type): Codec<Message> {
  return {
    // On Node the writer's result is a Buffer.
    encode: (message) => type.encode(withBytes(type, message as Fields)).finish() as Buffer,
    decode: (bytes) => withNumbers(type, type.decode(bytes) as unknown as Fields) as Message,
  };
}
