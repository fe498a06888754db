/** Clusterings of wide rows from coarse to fine, each scored by how well it keeps neighbours together. */
import { logarithm } from '@pfkmeans/shared/numeric/logarithm';
import { sequence } from '@pfkmeans/shared/numeric/random';
import type { Transform } from '@pfkmeans/shared/numeric/transform';
import { principalAxes } from '../kmeans/principal-axes.js';
import type { Context } from '../space/context.js';
import {
  communitiesOf,
  composed,
  contracted,
  edgesWithin,
  type Graph,
  neighbourGraph,
} from './geometry/communities.js';
import { typicalValley, valleysAround } from './geometry/density.js';
import { kmeans, settle } from './geometry/fits.js';
import {
  centred,
  clusterMeans,
  clusterWeights,
  evenlySpaced,
  type Labelling,
  project,
  type Sample,
  subset,
} from './geometry/points.js';
import type { SearchRows } from './rows.js';
import { labelsOf, meansOf, type Solution } from './solution.js';
import { roughSilhouetteOf } from './stability/scores.js';
import { GRAPH, LIKELIHOOD, SAMPLE, SWEEP } from './tuning/parameters.js';

/** One clustering of the graph's rows. */
export interface Rung extends Labelling {
  /** The share of the edges that lie within clusters, from 0 for that of chance to 1 for all (assortativity). */
  cohesion: number;
  /** The logarithm of the number of clusters, where small ones count for less (Rényi's entropy of their sizes). */
  fineness: number;
  silhouette: number;
  score: number;
  /** Measured when it is first needed. */
  valley?: number;
}

const sixteenthRoot = (value: number): number => Math.sqrt(Math.sqrt(Math.sqrt(Math.sqrt(value))));

/**
 * In steps of 2^-32 of the largest value. Ratings and counts have many equally near neighbours, and else the last
 * bits, which the table's units set, would choose among them.
 */
function withoutUnits(points: Sample): Sample {
  const values = points.values.slice();
  let largest = Number.MIN_VALUE;
  for (let at = 0; at < values.length; at++) largest = Math.max(largest, Math.abs(values[at]));
  // A sum with this has no room for finer bits. That is several times as fast as Math.round.
  const shift = 1.5 * 2 ** 20;
  for (let at = 0; at < values.length; at++) values[at] = values[at] / largest + shift - shift;
  return { ...points, values };
}

export class Ladder {
  /** The best for each k. */
  readonly #rungs = new Map<number, Rung>();
  readonly #sample: Sample;
  readonly #placed: Sample;
  /** On the leading axes, where the rows are very wide. */
  readonly #points: Sample;
  readonly #graph: Graph;

  constructor(
    private readonly context: Context,
    private readonly rows: SearchRows,
    private readonly transform: Transform,
  ) {
    this.#sample = rows.thinned(Number.POSITIVE_INFINITY, GRAPH.mostRows);
    const placed = rows.place(this.#sample, transform);
    const count = placed.weights.length;
    const axes = () =>
      principalAxes(
        centred(subset(placed, evenlySpaced(count, LIKELIHOOD.rowsForAxes))),
        GRAPH.mostAxes,
        sequence(context.stream('graph/axes')),
      );
    this.#placed = placed;
    this.#points = placed.dims > GRAPH.mostAxes ? project(placed, axes()) : withoutUnits(placed);
    const { most, perRoot } = GRAPH.neighbours;
    this.#graph = neighbourGraph(this.#points, Math.min(most, Math.floor(perRoot * Math.sqrt(count))));
  }

  /** By k. */
  get rungs(): Rung[] {
    return [...this.#rungs.values()].sort((a, b) => a.k - b.k);
  }

  /**
   * Cohesion falls slowly while borders follow gaps, and fast once they cut through groups. The credit for fineness
   * makes up for the slow fall only. The silhouette has a small say, for groups that are thin enough to cut cleanly.
   */
  #scored({ k, labels }: Labelling): Rung {
    const { within, chance } = edgesWithin(this.#graph, { k, labels });
    const fineness = -logarithm(chance);
    const cohesion = Math.max(0, (within - chance) / (1 - chance) || 0);
    const silhouette = roughSilhouetteOf(this.#points, { k, labels }, SWEEP.silhouette.others);
    const credit = sixteenthRoot(Math.max(0, fineness * fineness * fineness * silhouette));
    return { k, labels, cohesion, fineness, silhouette, score: cohesion * credit };
  }

  /** Scores what Lloyd's algorithm makes of these centres, since only that can be an answer. */
  async #add(centers: Float64Array): Promise<number> {
    await this.context.yieldTurn();
    const fit = await settle(this.#points, centers, GRAPH.settling);
    const rung = this.#scored(fit);
    const isWhole = clusterWeights(this.#points.weights, fit).every(Boolean);
    if (isWhole && rung.score > (this.#rungs.get(rung.k)?.score ?? 0)) this.#rungs.set(rung.k, rung);
    this.context.progress({ phase: 'search', done: this.#rungs.size });
    return rung.score;
  }

  /** Tries the communities at ever higher resolutions, and k-means for a few clusters, which communities seldom give. */
  async climb(): Promise<void> {
    const { context } = this;
    const { least, most, step } = GRAPH.resolution;
    const stream = context.stream('graph/order');
    // Only these take passes over all edges. Every coarser community is made of them.
    const pieces = communitiesOf(this.#graph, most, stream);
    const ofPieces = contracted(this.#graph, pieces);
    const mostK = this.#points.weights.length / GRAPH.rowsPerCluster;
    for (let resolution = least, k = 1, best = 0, misses = 0; resolution < most; resolution *= step) {
      const communities = communitiesOf(ofPieces, resolution, stream);
      if (communities.k > mostK || misses === GRAPH.patience) break;
      if (communities.k === k) continue;
      k = communities.k;
      const score = await this.#add(clusterMeans(this.#points, composed(pieces, communities)));
      best = Math.max(best, score);
      misses = score < GRAPH.hopeful * best ? misses + 1 : 0;
    }
    const few = subset(this.#points, evenlySpaced(this.#points.weights.length, SAMPLE.leastSmallRows));
    for (let k = 2; k <= GRAPH.mostPlainK; k++) {
      const random = sequence(context.stream(`graph/${k}`));
      const [[best]] = await kmeans([few], k, GRAPH.starts * context.options.runs, random);
      await this.#add(best.centers);
    }
  }

  /** Clusters that were found in another way, with their score here. They are not kept. */
  rungOf(solution: Solution): Rung {
    return this.#scored(labelsOf(this.rows, this.#sample, solution));
  }

  solutionOf(rung: Rung): Solution {
    return { transform: this.transform, centers: meansOf(this.#placed, rung) };
  }

  /** As `typicalValley`. Neighbours stay together in any cut of a smooth cloud too, if it is thin in most directions. */
  valleyOf(rung: Rung): number {
    const points = this.#points;
    rung.valley ??= typicalValley(points, rung, valleysAround(points, rung, clusterMeans(points, rung)));
    return rung.valley;
  }
}
