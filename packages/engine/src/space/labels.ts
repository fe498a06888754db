import type { LabelBatch } from '@pfkmeans/shared/api/result';
import type { Rule } from '@pfkmeans/shared/tasks/tasks';
import type { Space } from './space.js';

/** Rows whose labels the master holds at a time. */
const ROWS_AT_ONCE = 2 ** 18;

/** Turns the Euclidean distance between unit vectors into 1 less the cosine of their angle. */
export const cosineDistance = (chord: number): number => (chord * chord) / 2;

/** The cluster of every input row, in order. */
export async function* labelsOf(space: Space, rule: Rule): AsyncGenerator<LabelBatch> {
  for (let start = 0; start < space.tableRows; start += ROWS_AT_ONCE) {
    const rows = { start, end: Math.min(start + ROWS_AT_ONCE, space.tableRows) };
    const labels = new Int32Array(rows.end - start);
    const distances = new Float64Array(rows.end - start);
    for (const run of (await space.run('labels', { rule, grid: space.grid, rows })).runs) {
      labels.set(run.labels, run.start - start);
      distances.set(run.distances, run.start - start);
    }
    yield { start, labels, distances: space.cosine ? distances.map(cosineDistance) : distances };
  }
}

/** The clusters and distances of all rows, in one piece. */
export async function gatherLabels(batches: AsyncIterable<LabelBatch>): Promise<Omit<LabelBatch, 'start'>> {
  const all: LabelBatch[] = [];
  // A batch of predictions holds its rows too.
  for await (const { start, labels, distances } of batches) all.push({ start, labels, distances });
  const labels = new Int32Array(all.reduce((rows, batch) => rows + batch.labels.length, 0));
  const distances = new Float64Array(labels.length);
  for (const batch of all) {
    labels.set(batch.labels, batch.start);
    distances.set(batch.distances, batch.start);
  }
  return { labels, distances };
}
