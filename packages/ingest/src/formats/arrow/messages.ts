/**
 * Cuts an Arrow file or stream into its messages. The library takes whole files and trusts their counts, so
 * here each message is checked and measured before the library sees it.
 */
import { PfkError } from '@pfkmeans/shared/api/errors';
import { DictionaryBatch } from 'apache-arrow/fb/dictionary-batch';
import type { Field } from 'apache-arrow/fb/field';
import { Footer } from 'apache-arrow/fb/footer';
import type { KeyValue } from 'apache-arrow/fb/key-value';
import { Message as Envelope } from 'apache-arrow/fb/message';
import { MessageHeader } from 'apache-arrow/fb/message-header';
import { RecordBatch } from 'apache-arrow/fb/record-batch';
import { Schema } from 'apache-arrow/fb/schema';
import { Type } from 'apache-arrow/fb/type';
import { Union } from 'apache-arrow/fb/union';
import { Builder, ByteBuffer, Encoding } from 'flatbuffers';
import { unreadable } from '../../source/foreign.js';
import type { Source } from '../../source/format.js';
import { checkColumns, MAX_ROW_BYTES, megabytes } from '../../source/limits.js';
import { type Cursor, cursorIn, Seekable, StreamCursor, tooShort } from '../../source/seekable.js';

export interface Message {
  bytes: Uint8Array;
  /** Unpacked, where a value counts as at least a byte. */
  size: number;
  /** Set for a dictionary. One that is no delta replaces those before it with its `id`. */
  dictionary?: { id: number; isDelta: boolean };
}

/** A batch is held whole. pandas and Arrow's own writers make them of 65,536 rows. */
const MAX_BATCH_BYTES = 2 ** 31 - 1;
const HEADERS: Record<number, (new () => object) | undefined> = {
  [MessageHeader.Schema]: Schema,
  [MessageHeader.DictionaryBatch]: DictionaryBatch,
  [MessageHeader.RecordBatch]: RecordBatch,
};
const MAX_NESTING = 32;
/** Before a message's length, since Arrow 0.15. */
const CONTINUATION = -1;

const bufferOf = (bytes: Uint8Array) => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);

/** The items of a list in a description, whose `length` is whatever the file says. None takes less than 4 bytes. */
function itemsOf<Item>(
  { bb }: { bb: ByteBuffer | null },
  length: number,
  at: (index: number) => Item | null,
): Item[] {
  if (!(length >= 0 && 4 * length <= (bb?.capacity() ?? 0)))
    throw new Error('a list in its description is too long');
  return Array.from({ length }, (_, index) => at(index) as Item);
}

export function checkHeld(name: string, bytes: number): void {
  if (bytes <= MAX_BATCH_BYTES) return;
  const message = `A batch of rows in ${name} is over the limit of ${megabytes(MAX_BATCH_BYTES + 1)}. Save it in smaller batches, or as Parquet.`;
  throw new PfkError('too_large', message);
}

/** The schema first, then dictionaries and batches of rows in the order in which they apply. */
export async function* messagesOf(source: Source, signal?: AbortSignal): AsyncGenerator<Message> {
  const { name, head } = source;
  const hasFooter = bufferOf(head).toString('latin1', 0, 6) === 'ARROW1';
  if (!hasFooter && !source.file && !source.opened) {
    const cursor = new StreamCursor(source);
    yield* messagesInOrder(cursor, name);
    return await cursor.drain();
  }
  const file = await Seekable.open(source, signal);
  try {
    yield* hasFooter ? messagesByFooter(file, name) : messagesInOrder(cursorIn(file, 0), name);
  } finally {
    await file.close();
  }
}

async function* messagesInOrder(cursor: Cursor, name: string): AsyncGenerator<Message> {
  while (await cursor.hasMore()) {
    const message = await readMessage(cursor, name, cursor.position === 0);
    if (!message) return;
    yield message;
  }
}

async function* messagesByFooter(file: Seekable, name: string): AsyncGenerator<Message> {
  const tail = bufferOf(await file.read(Math.max(0, file.size - 10), Math.min(10, file.size)));
  if (tail.toString('latin1', 4) !== 'ARROW1') throw new Error('it has no footer, so it may be cut short');
  const length = tail.readUInt32LE(0);
  if (length > MAX_ROW_BYTES) throw new Error('its footer is too long');
  const bytes = bufferOf(await file.read(file.size - 10 - length, length));
  const footer = Footer.getRootAsFooter(new ByteBuffer(bytes));
  const schema = footer.schema();
  if (!schema) throw new Error('it has no schema');
  checkSchema(schema, length, name);
  yield { bytes: schemaMessage(bytes, schema, footer.version()), size: length };
  for (const offset of [
    ...itemsOf(footer, footer.dictionariesLength(), (at) => footer.dictionaries(at)?.offset()),
    ...itemsOf(footer, footer.recordBatchesLength(), (at) => footer.recordBatches(at)?.offset()),
  ]) {
    const message = await readMessage(cursorIn(file, Number(offset)), name, false);
    if (!message) throw new Error('its footer lists a batch that is not there');
    yield message;
  }
}

/** Not every writer starts a file with a valid copy of the schema, so the footer's is made into a message. */
function schemaMessage(footer: Uint8Array, schema: Schema, version: number): Uint8Array {
  const builder = new Builder();
  // The builder counts from the end, and puts 4 bytes of length before the copy.
  const header = builder.createByteVector(footer) - 4 - schema.bb_pos;
  builder.finishSizePrefixed(Envelope.createMessage(builder, version, MessageHeader.Schema, header, 0n, 0));
  return builder.asUint8Array();
}

/** Undefined at the mark that ends a stream. */
async function readMessage(cursor: Cursor, name: string, isSchema: boolean): Promise<Message | undefined> {
  const at = cursor.position;
  const start = Buffer.alloc(8);
  await cursor.fill(start.subarray(0, 4));
  const prefix = start.readInt32LE(0) === CONTINUATION ? 8 : 4;
  await cursor.fill(start.subarray(4, prefix));
  const length = start.readUInt32LE(prefix - 4);
  if (length === 0) return undefined;
  if (length > MAX_ROW_BYTES) throw new Error('the description of a batch is too long');
  const description = Buffer.allocUnsafe(length);
  await cursor.fill(description);
  const message = Envelope.getRootAsMessage(new ByteBuffer(description));
  const Kind = HEADERS[message.headerType()];
  const header: Schema | DictionaryBatch | RecordBatch | null = Kind && message.header(new Kind());
  const bodyLength = Number(message.bodyLength());
  if (!header || bodyLength < 0 || header instanceof Schema !== isSchema) {
    throw new Error(`the message at byte ${at} is not ${isSchema ? 'a schema' : 'a batch of rows'}`);
  }
  if (cursor.position + bodyLength > cursor.size) throw tooShort(name);
  checkHeld(name, bodyLength);
  const bytes = Buffer.allocUnsafeSlow(prefix + length + bodyLength);
  description.copy(bytes, start.copy(bytes, 0, 0, prefix));
  await cursor.fill(bytes.subarray(prefix + length));
  if (header instanceof Schema) {
    checkSchema(header, length, name);
    return { bytes, size: length };
  }
  if (pairsLength(message) > length) throw new Error('the description of a batch is too long');
  const isDictionary = header instanceof DictionaryBatch;
  const batch = isDictionary ? header.data() : header;
  if (!batch) throw new Error('a dictionary has no values');
  const size = Math.max(
    bytes.length,
    unpackedSize(batch, bufferOf(bytes.subarray(prefix + length)), isDictionary),
  );
  return {
    bytes,
    size,
    dictionary: isDictionary ? { id: Number(header.id()), isDelta: header.isDelta() } : undefined,
  };
}

function unpackedSize(batch: RecordBatch, body: Buffer, isDictionary: boolean): number {
  const compressed = batch.compression() !== null;
  const buffers = itemsOf(batch, batch.buffersLength(), (at) => batch.buffers(at));
  let bytes = 0;
  for (const buffer of buffers) {
    const [offset, length] = [Number(buffer.offset()), Number(buffer.length())];
    if (offset < 0 || length < 0 || offset + length > body.length)
      throw new Error('a buffer lies outside its batch');
    bytes += compressed && length > 0 ? Math.max(length, Number(body.readBigInt64LE(offset))) : length;
  }
  const counts = itemsOf(batch, batch.nodesLength(), (at) => Number(batch.nodes(at)?.length()));
  const variadic = itemsOf(batch, batch.variadicBufferCountsLength(), (at) => batch.variadicBufferCounts(at));
  // The library decodes a dictionary whole, before its values can be checked.
  const most = isDictionary ? 8 * bytes : Infinity;
  const agrees = counts.length === 0 || counts[0] === Number(batch.length());
  if (
    !agrees ||
    counts.some((count) => count < 0 || count > most) ||
    variadic.some((count) => count > buffers.length)
  ) {
    throw new Error('a batch has a count that cannot be');
  }
  return Math.max(
    bytes,
    counts.reduce((sum, count) => sum + count, 0),
  );
}

/** The bytes in the keys and values of its metadata. */
function pairsLength(owner: Envelope | Schema | Field): number {
  const lengthOf = (pair: KeyValue | null) =>
    1 + (pair?.key(Encoding.UTF8_BYTES)?.length ?? 0) + (pair?.value(Encoding.UTF8_BYTES)?.length ?? 0);
  const pairs = itemsOf(owner, owner.customMetadataLength(), (at) => lengthOf(owner.customMetadata(at)));
  return pairs.reduce((sum, length) => sum + length, 0);
}

/** Offsets can make a few bytes stand for any number of fields, so the walk has a budget. */
function checkSchema(schema: Schema, bytes: number, name: string): void {
  if (schema.endianness() !== 0) throw unreadable(name, 'a big-endian Arrow file', 'Save it as Parquet');
  // Writers may share a text between fields.
  let left = 16 * bytes - pairsLength(schema);
  let fields = 0;
  function check(field: Field, depth: number): void {
    left -= 64 + (field.name(Encoding.UTF8_BYTES)?.length ?? 0) + pairsLength(field);
    if (field.typeType() === Type.Union) left -= Math.abs(field.type(new Union())?.typeIdsLength() ?? 0);
    if (left < 0 || depth > MAX_NESTING) throw new Error('its schema cannot be read');
    const children = itemsOf(field, field.childrenLength(), (at) => field.children(at));
    if (children.length > 0 && field.dictionary())
      throw unreadable(name, 'an Arrow file with a dictionary of lists or structs', 'Save it as Parquet');
    if (children.length === 0) checkColumns(++fields, name);
    for (const child of children) check(child, depth + 1);
  }
  for (const field of itemsOf(schema, schema.fieldsLength(), (at) => schema.fields(at))) check(field, 1);
}
