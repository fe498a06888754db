import type { LabelBatch } from '@pfkmeans/shared/api/result';

/** The clusters and distances of all rows, in one piece. */
export async function gatherLabels(batches: AsyncIterable<LabelBatch>): Promise<Omit<LabelBatch, 'start'>> {
  const all: LabelBatch[] = [];
  for await (const batch of batches) all.push(batch);
  const labels = new Int32Array(all.reduce((rows, batch) => rows + batch.labels.length, 0));
  const distances = new Float64Array(labels.length);
  for (const batch of all) {
    labels.set(batch.labels, batch.start);
    distances.set(batch.distances, batch.start);
  }
  return { labels, distances };
}
