/** Judges clusters by what they say about a column that had no part in placing the rows. */
import { sumOf } from '@pfkmeans/shared/numeric/rows';
import type { Laid } from '../../preparation/layout.js';
import { effectiveRows, type Labelling, type Sample, spreadWithin } from '../geometry/points.js';

/** As [rows][k], the squared distances over some features. */
function squaresOn({ values, weights, dims }: Sample, means: Float64Array, features: number[]): Float64Array {
  const k = means.length / dims;
  const squares = new Float64Array(weights.length * k);
  for (let row = 0, at = 0; row < weights.length; row++) {
    for (let cluster = 0; cluster < k; cluster++, at++) {
      for (const j of features) {
        const difference = values[row * dims + j] - means[cluster * dims + j];
        squares[at] += difference * difference;
      }
    }
  }
  return squares;
}

/**
 * The share of all variance that the clusters predict when each column is hidden in turn: the rows are placed by the
 * other columns, and the places explain the hidden one. What k places would explain by chance is taken off.
 */
export function told(points: Sample, layout: Laid[], labelling: Labelling): number {
  const { values, weights, dims, loops } = points;
  const { k } = labelling;
  const { means } = loops.moments(points, labelling, 'none');
  const all = squaresOn(points, means, [...Array(dims).keys()]);
  const [weight, variances] = [sumOf(weights), spreadWithin(points)];
  const chance = (k - 1) / Math.max(1, effectiveRows(weights) - k);
  let predicted = 0;
  for (const { features } of layout) {
    const hidden = squaresOn(points, means, features);
    const sizes = new Float64Array(k);
    const sums = new Float64Array(k * features.length);
    for (let row = 0, from = 0; row < weights.length; row++, from += k) {
      let best = 0;
      for (let cluster = 1; cluster < k; cluster++)
        if (all[from + cluster] - hidden[from + cluster] < all[from + best] - hidden[from + best])
          best = cluster;
      sizes[best] += weights[row];
      for (let i = 0; i < features.length; i++)
        sums[i * k + best] += weights[row] * values[row * dims + features[i]];
    }
    for (const [i, j] of features.entries()) {
      const own = sums.subarray(i * k, (i + 1) * k);
      const mean = sumOf(own) / weight;
      const between = sumOf(
        sizes.map(
          (size, cluster) =>
            size && (size / weight) * (own[cluster] / size - mean) * (own[cluster] / size - mean),
        ),
      );
      predicted += between - chance * (variances[j] - between);
    }
  }
  return Math.max(0, predicted / sumOf(variances)) || 0;
}
