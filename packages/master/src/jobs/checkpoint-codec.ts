import { crc32 } from 'node:zlib';
import { CHECKPOINT_VERSION } from '@pfkmeans/engine/space/checkpoints';
import { packValue, unpackValue } from '@pfkmeans/shared/numeric/pack-value';

/**
 * A stored state, little-endian: the version of this layout, the CRC-32 of all that follows it,
 * CHECKPOINT_VERSION and the length of the JSON (uint32 each), then the JSON and the arrays of `packValue`.
 */
const VERSION = 1;
const HEADER_BYTES = 16;

export function encodeState(state: unknown): Buffer {
  const { json, arrays } = packValue(state);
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
  return { state: unpackValue(bytes.subarray(HEADER_BYTES, values), bytes.subarray(values)) };
}
