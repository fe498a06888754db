/**
 * A slot as a file or object. Others can copy or rename those, so each is tied to its name. Little-endian:
 *
 *    0  u32  magic, "PFKS"
 *    4  u32  format version
 *    8  u32  CRC-32 of the name
 *   12  u32  CRC-32 of the content
 *   16       the content
 */
import { crc32 } from 'node:zlib';
import { PfkError } from '../api/errors.js';

const MAGIC = 0x534b4650;
const VERSION = 1;
export const SLOT_HEADER_BYTES = 16;

export function encodeSlotFile(name: string, content: Uint8Array): Uint8Array {
  const bytes = Buffer.allocUnsafeSlow(SLOT_HEADER_BYTES + content.length);
  for (const [word, value] of [MAGIC, VERSION, crc32(name), crc32(content)].entries())
    bytes.writeUInt32LE(value, 4 * word);
  bytes.set(content, SLOT_HEADER_BYTES);
  return bytes;
}

/** The content, which shares memory with `bytes`. `folder` ends in a slash, and is for messages. */
export function decodeSlotFile(folder: string, name: string, bytes: Uint8Array): Uint8Array {
  const damaged = (why: string) => new PfkError('damaged_partition', `${folder}${name} is damaged: ${why}.`);
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const word = (index: number) => view.getUint32(4 * index, true);
  if (bytes.length < SLOT_HEADER_BYTES || word(0) !== MAGIC)
    throw damaged('it does not start as a file of pfkmeans does');
  if (word(1) > VERSION) {
    throw new PfkError(
      'unsupported_version',
      `${folder}${name} has format version ${word(1)}, and this release reads up to ${VERSION}. Upgrade pfkmeans.`,
    );
  }
  if (word(2) !== crc32(name)) throw damaged('it was written under another name');
  const content = bytes.subarray(SLOT_HEADER_BYTES);
  if (word(3) !== crc32(content)) throw damaged('its checksum does not match');
  return content;
}
