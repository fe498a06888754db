import { sequence } from '@pfkmeans/shared/numeric/random';
import { sumOf } from '@pfkmeans/shared/numeric/rows';
import type { Context } from '../../space/context.js';
import { neighboursOf, valleyRatio } from '../geometry/density.js';
import { kmeans, nearestCenters, type SampleFit, seedByWeight, settle } from '../geometry/kmeans.js';
import { project } from '../geometry/matrix.js';
import { clusterMeans, clusterWeights, type Labelling, membersOf, type Sample } from '../geometry/points.js';
import { SWEEP } from '../parameters/parameters.js';
import { learnMetric, type MetricFit, withoutMetric } from './metric.js';
import { drawHalves, repeatsFor, stabilityOf, stabilityOfCenters } from './resampling.js';
import { silhouettesIn } from './silhouette.js';

/** The clusters for one k, and how good they are. */
export interface Trial extends MetricFit {
  silhouette: number;
  /** Absent where the silhouette was too low for it to matter. */
  stability?: number;
  /** The stability of the least stable cluster. */
  weakest?: number;
  /** Silhouette times stability. */
  score: number;
}

/** Tries values of k on a small sample. Each k has random numbers of its own, so no trial depends on another. */
export class Sweep {
  readonly trials = new Map<number, Trial>();
  readonly #halves: Uint32Array[];
  readonly #plainSilhouette: (labelling: Labelling) => number;

  /** `jittered` holds the same rows as `points`. `starts` are clusterings that other methods have found. */
  constructor(
    private readonly context: Context,
    private readonly points: Sample,
    private readonly jittered: Sample,
    private readonly learns: boolean,
    private readonly starts: Labelling[],
  ) {
    this.#halves = drawHalves(points.weights.length, (index) => context.stream(`sweep/halves/${index}`));
    this.#plainSilhouette = silhouettesIn(points);
  }

  /** The values of k that were resampled, ascending. */
  get scored(): Trial[] {
    return [...this.trials.values()]
      .filter(({ stability }) => stability !== undefined)
      .sort((a, b) => a.k - b.k);
  }

  get bestScore(): number {
    return Math.max(0, ...this.scored.map(({ score }) => score));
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

  /** Fits k clusters, and resamples them if their silhouette reaches `worthwhile`. */
  async tryK(k: number, { worthwhile = 0, anySize = false } = {}): Promise<Trial | undefined> {
    await this.context.breathe();
    const random = sequence(this.context.stream(`sweep/${k}`));
    const fit = this.#fit(k, random, anySize);
    if (!fit) return undefined;
    const silhouette = this.#silhouetteOf(fit);
    await this.context.breathe();
    const halves =
      silhouette < worthwhile
        ? undefined
        : stabilityOfCenters(
            fit.points,
            fit,
            this.#halves,
            (half) => kmeans(half, k, SWEEP.startsPerHalf, random)[0],
            worthwhile / silhouette,
          );
    const { overall: stability, weakest } = halves ?? {};
    const trial = { ...fit, silhouette, stability, weakest, score: silhouette * Math.max(0, stability ?? 0) };
    this.trials.set(k, trial);
    this.context.progress({ phase: 'search', done: this.trials.size });
    return trial;
  }

  /** Tries k from `first` up to `last`, until several in a row have neither a good score nor a good silhouette. */
  async run(first: number, last: number): Promise<void> {
    const most = Math.min(last, this.points.weights.length / SWEEP.rowsPerCluster);
    for (let k = first, misses = 0; k <= most && misses < SWEEP.patience; k++) {
      const best = this.bestScore;
      const trial = this.trials.get(k) ?? (await this.tryK(k, { worthwhile: SWEEP.hopeless * best }));
      const sharpest = Math.max(...this.scored.map(({ silhouette }) => silhouette));
      const hopeful =
        trial &&
        (trial.score >= SWEEP.hopeful.score * best ||
          trial.silhouette >= SWEEP.hopeful.silhouette * sharpest);
      misses = hopeful || this.points.dims <= SWEEP.fewColumns ? 0 : misses + 1;
    }
  }

  /** A stricter stability: each half must learn the metric for itself too. */
  stabilityFromScratch(trial: Trial): number {
    if (trial.metric.length === 0) return trial.stability ?? 0;
    const random = sequence(this.context.stream('sweep/from scratch'));
    return stabilityOf(this.points, trial, this.#halves, (half) => {
      const { metric, centers } = learnMetric(half, kmeans(half, trial.k, SWEEP.starts.least, random)[0]);
      return nearestCenters(project(this.points, metric), centers);
    }).overall;
  }

  /** For each cluster, the `valleyRatio` toward the neighbour that it is least divided from. */
  valleysOf(trial: Trial): Float64Array {
    const points = trial.metric.length > 0 ? project(this.jittered, trial.metric) : this.jittered;
    const { dims } = points;
    const clusters = membersOf(trial).map((rows, cluster) => ({
      rows,
      mean: trial.centers.subarray(cluster * dims, (cluster + 1) * dims),
    }));
    return Float64Array.from(clusters, (own) =>
      Math.max(...neighboursOf(own, clusters).map((other) => valleyRatio(points, own, other))),
    );
  }
}
