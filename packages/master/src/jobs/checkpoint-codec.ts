import { crc32 } from 'node:zlib';
import { CHECKPOINT_VERSION } from '@pfkmeans/engine/space/checkpoints';

/**
 * A stored state, little-endian: the version of this layout, the CRC-32 of all that follows it,
 * CHECKPOINT_VERSION and the length of the JSON (uint32 each), the JSON, then float64 values.
 * In the JSON, `{"$f64": [first, count]}` stands for an array of those values, and `{"$num": "-0"}`
 * for a number that JSON cannot write.
 */
const VERSION = 1;
const HEADER_BYTES = 16;

export function encodeState(state: unknown): Buffer {
  const arrays: Uint8Array[] = [];
  let count = 0;
  const text = JSON.stringify(state, (_name, value: unknown) => {
    if (Object.is(value, -0)) return { $num: '-0' };
    if (typeof value === 'number' && !Number.isFinite(value)) return { $num: String(value) };
    if (value instanceof Float64Array) {
      arrays.push(new Uint8Array(value.buffer, value.byteOffset, value.byteLength));
      count += value.length;
      return { $f64: [count - value.length, value.length] };
    }
    if (ArrayBuffer.isView(value) || value instanceof Map || value instanceof Set) {
      throw new TypeError(`A checkpoint cannot hold a ${value.constructor.name}.`);
    }
    return value;
  });
  const json = Buffer.from(text);
  const bytes = Buffer.concat([Buffer.alloc(HEADER_BYTES), json, ...arrays]);
  bytes.writeUInt32LE(VERSION, 0);
  bytes.writeUInt32LE(CHECKPOINT_VERSION, 8);
  bytes.writeUInt32LE(json.length, 12);
  bytes.writeUInt32LE(crc32(bytes.subarray(8)), 4);
  return bytes;
}

/** A state that cannot be used only costs the time to compute it again, so it is no error. */
export function decodeState(bytes: Buffer): { state: unknown } | { unusable: string } {
  if (bytes.length < HEADER_BYTES) return { unusable: 'damaged' };
  if (bytes.readUInt32LE(0) !== VERSION) return { unusable: 'of another release' };
  if (bytes.readUInt32LE(4) !== crc32(bytes.subarray(8))) return { unusable: 'damaged' };
  if (bytes.readUInt32LE(8) !== CHECKPOINT_VERSION) return { unusable: 'of another release' };
  const values = HEADER_BYTES + bytes.readUInt32LE(12);
  const state = JSON.parse(bytes.toString('utf8', HEADER_BYTES, values), (_name, value) => {
    if (value?.$num) return Number(value.$num);
    if (!value?.$f64) return value;
    const [first, count] = value.$f64 as number[];
    const start = values + 8 * first;
    return new Float64Array(new Uint8Array(bytes.subarray(start, start + 8 * count)).buffer);
  });
  return { state };
}
