import type { LabelBatch } from '@pfkmeans/shared/result';
import { call, lost, type Server } from './http.js';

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

/** A job's labels, bit for bit: the CSV has enough digits for that. */
export async function* fetchLabels(
  server: Server,
  jobId: string,
  signal?: AbortSignal,
): AsyncIterable<LabelBatch> {
  const response = await call(server, `/v1/jobs/${jobId}/labels`, { signal });
  let partial = '';
  let inHeader = true;
  try {
    for await (const chunk of response.setEncoding('utf8')) {
      const lines = (partial + chunk).split('\n');
      partial = lines.pop() ?? '';
      if (inHeader) inHeader = lines.shift() === undefined;
      if (lines.length > 0) yield batchOf(lines);
    }
  } catch (error) {
    throw lost(server, error, signal);
  }
}
