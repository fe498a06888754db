/**
 * The stored form of settled work. An entry is a u32 version, then a zlib stream of: the u32 length of the JSON that
 * `packValue` gives, that JSON, and its arrays. Numbers are little-endian.
 */
import { deflateSync, inflateSync } from 'node:zlib';
import { packValue, unpackValue } from '@pfkmeans/shared/numeric/pack-value';
import type { Settled } from './agreement.js';

/** To be raised with any change to `Settled` but a field that may be absent, or to where a format cuts its steps. */
export const JOURNAL_VERSION = 1;

const u32 = (value: number) => new Uint8Array(Uint32Array.of(value).buffer);

export function encodeEntry(settled: Settled): Uint8Array {
  const { json, arrays } = packValue(settled);
  const body = deflateSync(Buffer.concat([u32(json.length), json, ...arrays]), { level: 1 });
  return new Uint8Array(Buffer.concat([u32(JOURNAL_VERSION), body]));
}

/** Undefined for an entry of another version, or a damaged one. Its work is then done again. */
export function decodeEntry(entry: Uint8Array): Settled | undefined {
  const bytes = Buffer.from(entry.buffer, entry.byteOffset, entry.length);
  if (bytes.length < 4 || bytes.readUInt32LE() !== JOURNAL_VERSION) return undefined;
  try {
    const body = inflateSync(bytes.subarray(4));
    const end = 4 + body.readUInt32LE();
    return unpackValue(body.subarray(4, end), body.subarray(end)) as Settled;
  } catch {
    return undefined;
  }
}
