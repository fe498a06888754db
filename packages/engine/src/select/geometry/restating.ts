/** A column of few values cuts any group into tight pieces, one for each value. Such pieces differ in nothing else. */
import { sumOf } from '@pfkmeans/shared/numeric/rows';
import { STEPS } from '../tuning/categories.js';
import type { Labelling, Sample } from './points.js';

/** A column of few values, in some space. */
export interface Stepped {
  features: number[];
  /** Clusters that lie farther apart in it have a level between them, and so room for a valley. */
  reach: number;
}

export interface Restating {
  clusters: [number, number];
  /** How many deviations the other columns set their means apart. */
  apart: number;
}

/**
 * The pairs of clusters that hardly stand apart without the column in which they differ most, the closest first. With
 * differences d and variances v, two means lie sum(d^2) / sqrt(sum(d^2 v)) deviations apart.
 */
export function restatingPairs(points: Sample, columns: Stepped[], labelling: Labelling): Restating[] {
  if (columns.length === 0) return [];
  const { dims, loops } = points;
  const { means, spreads } = loops.moments(points, labelling, 'variances');
  const [squares, noises] = [new Float64Array(dims), new Float64Array(dims)];
  const pairs: Restating[] = [];
  for (let a = 0; a < labelling.k; a++) {
    for (let b = 0; b < a; b++) {
      for (let j = 0; j < dims; j++) {
        const difference = means[a * dims + j] - means[b * dims + j];
        squares[j] = difference * difference;
        noises[j] = (squares[j] * (spreads[a * dims + j] + spreads[b * dims + j])) / 2;
      }
      const parts = columns.map(({ features }) => features.reduce((sum, j) => sum + squares[j], 0));
      const most = parts.reduce((best, part, i) => (part > parts[best] ? i : best), 0);
      const { features, reach } = columns[most];
      if (parts[most] > reach * reach) continue;
      for (const j of features) [squares[j], noises[j]] = [0, 0];
      // Clusters that touch in other columns, and differ more in those, are not this column's doing.
      const rest = sumOf(squares);
      const apart = rest / Math.sqrt(sumOf(noises)) || 0;
      if (apart < STEPS.apart && (rest < parts[most] || reach === Number.POSITIVE_INFINITY))
        pairs.push({ clusters: [a, b], apart });
    }
  }
  return pairs.sort((x, y) => x.apart - y.apart);
}

/** From 0, where two clusters differ in only one of the `columns`, to 1, where every two stand apart without it. */
export function breadth(points: Sample, columns: Stepped[], labelling: Labelling): number {
  const [closest] = restatingPairs(points, columns, labelling);
  return closest ? closest.apart / STEPS.apart : 1;
}
