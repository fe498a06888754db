/**
 * Moves many badly placed centres at once: two neighbouring clusters are merged wherever splitting a third saves
 * more than that costs. Joining groups of weights a and b adds a b / (a + b) times the squared distance between
 * their means (Ward), so both figures follow from means and weights.
 */
import { rowOf, squaredDistance } from '@pfkmeans/shared/numeric/rows';
import type { Context } from '../space/context.js';
import type { Space } from '../space/space.js';
import { compare } from './compare.js';
import { type Clusters, costsOf, divide, seedsOf } from './divide.js';

const SPLIT_ITERATIONS = 2;
/** Splits are tried for this share of the clusters, those of highest cost, but for a few at least. */
const TRIED = { share: 0.5, least: 8 };
/** A seed at this many times the rows' mean squared distance starts a part of its own. */
const FAR = 16;

const ward = (a: number, b: number, square: number): number => (a + b > 0 ? (a / (a + b)) * b * square : 0);

interface Split {
  cluster: number;
  halves: Float64Array[];
  gain: number;
}

/** Splits each costly cluster, from two parts on either side of its mean in the direction of one of its rows. */
async function trySplits(
  space: Space,
  clusters: Clusters,
  means: Float64Array,
  stream: number,
): Promise<Split[]> {
  const { dims } = space;
  const costs = await costsOf(space, clusters);
  const counts = new Float64Array(costs.length);
  const costliest = [...costs.keys()].sort((a, b) => costs[b] - costs[a]);
  for (const cluster of costliest.slice(0, Math.max(TRIED.least, TRIED.share * costs.length)))
    counts[cluster] = 1;
  const seeds = await seedsOf(space, clusters, counts, stream);
  const tried = [...seeds.keys()].filter((cluster) => seeds[cluster].length > 0);
  if (tried.length === 0) return [];

  const start = new Float64Array(2 * tried.length * dims);
  for (const [i, cluster] of tried.entries()) {
    const [mean, [seed]] = [rowOf(means, dims, cluster), seeds[cluster]];
    const far = squaredDistance(seed, 0, mean, 0, dims) > (FAR * clusters.cost) / clusters.weight;
    const [back, forth] = far ? [0, 1] : [-0.5, 0.5];
    for (let j = 0, at = 2 * i * dims; j < dims; j++, at++) {
      start[at] = mean[j] + back * (seed[j] - mean[j]);
      start[at + dims] = mean[j] + forth * (seed[j] - mean[j]);
    }
  }
  const { parts, weights } = await divide(
    space,
    clusters,
    start,
    seeds.map((own) => 2 * own.length),
    SPLIT_ITERATIONS,
  );
  return tried.map((cluster, i) => ({
    cluster,
    halves: [rowOf(parts, dims, 2 * i), rowOf(parts, dims, 2 * i + 1)],
    gain: ward(weights[2 * i], weights[2 * i + 1], squaredDistance(parts, 2 * i, parts, 2 * i + 1, dims)),
  }));
}

export interface Moves {
  /** The new place of each centre that moves. They are plain means, under cosine too. */
  places: Map<number, Float64Array>;
  /** By how much the cost is expected to fall. */
  gain: number;
}

/** Pairs the cheapest merges with the best splits, whose gains count `optimism` times. No cluster takes part twice. */
export async function splitAndMerge(
  context: Context,
  space: Space,
  clusters: Clusters & { means: Float64Array; weights: Float64Array },
  { purpose, optimism }: { purpose: string; optimism: number },
): Promise<Moves> {
  const { dims } = space;
  const { means, weights } = clusters;
  const splits = (await trySplits(space, clusters, means, context.stream(purpose))).sort(
    (a, b) => a.gain - b.gain,
  );
  const { indexes: partners, squares } = await compare(context, space, means);
  const losses = weights.map((weight, c) => ward(weight, weights[partners[c]], squares[c]));

  const places = new Map<number, Float64Array>();
  let gain = 0;
  for (const a of [...losses.keys()].sort((x, y) => losses[x] - losses[y])) {
    const b = partners[a];
    while (splits.length > 0 && places.has(splits[splits.length - 1].cluster)) splits.pop();
    if (places.has(a) || places.has(b)) continue;
    const split = splits.findLast(({ cluster }) => cluster !== a && cluster !== b && !places.has(cluster));
    if (!split || optimism * split.gain <= losses[a]) break;
    const share = weights[b] / (weights[a] + weights[b]);
    places.set(
      b,
      rowOf(means, dims, a).map((value, j) => value + share * (means[b * dims + j] - value)),
    );
    places.set(a, split.halves[0]).set(split.cluster, split.halves[1]);
    gain += optimism * split.gain - losses[a];
  }
  return { places, gain };
}
