import type { FileHandle } from 'node:fs/promises';
import { Readable } from 'node:stream';
import { openNameless } from '@pfkmeans/shared/system/nameless-file';

/** An answer up to this size needs no disk. */
const MEMORY_BYTES = 1 << 20;

/** Takes all of a text in bounded memory, and gives it back as a stream that must be read or destroyed. */
export async function spool(
  chunks: AsyncIterable<string | Uint8Array>,
): Promise<{ bytes: number; stream: Readable }> {
  const held: Buffer[] = [];
  let bytes = 0;
  let file: FileHandle | undefined;
  try {
    for await (const chunk of chunks) {
      const encoded = Buffer.from(chunk);
      held.push(encoded);
      bytes += encoded.length;
      if (bytes <= MEMORY_BYTES) continue;
      file ??= await openNameless();
      await file.appendFile(Buffer.concat(held.splice(0)));
    }
  } catch (error) {
    await file?.close();
    throw error;
  }
  return {
    bytes,
    stream: file?.createReadStream({ start: 0 }) ?? Readable.from(held, { objectMode: false }),
  };
}
