/** A job's table and labels. A download that breaks off is asked for again, and goes on at the byte where it stood. */
import { crc32 } from 'node:zlib';
import type { TableRequest } from '@pfkmeans/engine/output/formats/formats';
import { noLabels } from '@pfkmeans/engine/space/labels';
import { PfkError } from '@pfkmeans/shared/api/errors';
import type { LabelBatch } from '@pfkmeans/shared/api/result';
import type { TableBack } from '../run/fit-embedded.js';
import { LONG_QUIET_MS } from './exchange.js';
import { type Call, call, retrying, textOf } from './http.js';
import { JOBS } from './records.js';
import type { Server } from './server.js';

/** The start of a download: how long it is, and its CRC-32. */
interface Received {
  bytes: number;
  crc: number;
}

/** What follows the part that was received before. A master of another release may write that part otherwise. */
async function* after(earlier: Received, chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  const changed = () =>
    new PfkError('unavailable', 'The download broke off, and the master now sends another. Try again.');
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

async function download(server: Server, path: string, options: Call) {
  const ask = () => call(server, path, options);
  const first = await retrying(server, options.signal, ask);
  const received: Received = { bytes: 0, crc: 0 };
  let rest: AsyncGenerator<Uint8Array> | undefined = after({ ...received }, first.bytes);

  async function next(): Promise<IteratorResult<Uint8Array>> {
    rest ??= after({ ...received }, (await ask()).bytes);
    return rest.next().catch((error) => {
      rest = undefined;
      throw error;
    });
  }

  async function* chunks(): AsyncIterable<Uint8Array> {
    try {
      for (;;) {
        const { done, value } = await retrying(server, options.signal, next);
        if (done) return;
        received.bytes += value.length;
        received.crc = crc32(value, received.crc);
        yield value;
      }
    } finally {
      await rest?.return(undefined);
    }
  }

  return { headers: first.headers, chunks: chunks() };
}

export async function fetchTable(
  server: Server,
  jobId: string,
  { format, rawText }: TableRequest,
  signal?: AbortSignal,
): Promise<TableBack> {
  const path = `${JOBS.path(jobId)}/table?format=${format}${rawText ? '&rawText=true' : ''}`;
  const { headers, chunks } = await download(server, path, { signal, quietMs: LONG_QUIET_MS });
  return { warnings: JSON.parse(String(headers['pfk-warnings'] ?? '[]')), chunks };
}

/** A reason comes last and has no line break, so it is all that follows the other fields. */
function batchOf(lines: string[], hasDetails: boolean): LabelBatch {
  const batch = { start: Number.parseInt(lines[0], 10), ...noLabels(lines.length, hasDetails) };
  const { labels, distances, details } = batch;
  lines.forEach((line, i) => {
    const [, cluster, distance, second, confidence, score, outlier, ...rest] = line.split(',');
    if (!cluster) return;
    labels[i] = Number(cluster);
    distances[i] = Number(distance);
    if (!details) return;
    const reason = rest.join(',');
    if (second) details.secondCluster[i] = Number(second);
    details.confidence[i] = Number(confidence);
    details.outlierScore[i] = Number(score);
    details.outlier[i] = Number(outlier === 'true');
    details.outlierReason[i] = reason[0] === '"' ? reason.slice(1, -1).replaceAll('""', '"') : reason;
  });
  return batch;
}

/** The fourth field of a line, and what stands before it. */
const NAME_FIELD = /^((?:[^,]*,){2}[^,]*),(?:"(?:[^"]|"")*"|[^,]*)/;

/** The CSV of labels, bit for bit: it has enough digits for that. `onNames` is told if the clusters have names. */
export async function* parseLabels(
  chunks: AsyncIterable<string>,
  onNames?: () => void,
): AsyncGenerator<LabelBatch> {
  let partial = '';
  let head: string | undefined;
  for await (const chunk of chunks) {
    const lines: string[] = [];
    for (const line of (partial + chunk).split('\n')) {
      const last = lines.at(-1);
      // A name may have a line break within its quotes.
      if (last?.includes('"') && last.split('"').length % 2 === 0) lines[lines.length - 1] += `\n${line}`;
      else lines.push(line);
    }
    partial = lines.pop() ?? '';
    head ??= lines.shift();
    const named = head?.includes('cluster_name');
    if (named) onNames?.();
    if (lines.length > 0)
      yield batchOf(
        named ? lines.map((line) => line.replace(NAME_FIELD, '$1')) : lines,
        head?.includes('outlier') === true,
      );
  }
}

export async function* fetchLabels(
  server: Server,
  jobId: string,
  signal?: AbortSignal,
): AsyncIterable<LabelBatch> {
  const { chunks } = await download(server, `${JOBS.path(jobId)}/labels?rawText=true`, { signal });
  yield* parseLabels(textOf(chunks));
}
