import { evenlySpaced, type Sample, spreadWithin } from '../geometry/points.js';
import { SAMPLE } from '../tuning/parameters.js';

/**
 * Gaps that were filled with a column's mean lie on a line of their own, which looks like a cluster. For the
 * search, each takes the value of the most similar row that has one (hot-deck imputation). `gaps` marks them.
 */
export function borrowForGaps(sample: Sample, gaps: Uint8Array): Sample {
  if (!gaps.includes(1)) return sample;
  const { values, weights, dims } = sample;
  const precisions = spreadWithin(sample).map((variance) => (variance > 0 ? 1 / variance : 0));
  const donors = evenlySpaced(weights.length, SAMPLE.donors);

  /** The mean squared difference, in standard deviations, over the columns that both rows have. */
  function unlikeness(row: number, donor: number): number {
    let sum = 0;
    let shared = 0;
    for (let j = 0; j < dims; j++) {
      if (gaps[row * dims + j] || gaps[donor * dims + j]) continue;
      const difference = values[row * dims + j] - values[donor * dims + j];
      sum += difference * difference * precisions[j];
      shared++;
    }
    return shared > 0 ? sum / shared : Number.MAX_VALUE;
  }

  const mended = values.slice();
  const distances = new Float64Array(donors.length);
  for (let row = 0; row < weights.length; row++) {
    let measured = false;
    for (let j = 0; j < dims; j++) {
      if (!gaps[row * dims + j]) continue;
      for (let i = 0; !measured && i < donors.length; i++) distances[i] = unlikeness(row, donors[i]);
      measured = true;
      let least = Number.POSITIVE_INFINITY;
      for (let turn = 0; turn < donors.length; turn++) {
        // Rows begin at different donors, so that ties do not all go to one.
        const i = (row + turn) % donors.length;
        if (gaps[donors[i] * dims + j] || distances[i] >= least) continue;
        least = distances[i];
        mended[row * dims + j] = values[donors[i] * dims + j];
      }
    }
  }
  return { ...sample, values: mended };
}
