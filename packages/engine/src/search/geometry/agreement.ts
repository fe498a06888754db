import { clusterWeights, type Labelling, sumOf } from './points.js';

const sumOfSquares = (values: Float64Array): number => sumOf(values.map((value) => value * value));

/**
 * The adjusted Rand index of two labellings: 1 if they are the same, 0 if they agree as chance would. With
 * the shares of pairs of rows that are together in the first (a), the second (b) and both, it is
 * (both - a b) / ((a + b) / 2 - a b).
 */
export function agreement(weights: Float64Array, first: Labelling, second: Labelling): number {
  const total = sumOf(weights);
  const points = { values: weights, weights: weights.map((weight) => weight / total) };
  const cells = {
    k: first.k * second.k,
    labels: first.labels.map((label, row) => label * second.k + second.labels[row]),
  };
  const [a, b, both] = [first, second, cells].map((labelling) =>
    sumOfSquares(clusterWeights(points, labelling)),
  );
  return both === a && both === b ? 1 : (both - a * b) / ((a + b) / 2 - a * b);
}
