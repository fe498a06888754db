/**
 * One command with tens of MB would keep Redis from answering anyone else. So a large state goes into the fields
 * `NAME#ID#0`, `NAME#ID#1` and so on, and then `NAME` gets a pointer to them, little-endian: the version of its layout
 * and the number of pieces (uint32 each), then the id. Storing `NAME` removes its pieces of any other id.
 */
import { newId } from '@pfkmeans/shared/system/id';
import { asBuffer, PIECE_BYTES } from './documents.js';

/** A whole state has version 1: see checkpoint-codec.ts. */
const VERSION = 2;
const HEADER_BYTES = 8;

/** Gives what to store under `name`, once any pieces are stored. */
export async function storePieces(
  name: string,
  bytes: Uint8Array,
  save: (fields: Map<string, Uint8Array>) => Promise<boolean>,
): Promise<Uint8Array> {
  if (bytes.length <= PIECE_BYTES) return bytes;
  const [id, count] = [newId(), Math.ceil(bytes.length / PIECE_BYTES)];
  for (let index = 0; index < count; index++) {
    const piece = bytes.subarray(index * PIECE_BYTES, (index + 1) * PIECE_BYTES);
    // The fence will refuse the pointer too.
    if (!(await save(new Map([[`${name}#${id}#${index}`, piece]])))) break;
  }
  const pointer = Buffer.concat([Buffer.alloc(HEADER_BYTES), Buffer.from(id)]);
  pointer.writeUInt32LE(VERSION, 0);
  pointer.writeUInt32LE(count, 4);
  return pointer;
}

/** The states among the stored fields. One that lacks a piece fails its checksum. */
export function* joinPieces(fields: Map<string, Uint8Array>): Iterable<[name: string, bytes: Buffer]> {
  for (const [name, stored] of fields) {
    if (name.includes('#')) continue;
    const bytes = asBuffer(stored);
    if (bytes.length < HEADER_BYTES || bytes.readUInt32LE(0) !== VERSION) yield [name, bytes];
    else {
      const id = bytes.toString('latin1', HEADER_BYTES);
      const length = Math.min(fields.size, bytes.readUInt32LE(4));
      yield [
        name,
        Buffer.concat(
          Array.from({ length }, (_, index) => fields.get(`${name}#${id}#${index}`) ?? []).flat(),
        ),
      ];
    }
  }
}
