/** Corrections to the likelihood's choice, so that each cluster is one mode of the density. */
import { logarithm } from '@pfkmeans/shared/numeric/logarithm';
import { neighboursOf, valleyRatio, valleySignificance } from '../geometry/density.js';
import { LIKELIHOOD } from '../parameters/parameters.js';
import { centersOf, type Explorer, type Mixture } from './explorer.js';
import { type Gaussian, join } from './gaussian.js';

/**
 * Several Gaussians fit a skewed or long-tailed cluster better than one. Neighbours with no valley
 * between them are such pieces, and are joined, though never into a single cluster.
 */
export async function joinPieces(explorer: Explorer, start: Mixture): Promise<Mixture> {
  const members = (cluster: Gaussian) => ({ mean: cluster.mean, rows: explorer.rowsOf(cluster) });
  let current = start;
  for (let round = 0; round < LIKELIHOOD.mostRounds && current.k > 2; round++) {
    const { clusters } = current;
    const pairs = clusters
      .flatMap((a) =>
        neighboursOf(a, clusters).map((b) => ({
          a,
          b,
          ratio: valleyRatio(explorer.projection, members(a), members(b)),
        })),
      )
      .filter(({ ratio }) => ratio >= 1)
      .sort((x, y) => y.ratio - x.ratio);
    if (pairs.length === 0) break;
    const alone = new Set(clusters);
    const joined: Gaussian[] = [];
    for (const { a, b } of pairs) {
      if (!alone.has(a) || !alone.has(b) || alone.size + joined.length === 2) continue;
      alone.delete(a);
      alone.delete(b);
      joined.push(join(a, b));
    }
    current = await explorer.settle(centersOf([...alone, ...joined]));
  }
  return current;
}

/** Gaussians that overlap much score better as one, though the density shows two. */
export async function splitAtDips(explorer: Explorer, start: Mixture): Promise<Mixture> {
  let current = start;
  for (let round = 0, before = 0; round < LIKELIHOOD.mostRounds && current.k > before; round++) {
    before = current.k;
    // The largest of n standard normal values seldom passes sqrt(2 log n).
    const deep = Math.sqrt(2 * logarithm(LIKELIHOOD.searchesPerFalseDip * current.k));
    current = await explorer.split(current, ({ dip }) => dip > deep);
  }
  return current;
}

/**
 * How sure, in standard errors, the valley is between the middling cluster and its closest neighbour.
 * With `byWeight`, that is the cluster of the middling row, so that splinters do not count.
 */
export function typicalValley(explorer: Explorer, { clusters }: Mixture, byWeight = false): number {
  if (clusters.length === 1) return 0;
  const all = clusters.map((cluster) => ({ ...cluster, rows: explorer.rowsOf(cluster) }));
  const valleys = all.map((own) => ({
    share: byWeight ? own.weight * all.length : 1,
    valley: Math.min(
      ...neighboursOf(own, all).map((other) => valleySignificance(explorer.projection, own, other)),
    ),
  }));
  let passed = 0;
  for (const { share, valley } of valleys.sort((a, b) => a.valley - b.valley)) {
    passed += share;
    if (passed >= all.length / 2) return valley;
  }
  return 0;
}
