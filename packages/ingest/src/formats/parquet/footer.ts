/** The description at the end of a Parquet file. */
import { PfkError } from '@pfkmeans/shared/api/errors';
import { type FileMetaData, parquetMetadata } from 'hyparquet';
import { MAX_ROW_BYTES, megabytes } from '../../source/limits.js';
import type { Seekable } from '../../source/seekable.js';

/** By their paths of Thrift field numbers: the file's key-value pairs, and a chunk's pairs and statistics. */
const UNUSED_FIELDS = new Set(['.5', '.4.1.3.8', '.4.1.3.12']);
/** The types of Thrift's compact protocol. */
const [STOP, TRUE, FALSE, BYTE, DOUBLE, BINARY, LIST, SET, STRUCT] = [0, 1, 2, 3, 7, 8, 9, 10, 12];
const MAX_NESTING = 32;

export async function readFooter(bytes: Seekable, name: string): Promise<FileMetaData> {
  const tail = Buffer.from(bytes.size < 12 ? [] : await bytes.read(bytes.size - 8, 8));
  if (tail.toString('latin1', 4) !== 'PAR1') throw new Error('it has no footer, so it may be cut short');
  const length = tail.readUInt32LE(0);
  if (length + 8 > MAX_ROW_BYTES && length + 8 < bytes.size) {
    const message = `The footer of ${name} is over the limit of ${megabytes(MAX_ROW_BYTES)}. Save it with fewer row groups.`;
    throw new PfkError('too_large', message);
  }
  const footer = withoutUnusedFields(await bytes.read(bytes.size - 8 - length, length));
  tail.writeUInt32LE(footer.length);
  return parquetMetadata(new Uint8Array(Buffer.concat([footer, tail])).buffer, { geoparquet: false });
}

/** Writers put what they like in the fields that we do not use, and hyparquet fails on what is not text. */
function withoutUnusedFields(footer: Uint8Array): Uint8Array {
  const unreadable = () => new Error('its footer cannot be read');
  // A field's header is written in its long form, since the short one counts from the field before.
  const out = new Uint8Array(2 * footer.length);
  let length = 0;
  let at = 0;

  function copy(count: number): void {
    if (!(at + count <= footer.length)) throw unreadable();
    for (const end = at + count; at < end; ) out[length++] = footer[at++];
  }

  function copyNumber(): number {
    let value = 0;
    for (let scale = 1; ; scale *= 128) {
      copy(1);
      value += (footer[at - 1] & 127) * scale;
      if (footer[at - 1] < 128) return value;
    }
  }

  function copyStruct(path: string, depth: number): void {
    for (let field = 0; ; ) {
      const start = length;
      copy(1);
      const [step, type] = [out[start] >> 4, out[start] & 15];
      if (type === STOP) return;
      field = step === 0 ? copyNumber() / 2 : field + step;
      if (step > 0 && field < 64) {
        out[start] = type;
        out[length++] = 2 * field;
      }
      if (type !== TRUE && type !== FALSE) copyValue(type, `${path}.${field}`, depth + 1);
      if (UNUSED_FIELDS.has(`${path}.${field}`)) length = start;
    }
  }

  function copyValue(type: number, path: string, depth: number): void {
    if (depth > MAX_NESTING) throw unreadable();
    if (type === STRUCT) copyStruct(path, depth);
    else if (type === LIST || type === SET) {
      copy(1);
      const [short, itemType] = [footer[at - 1] >> 4, footer[at - 1] & 15];
      for (let left = short === 15 ? copyNumber() : short; left > 0; left--)
        copyValue(itemType, path, depth + 1);
    } else if (type === BINARY) copy(copyNumber());
    else if (type === DOUBLE) copy(8);
    else if (type <= BYTE) copy(1);
    else if (type < DOUBLE) copyNumber();
    else throw unreadable();
  }

  copyStruct('', 0);
  return out.subarray(0, length);
}
