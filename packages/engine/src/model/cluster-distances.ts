import type { Model } from '@pfkmeans/shared/api/model';
import type { PredictResult } from '@pfkmeans/shared/api/result';
import { cosineDistance } from '../space/labels.js';
import { matchColumns } from './match-columns.js';
import { type Placed, type PredictControl, predictTable, type ReadRows } from './predict.js';

/** Rows by clusters. A cluster is as far as its nearest cell, whatever the prices. */
async function distancesIn(
  model: Model,
  { loaded, clusters: { labels }, run }: Placed,
): Promise<Float64Array> {
  const { centers, clusters } = loaded.rule;
  const [k, dims] = [model.centers.length, model.features.length];
  const distances = new Float64Array(labels.length * k).fill(Number.NaN);
  if (labels.every((label) => label < 0)) return distances;
  const { ids, values } = await run('fetch', { ids: Float64Array.from(labels.keys()), asRead: false });
  const least = new Float64Array(k);
  for (let at = 0; at < ids.length; at++) {
    least.fill(Number.POSITIVE_INFINITY);
    for (let cell = 0; cell * dims < centers.length; cell++) {
      let sum = 0;
      for (let j = 0; j < dims; j++) {
        const difference = values[at * dims + j] - centers[cell * dims + j];
        sum += difference * difference;
      }
      const cluster = clusters.length > 0 ? clusters[cell] : cell;
      if (sum < least[cluster]) least[cluster] = sum;
    }
    for (let cluster = 0; cluster < k; cluster++) {
      const distance = Math.sqrt(least[cluster]);
      distances[ids[at] * k + cluster] = model.distance === 'cosine' ? cosineDistance(distance) : distance;
    }
  }
  return distances;
}

/** Each row's distance to every cluster of a model, row after row. */
export async function distancesOfTable(
  model: Model,
  readRows: ReadRows,
  control: PredictControl,
): Promise<PredictResult & { distances: Float64Array; clusters: number }> {
  const parts: Float64Array[] = [];
  const everyRow: ReadRows = (wanted) => readRows({ ...wanted, everyRow: true });
  const { batches, result } = predictTable(model, everyRow, control, async (placed) => {
    if (parts.length === 0) matchColumns(model, placed.rows);
    parts.push(await distancesIn(model, placed));
  });
  for await (const _ of batches);
  const distances = new Float64Array(parts.reduce((sum, { length }) => sum + length, 0));
  let at = 0;
  for (const part of parts) {
    distances.set(part, at);
    at += part.length;
  }
  return { ...result, distances, clusters: model.centers.length };
}
