import { squareBetween } from '../geometry/kmeans.js';
import { evenlySpaced, type Labelling, type Sample } from '../geometry/points.js';
import { SWEEP } from '../parameters/parameters.js';

/**
 * Measures some rows against many once, and gives a function for the mean silhouette of any labelling:
 * (b - a) / max(a, b), where a is a row's mean distance to its own cluster and b that to the nearest other.
 */
export function silhouettesIn({ values, weights, dims }: Sample): (labelling: Labelling) => number {
  const rows = evenlySpaced(weights.length, SWEEP.silhouette.rows);
  const others = evenlySpaced(weights.length, SWEEP.silhouette.others);
  const distances = new Float64Array(rows.length * others.length);
  for (let i = 0, at = 0; i < rows.length; i++) {
    for (let m = 0; m < others.length; m++)
      distances[at++] = Math.sqrt(squareBetween(values, rows[i] * dims, values, others[m] * dims, dims));
  }

  return ({ k, labels }) => {
    const [sums, masses] = [new Float64Array(k), new Float64Array(k)];
    let total = 0;
    let weight = 0;
    for (let i = 0; i < rows.length; i++) {
      sums.fill(0);
      masses.fill(0);
      for (let m = 0; m < others.length; m++) {
        if (others[m] === rows[i]) continue;
        sums[labels[others[m]]] += weights[others[m]] * distances[i * others.length + m];
        masses[labels[others[m]]] += weights[others[m]];
      }
      const own = labels[rows[i]];
      const a = sums[own] / masses[own];
      let b = Number.POSITIVE_INFINITY;
      for (let other = 0; other < k; other++)
        if (other !== own && masses[other] > 0) b = Math.min(b, sums[other] / masses[other]);
      // A row alone in its cluster scores 0.
      total += weights[rows[i]] * ((b - a) / Math.max(a, b) || 0);
      weight += weights[rows[i]];
    }
    return total / weight;
  };
}
