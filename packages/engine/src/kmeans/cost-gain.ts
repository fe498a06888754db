/**
 * How much an iteration lowers the cost, found from the sums alone, since most rows are not looked at.
 * The cost is a constant less the sum over clusters of c . (2 S - w c), for centre c, sum S and weight
 * w. Far from the origin those terms dwarf the cost, so they are kept in twice float64's precision.
 */
import { productError, sumError } from '@pfkmeans/shared/numeric/exact-sum';
import { type ClusterSums, readSums, roomFor } from './cluster-sums.js';

/** Each cluster's term, as a high and a low part. */
export function costTerms(centers: Float64Array, sums: ClusterSums): Float64Array {
  const { dims } = sums;
  const [high, low] = roomFor(sums);
  const terms = new Float64Array((2 * centers.length) / dims);
  for (let center = 0; center < terms.length / 2; center++) {
    readSums(sums, center, high, low);
    const weight = high[dims];
    let total = 0;
    let lost = 0;
    for (let j = 0; j < dims; j++) {
      const c = centers[center * dims + j];
      const pull = weight * c;
      const rest = 2 * high[j] - pull;
      const restLost =
        sumError(2 * high[j], -pull, rest) + 2 * low[j] - productError(weight, c, pull) - low[dims] * c;
      const term = c * rest;
      const sum = total + term;
      lost += sumError(total, term, sum) + productError(c, rest, term) + c * restLost;
      total = sum;
    }
    terms[2 * center] = total;
    terms[2 * center + 1] = lost;
  }
  return terms;
}

/** The fall in cost from one set of terms to the next. A cluster that did not change adds exactly 0. */
export function costGain(before: Float64Array, after: Float64Array): number {
  let total = 0;
  let lost = 0;
  for (let at = 0; at < Math.max(before.length, after.length); at++) {
    const change = (after[at] ?? 0) - (before[at] ?? 0);
    const sum = total + change;
    lost += sumError(after[at] ?? 0, -(before[at] ?? 0), change) + sumError(total, change, sum);
    total = sum;
  }
  return total + lost;
}
