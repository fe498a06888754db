/**
 * Cuts an Arrow file or stream into its messages. The library takes whole files and trusts their counts, so
 * here each message is checked and measured before the library sees it.
 */
import { PfkError } from '@pfkmeans/shared/api/errors';
import { unreadable } from '../../source/foreign.js';
import { checkColumns, MAX_ROW_BYTES, megabytes } from '../../source/limits.js';
import type { Seekable } from '../../source/seekable.js';
import { FlatTable } from './flatbuffer.js';

export interface Message {
  bytes: Uint8Array;
  /** Unpacked, where a value counts as at least a byte. */
  size: number;
  /** Set for a dictionary. One that is no delta replaces those before it with its `id`. */
  dictionary?: { id: number; isDelta: boolean };
}

/** A batch is held whole. pandas and Arrow's own writers make them of 65,536 rows. */
export const MAX_BATCH_BYTES = 2 ** 31 - 1;
const [SCHEMA, DICTIONARY, RECORDS] = [1, 2, 3];
const UNION = 14;
const MAX_NESTING = 32;
/** Before a message's length, since Arrow 0.15. */
const CONTINUATION = -1;

const bufferOf = (bytes: Uint8Array) => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);

export function checkHeld(name: string, bytes: number): void {
  if (bytes <= MAX_BATCH_BYTES) return;
  const message = `A batch of rows in ${name} is over the limit of ${megabytes(MAX_BATCH_BYTES + 1)}. Save it in smaller batches, or as Parquet.`;
  throw new PfkError('too_large', message);
}

/** The schema first, then dictionaries and batches of rows in the order in which they apply. */
export async function* messagesOf(file: Seekable, name: string): AsyncGenerator<Message> {
  if (bufferOf(await file.read(0, 6)).toString('latin1') !== 'ARROW1') {
    for (let at = 0; at < file.size; ) {
      const message = await readMessage(file, at, name, at === 0);
      if (!message) return;
      at += message.bytes.length;
      yield message;
    }
    return;
  }
  const tail = bufferOf(await file.read(Math.max(0, file.size - 10), Math.min(10, file.size)));
  if (tail.toString('latin1', 4) !== 'ARROW1') throw new Error('it has no footer, so it may be cut short');
  const length = tail.readUInt32LE(0);
  if (length > MAX_ROW_BYTES) throw new Error('its footer is too long');
  const bytes = bufferOf(await file.read(file.size - 10 - length, length));
  const footer = new FlatTable(bytes);
  const schema = footer.table(1);
  if (!schema) throw new Error('it has no schema');
  checkSchema(schema, length, name);
  yield { bytes: schemaMessage(bytes, schema.at, footer.integer(0, 2)), size: length };
  for (const [offset] of [...footer.structs(2, 3), ...footer.structs(3, 3)]) {
    const message = await readMessage(file, offset, name, false);
    if (!message) throw new Error('its footer lists a batch that is not there');
    yield message;
  }
}

/** Not every writer starts a file with a valid copy of the schema, so the footer's is made into a message. */
function schemaMessage(footer: Buffer, schemaAt: number, version: number): Buffer {
  const top = Buffer.alloc(40);
  top.writeInt32LE(CONTINUATION, 0);
  top.writeInt32LE(32 + footer.length, 4);
  // The root's offset, then its layout: two sizes, and the places of version, type and header.
  top.writeInt32LE(16, 8);
  for (const [at, value] of [10, 12, 4, 6, 8].entries()) top.writeInt16LE(value, 12 + 2 * at);
  // The root itself: the way back to its layout, and the three fields.
  top.writeInt32LE(12, 24);
  top.writeInt16LE(version, 28);
  top.writeUInt8(SCHEMA, 30);
  top.writeInt32LE(8 + schemaAt, 32);
  return Buffer.concat([top, footer]);
}

/** Undefined at the mark that ends a stream. */
async function readMessage(
  file: Seekable,
  at: number,
  name: string,
  isSchema: boolean,
): Promise<Message | undefined> {
  const integerAt = async (place: number) => bufferOf(await file.read(place, 4)).readInt32LE(0);
  const prefix = (await integerAt(at)) === CONTINUATION ? 8 : 4;
  const length = await integerAt(at + prefix - 4);
  if (length === 0) return undefined;
  if (length > MAX_ROW_BYTES) throw new Error('the description of a batch is too long');
  const message = new FlatTable(bufferOf(await file.read(at + prefix, length)));
  const type = message.integer(1, 1);
  const header = message.table(2);
  const bodyLength = message.integer(3, 8);
  if (!header || bodyLength < 0 || !(isSchema ? [SCHEMA] : [DICTIONARY, RECORDS]).includes(type)) {
    throw new Error(`the message at byte ${at} is not ${isSchema ? 'a schema' : 'a batch of rows'}`);
  }
  if (at + bodyLength < file.size) checkHeld(name, bodyLength);
  const bytes = await file.read(at, prefix + length + bodyLength);
  if (isSchema) {
    checkSchema(header, length, name);
    return { bytes, size: length };
  }
  if (pairsLength(message, 4) > length) throw new Error('the description of a batch is too long');
  const batch = type === DICTIONARY ? header.table(1) : header;
  if (!batch) throw new Error('a dictionary has no values');
  const size = Math.max(
    bytes.length,
    unpackedSize(batch, bufferOf(bytes.subarray(prefix + length)), type === DICTIONARY),
  );
  const dictionary =
    type === DICTIONARY ? { id: header.integer(0, 8), isDelta: header.integer(2, 1) !== 0 } : undefined;
  return { bytes, size, dictionary };
}

function unpackedSize(batch: FlatTable, body: Buffer, isDictionary: boolean): number {
  const compressed = batch.table(3) !== undefined;
  const buffers = batch.structs(2, 2);
  let bytes = 0;
  for (const [offset, length] of buffers) {
    if (offset < 0 || length < 0 || offset + length > body.length)
      throw new Error('a buffer lies outside its batch');
    bytes += compressed && length > 0 ? Math.max(length, Number(body.readBigInt64LE(offset))) : length;
  }
  const counts = batch.structs(1, 2).map(([count]) => count);
  const isBeyond = ([count]: number[]) => count > buffers.length;
  // The library decodes a dictionary whole, before its values can be checked.
  const most = isDictionary ? 8 * bytes : Infinity;
  const agrees = counts.length === 0 || counts[0] === batch.integer(0, 8);
  if (!agrees || counts.some((count) => count < 0 || count > most) || batch.structs(4, 1).some(isBeyond)) {
    throw new Error('a batch has a count that cannot be');
  }
  return Math.max(
    bytes,
    counts.reduce((sum, count) => sum + count, 0),
  );
}

/** The characters in a list of keys and values. */
const pairsLength = (table: FlatTable, field: number) =>
  table.tables(field).reduce((sum, pair) => sum + 1 + pair.length(0, 1) + pair.length(1, 1), 0);

/** Offsets can make a few bytes stand for any number of fields, so the walk has a budget. */
function checkSchema(schema: FlatTable, bytes: number, name: string): void {
  if (schema.integer(0, 2) !== 0) throw unreadable(name, 'a big-endian Arrow file', 'Save it as Parquet');
  // Writers may share a text between fields.
  let left = 16 * bytes - pairsLength(schema, 2);
  let fields = 0;
  function check(field: FlatTable, depth: number): void {
    left -= 64 + field.length(0, 1) + pairsLength(field, 6);
    if (field.integer(2, 1) === UNION) left -= field.table(3)?.length(1, 4) ?? 0;
    if (left < 0 || depth > MAX_NESTING) throw new Error('its schema cannot be read');
    const children = field.tables(5);
    if (children.length > 0 && field.table(4))
      throw unreadable(name, 'an Arrow file with a dictionary of lists or structs', 'Save it as Parquet');
    if (children.length === 0) checkColumns(++fields, name);
    for (const child of children) check(child, depth + 1);
  }
  for (const field of schema.tables(1)) check(field, 1);
}
