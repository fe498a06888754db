import type { Model } from '@pfkmeans/shared/api/model';
import type { PredictResult } from '@pfkmeans/shared/api/result';
import type { SampleLoops } from '@pfkmeans/shared/numeric/sample-loops';
import { cosineDistance } from '../space/labels.js';
import { matchColumns } from './match-columns.js';
import { type Placed, type PredictControl, predictTable, type ReadRows } from './predict.js';

/** Rows by clusters. A cluster is as far as its nearest cell, whatever the prices. */
async function distancesIn(model: Model, placed: Placed, loops: SampleLoops): Promise<Float64Array> {
  const { labels } = placed.clusters;
  const { centers, clusters } = placed.loaded.rule;
  const [k, dims, cells] = [model.centers.length, model.features.length, model.scaledCenters.length];
  const distances = new Float64Array(labels.length * k).fill(Number.NaN);
  if (labels.every((label) => label < 0)) return distances;
  const { ids, values } = await placed.run('fetch', { ids: Float64Array.from(labels.keys()), asRead: false });
  // With each cell in a group of its own, a sum is one distance.
  const toCells = loops.distanceSums(
    { values, dims },
    { values: centers, dims, weights: new Float64Array(cells).fill(1) },
    { k: cells, labels: Int32Array.from(model.scaledCenters.keys()) },
  );
  for (let at = 0; at < ids.length; at++) {
    for (let cell = 0; cell < cells; cell++) {
      const place = ids[at] * k + (clusters.length > 0 ? clusters[cell] : cell);
      if (!(distances[place] <= toCells[at * cells + cell])) distances[place] = toCells[at * cells + cell];
    }
  }
  return model.distance === 'cosine' ? distances.map(cosineDistance) : distances;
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
    parts.push(await distancesIn(model, placed, control.local.sampleLoops));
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
