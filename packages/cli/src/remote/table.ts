import { crc32 } from 'node:zlib';
import type { TableFormat } from '@pfkmeans/engine/output/formats/formats';
import { PfkError } from '@pfkmeans/shared/api/errors';
import type { TableBack } from '../run/fit-embedded.js';
import type { Answer } from './exchange.js';
import { call } from './http.js';
import { jobPath } from './jobs.js';
import { retrying } from './retry.js';
import type { Server } from './server.js';
import { LONG_QUIET_MS } from './silence.js';

/** The start of a download: how long it is, and its CRC-32. */
interface Received {
  bytes: number;
  crc: number;
}

/** What follows the part that was received before. A master of another release may write that part otherwise. */
async function* after(earlier: Received, chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  const changed = () =>
    new PfkError(
      'unavailable',
      'The download of the table broke off, and the master now sends another. Try again.',
    );
  let left = earlier.bytes;
  let crc = 0;
  for await (const chunk of chunks) {
    const known = chunk.subarray(0, left);
    left -= known.length;
    if (known.length > 0) crc = crc32(known, crc);
    if (left === 0 && crc !== earlier.crc) throw changed();
    if (known.length < chunk.length) yield chunk.subarray(known.length);
  }
  if (left > 0) throw changed();
}

/** A job's table. A download that breaks off is asked for again, and goes on at the byte where it stood. */
export async function fetchTable(
  server: Server,
  jobId: string,
  format: TableFormat,
  signal?: AbortSignal,
): Promise<TableBack> {
  const ask = () =>
    call(server, `${jobPath(jobId)}/table?format=${format}`, { signal, quietMs: LONG_QUIET_MS });
  const first = await retrying(server, signal, ask);
  const received: Received = { bytes: 0, crc: 0 };
  const restOf = (answer: Answer) => after({ ...received }, answer.bytes);
  let rest: AsyncGenerator<Uint8Array> | undefined = restOf(first);

  async function next(): Promise<IteratorResult<Uint8Array>> {
    rest ??= restOf(await ask());
    return rest.next().catch((error) => {
      rest = undefined;
      throw error;
    });
  }

  async function* chunks(): AsyncIterable<Uint8Array> {
    try {
      for (;;) {
        const { done, value } = await retrying(server, signal, next);
        if (done) return;
        received.bytes += value.length;
        received.crc = crc32(value, received.crc);
        yield value;
      }
    } finally {
      await rest?.return(undefined);
    }
  }

  return { warnings: JSON.parse(String(first.headers['pfk-warnings'] ?? '[]')), chunks: chunks() };
}
