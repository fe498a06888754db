import { evenlySpaced, oneCluster, type Sample, withinVariances } from '../geometry/points.js';
import { SAMPLE } from '../parameters/parameters.js';

/**
 * Gaps that were filled with a column's mean lie on a line of their own, which looks like a cluster. For the
 * search, each takes the value of the most similar row that has one (hot-deck imputation). `fill` is the value
 * that marks a gap in each column, or NaN.
 */
export function borrowForGaps(sample: Sample, fill: Float64Array): Sample {
  if (fill.every(Number.isNaN)) return sample;
  const { values, weights, dims } = sample;
  const precisions = withinVariances(sample, oneCluster(sample)).map((variance) =>
    variance > 0 ? 1 / variance : 0,
  );
  const donors = evenlySpaced(weights.length, SAMPLE.donors);

  /** The mean squared difference, in standard deviations, over the columns that both rows have. */
  function unlikeness(row: number, donor: number): number {
    let sum = 0;
    let shared = 0;
    for (let j = 0; j < dims; j++) {
      const own = values[row * dims + j];
      const other = values[donor * dims + j];
      if (own === fill[j] || other === fill[j]) continue;
      sum += (own - other) * (own - other) * precisions[j];
      shared++;
    }
    return shared > 0 ? sum / shared : Number.MAX_VALUE;
  }

  const mended = values.slice();
  const distances = new Float64Array(donors.length);
  for (let row = 0; row < weights.length; row++) {
    let measured = false;
    for (let j = 0; j < dims; j++) {
      if (values[row * dims + j] !== fill[j]) continue;
      for (let i = 0; !measured && i < donors.length; i++) distances[i] = unlikeness(row, donors[i]);
      measured = true;
      let least = Number.POSITIVE_INFINITY;
      for (let turn = 0; turn < donors.length; turn++) {
        // Rows begin at different donors, so that ties do not all go to one.
        const i = (row + turn) % donors.length;
        const offered = values[donors[i] * dims + j];
        if (offered === fill[j] || distances[i] >= least) continue;
        least = distances[i];
        mended[row * dims + j] = offered;
      }
    }
  }
  return { ...sample, values: mended };
}
