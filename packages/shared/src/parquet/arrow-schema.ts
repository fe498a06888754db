/** Arrow's writers keep their own schema in a Parquet file, for what Parquet cannot state, such as a duration. */
import { Message } from 'apache-arrow/fb/message';
import { Schema } from 'apache-arrow/fb/schema';
import { ByteBuffer } from 'flatbuffers';

export const ARROW_KEY = 'ARROW:schema';

/** `message` is an IPC message. Nothing in it is checked, or read before it is asked for. */
export function arrowSchemaOf(message: Buffer): Schema {
  // Since Arrow 0.15, a marker comes before the length.
  const start = message.length > 4 && message.readInt32LE() === -1 ? 8 : 4;
  return (
    Message.getRootAsMessage(new ByteBuffer(message.subarray(start))).header(new Schema()) ?? new Schema()
  );
}
