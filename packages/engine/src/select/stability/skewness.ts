import { sumOf } from '@pfkmeans/shared/numeric/rows';
import { effectiveRows, type Sample } from '../geometry/points.js';
import { ONE_GROUP } from '../parameters/parameters.js';

/**
 * Mardia's test (1970) of whether rows are as symmetric as a Gaussian's or a box's. Groups of unequal size or
 * shape are not, in some direction. The columns must be uncorrelated, with mean 0 and variance 1. Then
 * n/6 * sum over all i, j, l of mean(x_i x_j x_l)^2 is chi-squared with d (d + 1) (d + 2) / 6 degrees of freedom.
 */
export function isSymmetric({ values, weights, dims }: Sample): boolean {
  const total = sumOf(weights);
  let squares = 0;
  for (let i = 0; i < dims; i++) {
    for (let j = 0; j <= i; j++) {
      for (let l = 0; l <= j; l++) {
        let moment = 0;
        for (let row = 0, at = 0; row < weights.length; row++, at += dims)
          moment += (weights[row] / total) * values[at + i] * values[at + j] * values[at + l];
        const orders = i === l ? 1 : i === j || j === l ? 3 : 6;
        squares += orders * moment * moment;
      }
    }
  }
  // Wilson and Hilferty: the cube root of chi-squared over f is about normal, with variance v = 2 / (9 f).
  const freedom = (dims * (dims + 1) * (dims + 2)) / 6;
  const variance = 2 / (9 * freedom);
  const root = 1 - variance + ONE_GROUP.skewnessMargin * Math.sqrt(variance);
  return (effectiveRows(weights) / 6) * squares < freedom * root * root * root;
}
