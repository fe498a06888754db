import type { LabelBatch, RowClusters, RowDetails } from '@pfkmeans/shared/api/result';
import type { Rule, TaskResult } from '@pfkmeans/shared/tasks/tasks';
import type { Space } from './space.js';

/** Rows whose labels the master holds at a time. */
const ROWS_AT_ONCE = 2 ** 18;
/** Details make a row about this many times as large. */
const DETAILS_COST = 4;

/** Turns the Euclidean distance between unit vectors into 1 less the cosine of their angle. */
export const cosineDistance = (chord: number): number => (chord * chord) / 2;

/** The details of so many rows, all as for a skipped one. */
export const noDetails = (rows: number): RowDetails => ({
  secondCluster: new Int32Array(rows).fill(-1),
  confidence: new Float64Array(rows).fill(Number.NaN),
  outlierScore: new Float64Array(rows).fill(Number.NaN),
  outlier: new Uint8Array(rows),
  outlierReason: new Array<string>(rows).fill(''),
});

/** So many rows that were all skipped. */
export const noLabels = (rows: number, details: boolean): RowClusters => ({
  labels: new Int32Array(rows).fill(-1),
  distances: new Float64Array(rows).fill(Number.NaN),
  ...(details && { details: noDetails(rows) }),
});

/** Copies the rows of `source` from `from` up to `to` into `target`, at row `at`. */
export function copyLabels(
  source: RowClusters,
  from: number,
  to: number,
  target: RowClusters,
  at: number,
): void {
  target.labels.set(source.labels.subarray(from, to), at);
  target.distances.set(source.distances.subarray(from, to), at);
  if (!source.details || !target.details) return;
  for (const field of ['secondCluster', 'confidence', 'outlierScore', 'outlier'] as const)
    target.details[field].set(source.details[field].subarray(from, to), at);
  for (let row = from; row < to; row++)
    target.details.outlierReason[at + row - from] = source.details.outlierReason[row];
}

function fillDetails(details: RowDetails, start: number, { parts }: TaskResult<'details'>): void {
  for (const { ids, seconds, confidences, scores, reasons } of parts) {
    for (let at = 0, next = 0; at < ids.length; at++) {
      const row = ids[at] - start;
      details.secondCluster[row] = seconds[at];
      details.confidence[row] = confidences[at];
      details.outlierScore[row] = scores[at];
      if (scores[at] <= 1) continue;
      details.outlier[row] = 1;
      details.outlierReason[row] = reasons[next++];
    }
  }
}

/** The cluster of every input row, in order. With a `standard` to judge them by, as JSON, they have details too. */
export async function* labelsOf(space: Space, rule: Rule, standard?: string): AsyncGenerator<LabelBatch> {
  const { grid } = space;
  const size = standard ? ROWS_AT_ONCE / DETAILS_COST : ROWS_AT_ONCE;
  for (let start = 0; start < space.tableRows; start += size) {
    const rows = { start, end: Math.min(start + size, space.tableRows) };
    const batch = { start, ...noLabels(rows.end - start, standard !== undefined) };
    for (const run of (await space.run('labels', { rule, grid, rows })).runs) {
      batch.labels.set(run.labels, run.start - start);
      batch.distances.set(
        space.cosine ? run.distances.map(cosineDistance) : run.distances,
        run.start - start,
      );
    }
    if (standard && batch.details)
      fillDetails(batch.details, start, await space.run('details', { rule, grid, standard, rows }));
    yield batch;
  }
}

/** The clusters and distances of all rows, and any details, in one piece. */
export async function gatherLabels(batches: AsyncIterable<LabelBatch>): Promise<RowClusters> {
  const all: LabelBatch[] = [];
  // A batch of predictions holds its rows too.
  for await (const { start, labels, distances, details } of batches)
    all.push({ start, labels, distances, details });
  const rows = all.reduce((sum, batch) => sum + batch.labels.length, 0);
  const whole = noLabels(rows, all[0]?.details !== undefined);
  for (const batch of all) copyLabels(batch, 0, batch.labels.length, whole, batch.start);
  return whole;
}
