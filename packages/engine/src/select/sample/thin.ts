import { takeRows } from '@pfkmeans/shared/numeric/rows';
import { evenlyByWeight } from '../../kmeans/draw-sample.js';
import type { Sample } from '../geometry/points.js';

/**
 * Up to `size` rows of nearly equal weight that stand for all: those met by even steps along the weights
 * (systematic sampling). `phase`, from 0 to 1, is where the first step falls.
 */
export function thin(sample: Sample, size: number, phase: number): Sample {
  const { values, weights, dims } = sample;
  if (weights.length <= size) return sample;
  const hits = evenlyByWeight(weights, size, phase);
  const rows = [...hits.keys()].filter((row) => hits[row] > 0);
  return { dims, values: takeRows(values, dims, rows), weights: takeRows(hits, 1, rows) };
}
