/** How well the clusters of a mixture are divided, and the joining of those that are one mode of the density. */
import { normalise } from '../../kmeans/cluster-sums.js';
import { dot } from '../../kmeans/principal-axes.js';
import { neighboursAmong, valleyRatio, valleySignificance } from '../geometry/density.js';
import { restatingPairs, type Stepped } from '../geometry/restating.js';
import { STEPS } from '../tuning/categories.js';
import { LIKELIHOOD } from '../tuning/parameters.js';
import type { Explorer } from './explorer.js';
import { centersOf, type Gaussian, joinRound, type Mixture, type RoundGaussian } from './mixture.js';
import type { Projection } from './projection.js';

/**
 * Several Gaussians fit a skewed or long-tailed cluster better than one. Neighbours with no valley
 * between them are such pieces, as are those on neighbouring levels of one `stepped` column. They are joined, though never into a single cluster.
 */
export async function joinPieces(explorer: Explorer, start: Mixture, stepped: Stepped[]): Promise<Mixture> {
  const { projection, sample } = explorer;
  let current = start;
  for (let round = 0; round < LIKELIHOOD.mostRounds && current.k > 2; round++) {
    const { clusters } = current;
    const labels = new Int32Array(sample.weights.length);
    for (const [label, { rows }] of clusters.entries()) for (const row of rows) labels[row] = label;
    const cut = restatingPairs(sample, stepped, { k: clusters.length, labels })
      .filter(({ apart }) => apart < STEPS.pieces)
      .map(({ clusters: [a, b] }) => ({ a: clusters[a], b: clusters[b] }));
    const unbroken = neighboursAmong(projection, clusters)
      .flatMap((others, i) =>
        others.map((b) => ({ a: clusters[i], b, ratio: valleyRatio(projection, clusters[i], b) })),
      )
      .filter(({ ratio }) => ratio >= LIKELIHOOD.noValley)
      .sort((x, y) => y.ratio - x.ratio);
    const pairs = [...cut, ...unbroken];
    if (pairs.length === 0) break;
    const alone = new Set(clusters);
    const joined: RoundGaussian[] = [];
    for (const { a, b } of pairs) {
      if (!alone.has(a) || !alone.has(b) || alone.size + joined.length === 2) continue;
      alone.delete(a);
      alone.delete(b);
      joined.push(joinRound(a, b));
    }
    current = await explorer.settle(centersOf([...alone, ...joined]));
  }
  return current;
}

/** How far a cluster is divided from another. */
type Division = (projection: Projection, a: Gaussian, b: Gaussian) => number;

/** The distance between two means, over the sum of the two clusters' deviations along that line. */
export const separation: Division = ({ dims, loops }, a, b) => {
  const axis = a.mean.map((value, j) => value - b.mean[j]);
  const length = Math.sqrt(dot(axis, 0, axis, 0, dims));
  normalise(axis);
  const deviation = ({ covariance }: Gaussian): number =>
    Math.sqrt(Math.max(0, dot(loops.project({ dims, values: covariance }, axis), 0, axis, 0, dims)));
  return length / (deviation(a) + deviation(b));
};

/** How sure the valley between them is, in standard errors. */
export const valley: Division = valleySignificance;

/** For each cluster, the division from its closest neighbour. */
export function closest(division: Division, projection: Projection, clusters: Gaussian[]): number[] {
  return neighboursAmong(projection, clusters).map((others, i) =>
    Math.min(...others.map((other) => division(projection, clusters[i], other))),
  );
}

/**
 * The division between the middling cluster and its closest neighbour; 0 for a lone cluster. With `byWeight`, that is
 * the cluster of the middling row, so that splinters do not count.
 */
export function typical(
  division: Division,
  projection: Projection,
  { k, clusters }: Mixture,
  byWeight = false,
): number {
  if (k === 1) return 0;
  const all = closest(division, projection, clusters).map((least, i) => ({
    least,
    share: byWeight ? clusters[i].weight * k : 1,
  }));
  let passed = 0;
  for (const { share, least } of all.sort((a, b) => a.least - b.least)) {
    passed += share;
    if (passed >= k / 2) return least;
  }
  return 0;
}
