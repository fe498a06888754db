import type { LabelBatch } from '@pfkmeans/shared/api/result';
import { TransientError } from './failure.js';
import { call, textOf } from './http.js';
import { jobPath } from './jobs.js';
import { retrying } from './retry.js';
import type { Server } from './server.js';

function batchOf(lines: string[]): LabelBatch {
  const labels = new Int32Array(lines.length);
  const distances = new Float64Array(lines.length);
  lines.forEach((line, i) => {
    const [, cluster, distance] = line.split(',');
    labels[i] = cluster ? Number(cluster) : -1;
    distances[i] = cluster ? Number(distance) : Number.NaN;
  });
  return { start: Number.parseInt(lines[0], 10), labels, distances };
}

/** The CSV of labels from row `from` on, bit for bit: it has enough digits for that. */
export async function* parseLabels(chunks: AsyncIterable<string>, from = 0): AsyncGenerator<LabelBatch> {
  let partial = '';
  let toSkip = 1 + from;
  for await (const chunk of chunks) {
    const lines = (partial + chunk).split('\n');
    partial = lines.pop() ?? '';
    toSkip -= lines.splice(0, toSkip).length;
    if (lines.length > 0) yield batchOf(lines);
  }
}

/** A job's labels. A download that breaks off is asked for again, and goes on at the row where it stood. */
export async function* fetchLabels(
  server: Server,
  jobId: string,
  signal?: AbortSignal,
): AsyncIterable<LabelBatch> {
  let rows = 0;
  let batches: AsyncGenerator<LabelBatch> | undefined;
  async function next(): Promise<IteratorResult<LabelBatch>> {
    batches ??= parseLabels(textOf(await call(server, `${jobPath(jobId)}/labels`, { signal })), rows);
    return batches.next().catch((error) => {
      if (error instanceof TransientError) batches = undefined;
      throw error;
    });
  }
  try {
    for (;;) {
      const { done, value } = await retrying(server, signal, next);
      if (done) return;
      rows += value.labels.length;
      yield value;
    }
  } finally {
    await batches?.return(undefined);
  }
}
