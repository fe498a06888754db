import { sequence } from '@pfkmeans/shared/numeric/random';
import { sumOf } from '@pfkmeans/shared/numeric/rows';
import type { Context, Step } from '../../space/context.js';
import { kmeans, nearestCenters, type SampleFit, seedByWeight, settle } from '../geometry/kmeans.js';
import { clusterMeans, clusterWeights, type Labelling, membersOf, type Sample } from '../geometry/points.js';
import { SWEEP } from '../parameters/parameters.js';
import { learnMetric, type MetricFit, withoutMetric } from './metric.js';
import { drawHalves, type HalfScore, repeatsFor, scoreHalves } from './resampling.js';
import { silhouettesIn } from './silhouette.js';

/** What all trials of a sweep share. `starts` are clusterings that other methods have found. */
export interface Ground {
  points: Sample;
  learns: boolean;
  starts: Labelling[];
}

/** Null where k gives no clusters of a fair size. There are no scores where the silhouette is not worthwhile. */
export type Measured = { fit: MetricFit; silhouette: number; scores: HalfScore[] } | null;

/** Measures values of k. Each has random numbers of its own, so no trial depends on another. */
export class Trials {
  readonly halves: Uint32Array[];
  private readonly points: Sample;
  private readonly learns: boolean;
  private readonly starts: Labelling[];
  readonly #plainSilhouette: (labelling: Labelling) => number;

  constructor(
    private readonly context: Context,
    { points, learns, starts }: Ground,
  ) {
    this.points = points;
    this.learns = learns;
    this.starts = starts;
    this.halves = drawHalves(points.weights.length, (index) => context.stream(`sweep/halves/${index}`));
    this.#plainSilhouette = silhouettesIn(points);
  }

  #isSizeable(labelling: Labelling): boolean {
    const least = SWEEP.smallest.share * sumOf(this.points.weights);
    return (
      clusterWeights(this.points, labelling).every((weight) => weight >= least) &&
      membersOf(labelling).every((rows) => rows.length >= SWEEP.smallest.rows)
    );
  }

  #inMetric(points: Sample, fit: SampleFit): MetricFit {
    return this.learns ? learnMetric(points, fit) : withoutMetric(points, fit);
  }

  /** The silhouette in a learnt metric flatters the clusters that it was learnt from, so the plain one has half the say. */
  #silhouetteOf(fit: MetricFit): number {
    const plain = Math.max(0, this.#plainSilhouette(fit));
    return this.learns ? Math.sqrt(plain * Math.max(0, silhouettesIn(fit.points)(fit))) : plain;
  }

  /** The clusters of lowest cost among which none is only a few outliers. With `anySize`, any will do. */
  #fit(k: number, random: () => number, anySize: boolean): MetricFit | undefined {
    const { points } = this;
    const starts = repeatsFor(SWEEP.starts, points.weights.length) * this.context.options.runs;
    const given = this.starts
      .filter((start) => start.k === k)
      .map((start) => settle(points, clusterMeans(points, start)));
    const fits = [...given, ...kmeans(points, k, starts, random)].sort((a, b) => a.cost - b.cost);
    const sizeable = (fit: Labelling): boolean => this.#isSizeable(fit);
    const start = fits.find(sizeable) ?? kmeans(points, k, starts, random, seedByWeight).find(sizeable);
    if (!start) return anySize ? this.#inMetric(points, fits[0]) : undefined;
    const fit = this.#inMetric(points, start);
    return sizeable(fit) ? fit : withoutMetric(points, start);
  }

  /** Fits k clusters, and resamples them for as long as their score may reach `worthwhile`. */
  async measure(k: number, worthwhile: number, anySize = false): Promise<Measured> {
    await this.context.yieldTurn();
    const random = sequence(this.context.stream(`sweep/${k}`));
    const fit = this.#fit(k, random, anySize);
    if (!fit) return null;
    const silhouette = this.#silhouetteOf(fit);
    if (silhouette < worthwhile) return { fit, silhouette, scores: [] };
    await this.context.yieldTurn();
    const relabel = (half: Sample): Labelling =>
      nearestCenters(fit.points, kmeans(half, k, SWEEP.startsPerHalf, random)[0].centers);
    return {
      fit,
      silhouette,
      scores: scoreHalves(fit.points, fit, this.halves, relabel, worthwhile / silhouette),
    };
  }
}

export const TRY_K: Step<Ground & { k: number; worthwhile: number }, Measured> = {
  name: 'trial',
  cells: ({ points }) => points.values.length,
  run: (context, { k, worthwhile, ...ground }) => new Trials(context, ground).measure(k, worthwhile),
};
