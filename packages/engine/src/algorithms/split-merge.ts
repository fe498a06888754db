/**
 * Moves many badly placed centres at once: two neighbouring clusters are merged wherever splitting a third saves
 * more than that costs. Joining groups of weights a and b adds a b / (a + b) times the squared distance between
 * their means (Ward), so both figures follow from means and weights.
 */
import { rowOf, squaredDistance } from '@pfkmeans/shared/numeric/rows';
import type { Context } from '../space/context.js';
import type { Space } from '../space/space.js';
import { compare } from './compare.js';
import { type Clusters, divide, seedsOf } from './divide.js';

const X = (name: string, value: number): number => Number(process.env[name] ?? value);
const SPLIT_ITERATIONS = X('XL', 2);
/** Rows move afterwards, which makes a split better and a merge cheaper than their figures say. */
const OPTIMISM = X('XO', 1.5);
/** A seed at this many times the rows' mean squared distance starts a part of its own. */
const FAR = 16;

const ward = (a: number, b: number, square: number): number => (a + b > 0 ? (a / (a + b)) * b * square : 0);

/** Two parts for each cluster, on either side of its mean in the direction of one of its rows. */
async function halve(space: Space, clusters: Clusters, means: Float64Array, stream: number) {
  const { dims } = space;
  const ones = new Float64Array(means.length / dims).fill(1);
  const parts = new Float64Array(2 * means.length);
  for (const [cluster, [row]] of (await seedsOf(space, clusters, ones, stream)).entries()) {
    const mean = rowOf(means, dims, cluster);
    const seed = row ?? mean;
    const far = squaredDistance(seed, 0, mean, 0, dims) > (FAR * clusters.cost) / clusters.weight;
    // Half way, the parts are unlikely to lie outside the rows, and are still told apart easily.
    const [back, forth] = far ? [0, 1] : [-0.5, 0.5];
    for (let j = 0, at = 2 * cluster * dims; j < dims; j++, at++) {
      parts[at] = mean[j] + back * (seed[j] - mean[j]);
      parts[at + dims] = mean[j] + forth * (seed[j] - mean[j]);
    }
  }
  return divide(space, clusters, { parts, ends: ones.map((_, cluster) => 2 * cluster + 2) }, SPLIT_ITERATIONS);
}

export interface Moves {
  /** The new place of each centre that moves. They are plain means, under cosine too. */
  places: Map<number, Float64Array>;
  /** By how much the cost is expected to fall. */
  gain: number;
}

/** Pairs the cheapest merges with the best splits. No cluster takes part twice. */
export async function splitAndMerge(
  context: Context,
  space: Space,
  clusters: Clusters & { means: Float64Array; weights: Float64Array },
  purpose: string,
): Promise<Moves> {
  const { dims } = space;
  const { means, weights } = clusters;
  const { parts, weights: halves } = await halve(space, clusters, means, context.stream(purpose));
  const gains = weights.map(
    (_, c) => OPTIMISM * ward(halves[2 * c], halves[2 * c + 1], squaredDistance(parts, 2 * c, parts, 2 * c + 1, dims)),
  );
  const { indexes: partners, squares } = await compare(context, space, means);
  const losses = weights.map((weight, c) => ward(weight, weights[partners[c]], squares[c]));

  const splits = [...gains.keys()].sort((a, b) => gains[a] - gains[b]);
  const moves: Moves = { places: new Map(), gain: 0 };
  const { places } = moves;
  for (const a of [...losses.keys()].sort((x, y) => losses[x] - losses[y])) {
    const b = partners[a];
    while (places.has(splits[splits.length - 1])) splits.pop();
    const split = splits.findLast((c) => c !== a && c !== b && !places.has(c));
    if (split === undefined || gains[splits[splits.length - 1]] <= losses[a]) break;
    if (places.has(a) || places.has(b) || gains[split] <= losses[a]) continue;
    const share = weights[b] / (weights[a] + weights[b]);
    places.set(b, rowOf(means, dims, a).map((value, j) => value + share * (means[b * dims + j] - value)));
    places.set(a, rowOf(parts, dims, 2 * split));
    places.set(split, rowOf(parts, dims, 2 * split + 1));
    moves.gain += gains[split] - losses[a];
  }
  return moves;
}
