import { sumOf } from '@pfkmeans/shared/numeric/rows';
import { clusterWeights, type Labelling } from './points.js';

const sumOfSquares = (values: Float64Array): number => sumOf(values.map((value) => value * value));

/** The shares of the weight in each cluster of the first labelling, of the second, and in each pair of them. */
function crossTable(weights: Float64Array, first: Labelling, second: Labelling): Float64Array[] {
  const total = sumOf(weights);
  const points = { values: weights, weights: weights.map((weight) => weight / total) };
  const cells = {
    k: first.k * second.k,
    labels: first.labels.map((label, row) => label * second.k + second.labels[row]),
  };
  return [first, second, cells].map((labelling) => clusterWeights(points, labelling));
}

/**
 * The adjusted Rand index of two labellings: 1 if they are the same, 0 if they agree as chance would. With
 * the shares of pairs of rows that are together in the first (a), the second (b) and both, it is
 * (both - a b) / ((a + b) / 2 - a b).
 */
export function agreement(weights: Float64Array, first: Labelling, second: Labelling): number {
  const [a, b, both] = crossTable(weights, first, second).map(sumOfSquares);
  return both === a && both === b ? 1 : (both - a * b) / ((a + b) / 2 - a * b);
}

/**
 * For each cluster of the first labelling, its Jaccard index with its best match in the second: the rows in
 * both over the rows in either. Unlike the ARI, it shows the loss of a small cluster.
 */
export function matches(weights: Float64Array, first: Labelling, second: Labelling): Float64Array {
  const [own, others, cells] = crossTable(weights, first, second);
  return own.map((share, i) =>
    others.reduce((best, other, j) => {
      const both = cells[i * second.k + j];
      return both > 0 ? Math.max(best, both / (share + other - both)) : best;
    }, 0),
  );
}
