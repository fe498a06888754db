import { sequence } from '@pfkmeans/shared/numeric/random';
import type { Context } from '../../space/context.js';
import { neighboursOf, valleyRatio } from '../geometry/density.js';
import { kmeans, nearestCenters } from '../geometry/kmeans.js';
import { project } from '../geometry/matrix.js';
import { type Labelling, membersOf, type Sample } from '../geometry/points.js';
import { SWEEP } from '../parameters/parameters.js';
import { learnMetric, type MetricFit } from './metric.js';
import { scoreHalves, stabilityFrom } from './resampling.js';
import { type Ground, type Measured, TRY_K, Trials } from './trials.js';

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

/** Tries values of k on a small sample. On a cluster, the next few are tried side by side. */
export class Sweep {
  readonly trials = new Map<number, Trial>();
  readonly #ground: Ground;
  readonly #here: Trials;
  readonly #offered = new Map<number, () => Promise<Measured | undefined>>();

  /** `jittered` holds the same rows as `points`. `starts` are clusterings that other methods have found. */
  constructor(
    private readonly context: Context,
    private readonly points: Sample,
    private readonly jittered: Sample,
    learns: boolean,
    starts: Labelling[],
  ) {
    this.#ground = { points, learns, starts };
    this.#here = new Trials(context, this.#ground);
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

  /** Fits k clusters, and resamples them if their silhouette reaches `worthwhile`. */
  async tryK(k: number, { worthwhile = 0, anySize = false } = {}): Promise<Trial | undefined> {
    return this.#keep(k, await this.#here.measure(k, worthwhile, anySize), worthwhile);
  }

  /**
   * The same, with the values up to `last` offered to free threads meanwhile. `worthwhile` can only rise before their
   * turn comes, so they do all the resampling that they would have done then, and the answer is the same.
   */
  async #tryAhead(k: number, last: number, worthwhile: number): Promise<Trial | undefined> {
    const outcome = this.#offered.get(k);
    this.#offered.delete(k);
    const measured = await outcome?.();
    if (measured !== undefined) return this.#keep(k, measured, worthwhile);
    for (let next = k + 1; next <= Math.min(last, k + this.context.spare); next++) {
      if (this.trials.has(next) || this.#offered.has(next)) continue;
      this.#offered.set(next, await this.context.offer(TRY_K, { ...this.#ground, k: next, worthwhile }));
    }
    return this.tryK(k, { worthwhile });
  }

  #keep(k: number, measured: Measured, worthwhile: number): Trial | undefined {
    if (!measured) return undefined;
    const { fit, silhouette, scores } = measured;
    const halves = silhouette < worthwhile ? undefined : stabilityFrom(scores, worthwhile / silhouette);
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
      const trial = this.trials.get(k) ?? (await this.#tryAhead(k, most, SWEEP.hopeless * best));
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
    const scores = scoreHalves(this.points, trial, this.#here.halves, (half) => {
      const { metric, centers } = learnMetric(half, kmeans(half, trial.k, SWEEP.starts.least, random)[0]);
      return nearestCenters(project(this.points, metric), centers);
    });
    return stabilityFrom(scores).overall;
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
