/** The chance that a row's cluster is its true one. */
import type { Mixture } from '@pfkmeans/shared/api/norms';
import { exponential } from '@pfkmeans/shared/numeric/exponential';
import { logarithm } from '@pfkmeans/shared/numeric/logarithm';
import { squaredDistance, sumOf } from '@pfkmeans/shared/numeric/rows';
import type { Matrix, SampleLoops } from '@pfkmeans/shared/numeric/sample-loops';
import { shortened } from './fences.js';
import { MIXTURE } from './limits.js';

/** A chance of less than e to minus this, beside the greatest, counts as 0. */
const NEGLIGIBLE = 20;

/** Turns log densities into chances that add up to 1, in place. Gives the logarithm of their sum. */
export function toChances(levels: Float64Array): number {
  let top = Number.NEGATIVE_INFINITY;
  for (let c = 0; c < levels.length; c++) top = Math.max(top, levels[c]);
  for (let c = 0; c < levels.length; c++)
    levels[c] = levels[c] > top - NEGLIGIBLE ? exponential(levels[c] - top) : Number(levels[c] === top);
  const sum = sumOf(levels);
  for (let c = 0; c < levels.length; c++) levels[c] /= sum;
  return top + logarithm(sum);
}

/** Gives a function that writes each cluster's log density at a row into `out`. */
export function densitiesOf({ precisions, shares, variances, means }: Mixture) {
  const dims = precisions.length;
  const [weights, centers] = [Float64Array.from(precisions), Float64Array.from(means.flat())];
  const volume = precisions.reduce(
    (sum, precision) => sum + (precision > 0 ? logarithm(precision) / 2 : 0),
    0,
  );
  const varying = precisions.filter((precision) => precision > 0).length;
  const levels = Float64Array.from(shares, (share, c) =>
    share > 0 ? logarithm(share) + volume - (varying / 2) * logarithm(variances[c]) : -Infinity,
  );
  return (points: Float64Array, row: number, out: Float64Array): Float64Array => {
    for (let c = 0; c < levels.length; c++) {
      let square = 0;
      for (let j = 0; j < dims; j++) {
        const difference = points[row * dims + j] - centers[c * dims + j];
        square += difference * difference * weights[j];
      }
      out[c] = levels[c] - square / (2 * variances[c]);
    }
    return out;
  };
}

export interface Labelled extends Matrix {
  labels: Int32Array;
  /** How many rows of the table each stands for, with a mean of 1. */
  weights: Float64Array;
}

/** The mixture that best explains rows with these chances, [rows][k]. `before` are the clusters' latest variances. */
function maximise({ values, dims, weights }: Labelled, chances: Float64Array, before: number[]): Mixture {
  const k = before.length;
  const totals = new Float64Array(k);
  const [means, squares] = [new Float64Array(k * dims), new Float64Array(k * dims)];
  for (let at = 0; at < chances.length; at++) {
    if (chances[at] === 0) continue;
    const c = at % k;
    const row = (at - c) / k;
    const weight = chances[at] * weights[row];
    totals[c] += weight;
    // West's update, which a large offset costs no precision.
    const share = weight / totals[c];
    for (let j = 0; j < dims; j++) {
      const difference = values[row * dims + j] - means[c * dims + j];
      means[c * dims + j] += share * difference;
      squares[c * dims + j] += weight * (1 - share) * difference * difference;
    }
  }
  const rows = sumOf(totals);
  const pooled = Float64Array.from({ length: dims }, (_, j) =>
    before.reduce((sum, variance, c) => sum + squares[c * dims + j] / variance / rows, 0),
  );
  const least = (MIXTURE.leastVariance * sumOf(pooled)) / dims;
  const precisions = Array.from(pooled, (variance) =>
    variance > 1 / Number.MAX_VALUE ? 1 / Math.max(variance, least) : 0,
  );
  const varying = Math.max(1, precisions.filter((precision) => precision > 0).length);
  const variances = before.map((_, c) => {
    const sum = precisions.reduce((own, precision, j) => own + precision * squares[c * dims + j], 0);
    return Math.max(
      MIXTURE.leastVariance,
      (sum / varying + MIXTURE.priorRows) / (totals[c] + MIXTURE.priorRows),
    );
  });
  return {
    precisions,
    shares: Array.from(totals, (total) => total / rows),
    variances,
    means: before.map((_, c) => [...means.subarray(c * dims, (c + 1) * dims)]),
  };
}

function stored({ precisions, shares, variances, means }: Mixture): Mixture {
  const short = (values: number[]): number[] => values.map((value) => shortened(value, value, 4));
  return {
    precisions: short(precisions),
    shares: short(shares),
    variances: short(variances),
    means: means.map((mean) =>
      mean.map((value, j) => (precisions[j] > 0 ? shortened(value, 1 / Math.sqrt(precisions[j]), 4) : 0)),
    ),
  };
}

/**
 * Expectation-maximisation from the clusters. k-means cuts off each cluster's tail and ignores sizes and spreads, so
 * its centres alone would give too much confidence. Undefined where the clusters are nothing like Gaussians.
 */
export function fitMixture(sample: Labelled, k: number): Mixture | undefined {
  const { values, dims, labels, weights } = sample;
  const rows = labels.length;
  const chances = new Float64Array(rows * k);
  const sizes = new Float64Array(k);
  for (const [row, cluster] of labels.entries()) {
    chances[row * k + cluster] = 1;
    sizes[cluster] += weights[row];
  }
  const iterations = Math.min(MIXTURE.mostIterations, Math.max(3, MIXTURE.work / (rows * k * dims)));
  const own = new Float64Array(k);
  let best: Mixture | undefined;
  let latest = Number.NEGATIVE_INFINITY;
  for (let iteration = 0; iteration < iterations; iteration++) {
    const mixture = maximise(sample, chances, best?.variances ?? Array.from(sizes, () => 1));
    const densities = densitiesOf(mixture);
    const kept = new Float64Array(k);
    let likelihood = 0;
    for (let row = 0; row < rows; row++) {
      likelihood += (weights[row] * toChances(densities(values, row, own))) / rows;
      chances.set(own, row * k);
      kept[labels[row]] += weights[row] * own[labels[row]];
    }
    if (!Number.isFinite(likelihood) || kept.some((weight, c) => weight < MIXTURE.leastKept * sizes[c]))
      break;
    best = mixture;
    if (likelihood - latest < MIXTURE.leastGain) break;
    latest = likelihood;
  }
  return best?.precisions.some((precision) => precision > 0) ? stored(best) : undefined;
}

/** The mean square of how far rows lie from their nearest centres, along the line to the next nearest. */
export function borderVarianceOf(loops: SampleLoops, sample: Matrix, centers: Float64Array): number {
  const { values, dims } = sample;
  const rows = values.length / dims;
  if (rows === 0 || centers.length === dims) return 1;
  const { indexes, squares } = loops.neighbours(sample, 2, centers);
  let [sum, nearest] = [0, Number.POSITIVE_INFINITY];
  for (let at = 0; at < 2 * rows; at += 2) {
    const apart = squaredDistance(centers, indexes[at], centers, indexes[at + 1], dims);
    if (apart === 0) continue;
    const along = (squares[at] - squares[at + 1] + apart) / (2 * Math.sqrt(apart));
    sum += (along * along) / rows;
    nearest = Math.min(nearest, apart);
  }
  // Rows that all lie on their centres still leave a border some width.
  const least = Number.isFinite(nearest) ? nearest / (100 * NEGLIGIBLE) : 1;
  return shortened(Math.max(sum, least, 1 / Number.MAX_VALUE));
}
