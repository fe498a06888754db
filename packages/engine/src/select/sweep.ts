import { sequence } from '@pfkmeans/shared/numeric/random';
import { sumOf } from '@pfkmeans/shared/numeric/rows';
import type { Transform } from '@pfkmeans/shared/numeric/transform';
import { principalAxes } from '../kmeans/principal-axes.js';
import type { Context } from '../space/context.js';
import { steppedColumns } from './columns/jitter.js';
import { valleysAround } from './geometry/density.js';
import { kmeans, type SampleFit, seedByWeight, settle } from './geometry/fits.js';
import {
  agreement,
  centred,
  clusterMeans,
  clusterWeights,
  type Labelling,
  nearestCenters,
  project,
  type Sample,
} from './geometry/points.js';
import { breadth } from './geometry/restating.js';
import type { SearchRows } from './rows.js';
import { kOf, labelsOf, meansOf, type Solution } from './solution.js';
import { learnMetric, type MetricFit, onAllColumns, withoutMetric } from './stability/metric.js';
import { drawHalves, type Stability, silhouetteOf, stabilityOf, substanceOf } from './stability/scores.js';
import { SWEEP, VERDICT } from './tuning/parameters.js';

/** The clusters for one k, and how good they are. They have no stability where the silhouette was too low for it to matter. */
export interface Trial extends MetricFit, Partial<Stability> {
  silhouette: number;
  /** Silhouette times stability, and times any credit. */
  score: number;
}

export type Scored = Required<Trial>;

/** How often to repeat some work on a sample of `rows`. */
const repeatsFor = (limits: { least: number; most: number; rows: number }, rows: number): number =>
  Math.max(limits.least, Math.min(limits.most, Math.round(limits.rows / rows)));

/** Tries small values of k on the small sample. Each has random numbers of its own, so no trial depends on another. */
export class Sweep {
  readonly trials = new Map<number, Trial>();
  readonly #axes: Float64Array | undefined;
  readonly #points: Sample;
  readonly #jittered: Sample;
  readonly #halves: Uint32Array[][];
  readonly #credit: (labelling: Labelling) => number;
  readonly #valleys = new Map<Trial, Float64Array>();

  /** With `learns`, each trial has a metric of its own after `transform`. `starts` are what other methods have found, and `ofCategories` is a further factor, of at most 1, in each score. */
  constructor(
    private readonly context: Context,
    private readonly rows: SearchRows,
    private readonly transform: Transform,
    private readonly learns: boolean,
    private readonly starts: Solution[],
    private readonly ofCategories?: (labelling: Labelling) => number,
  ) {
    const { small } = rows;
    const points = rows.place(small, transform);
    if (small.dims > SWEEP.mostAxes)
      this.#axes = principalAxes(centred(points), SWEEP.mostAxes, sequence(context.stream('sweep/axes')));
    const stepped = steppedColumns(rows.columns, transform);
    this.#credit = (labelling) => breadth(points, stepped, labelling) * (ofCategories?.(labelling) ?? 1);
    const onAxes = (sample: Sample): Sample => (this.#axes ? project(sample, this.#axes) : sample);
    this.#points = onAxes(points);
    this.#jittered = onAxes(rows.placeJittered(small, transform));
    this.#halves = Array.from({ length: repeatsFor(SWEEP.pairsOfHalves, small.weights.length) }, (_, index) =>
      drawHalves(small.weights.length, context.stream(`sweep/halves/${index}`)),
    );
  }

  /** The values of k that were resampled, ascending. */
  get scored(): Scored[] {
    return [...this.trials.values()]
      .filter((trial): trial is Scored => trial.stability !== undefined)
      .sort((a, b) => a.k - b.k);
  }

  get bestScore(): number {
    return Math.max(0, ...this.scored.map(({ score }) => score));
  }

  /** The clusters of lowest cost among which none is only a few outliers. With `anySize`, any will do. */
  async #fit(k: number, random: () => number, anySize: boolean): Promise<MetricFit | undefined> {
    const points = this.#points;
    const least = SWEEP.smallest * sumOf(points.weights);
    const sizeable = (fit: Labelling): boolean =>
      clusterWeights(points.weights, fit).every((weight) => weight >= least);
    const inMetric = async (fit: SampleFit) =>
      this.learns ? learnMetric(points, fit) : withoutMetric(points, fit);

    const starts = repeatsFor(SWEEP.starts, points.weights.length) * this.context.options.runs;
    const fits: SampleFit[] = [];
    for (const given of this.starts.filter((start) => kOf(start) === k))
      fits.push(await settle(points, clusterMeans(points, labelsOf(this.rows, this.rows.small, given))));
    fits.push(...(await kmeans([points], k, starts, random))[0]);
    fits.sort((a, b) => a.cost - b.cost);
    const start =
      fits.find(sizeable) ?? (await kmeans([points], k, starts, random, seedByWeight))[0].find(sizeable);
    if (!start) return anySize ? inMetric(fits[0]) : undefined;
    const fit = await inMetric(start);
    return sizeable(fit) ? fit : withoutMetric(points, start);
  }

  /** Fits k clusters, and resamples them for as long as their score may reach `worthwhile`. */
  async tryK(k: number, { worthwhile = 0, anySize = false } = {}): Promise<Trial | undefined> {
    if (this.trials.has(k)) return this.trials.get(k);
    await this.context.yieldTurn();
    const random = sequence(this.context.stream(`sweep/${k}`));
    const fit = await this.#fit(k, random, anySize);
    if (!fit) return undefined;
    // The silhouette in a learnt metric flatters the clusters that it was learnt from, so the plain one has half the say.
    const plain = Math.max(0, silhouetteOf(this.#points, fit));
    const silhouette = this.learns ? Math.sqrt(plain * Math.max(0, silhouetteOf(fit.points, fit))) : plain;
    const relabel = async (halves: Sample[]): Promise<Labelling[]> =>
      (await kmeans(halves, k, SWEEP.startsPerHalf, random)).map(([best]) =>
        nearestCenters(fit.points, best.centers),
      );
    const earned = silhouette * substanceOf(this.#points, fit);
    const merit = earned >= worthwhile ? earned * this.#credit(fit) : earned;
    const halves =
      merit < worthwhile
        ? undefined
        : await stabilityOf(fit.points, fit, this.#halves, relabel, worthwhile / merit);
    const trial = { ...fit, ...halves, silhouette, score: merit * Math.max(0, halves?.stability ?? 0) };
    this.trials.set(k, trial);
    this.context.progress({ phase: 'search', done: this.trials.size });
    return trial;
  }

  /** Tries k from `first` up to `last`, until several in a row have no good score. */
  async run(first: number, last: number): Promise<void> {
    // Clusters of one value each have a perfect silhouette, and only a credit can tell whether they say anything.
    const byValues = this.ofCategories ? last : this.rows.distinct / SWEEP.valuesPerCluster;
    const most = Math.min(last, byValues, this.#points.weights.length / SWEEP.rowsPerCluster);
    for (let k = first, misses = 0; k <= most && misses < SWEEP.patience; k++) {
      const best = this.bestScore;
      const trial = await this.tryK(k, { worthwhile: SWEEP.hopeless * best });
      misses = trial && trial.score >= SWEEP.hopeful * best ? 0 : misses + 1;
    }
  }

  /** The trial that has much the same clusters, if there is one. */
  async trialLike(solution: Solution): Promise<Trial | undefined> {
    const { small } = this.rows;
    const trial = await this.tryK(kOf(solution));
    const alike = trial && agreement(small.weights, labelsOf(this.rows, small, solution), trial);
    return alike?.matches.every((match) => match >= VERDICT.sameCluster) ? trial : undefined;
  }

  /** The way from a trial back to the table's columns. */
  solutionOf(trial: Trial): Solution {
    const { small } = this.rows;
    const metric =
      this.#axes && trial.metric.length > 0
        ? onAllColumns(trial.metric, this.#axes, small.dims)
        : trial.metric;
    const transform = { ...this.transform, metric };
    return { transform, centers: meansOf(this.rows.place(small, transform), trial) };
  }

  /** A stricter stability: each half must learn the metric for itself too. */
  async stabilityFromScratch(trial: Trial): Promise<number> {
    if (trial.metric.length === 0) return trial.stability ?? 0;
    const random = sequence(this.context.stream('sweep/from scratch'));
    const { stability } = await stabilityOf(this.#points, trial, this.#halves, async (halves) => {
      const fits = await kmeans(halves, trial.k, SWEEP.starts.least, random);
      const learnt = await Promise.all(halves.map((half, i) => learnMetric(half, fits[i][0])));
      return learnt.map(({ metric, centers }) => nearestCenters(project(this.#points, metric), centers));
    });
    return stability;
  }

  /** As `valleysAround`, with each value spread over its cell. */
  valleysOf(trial: Trial): Float64Array {
    const known = this.#valleys.get(trial);
    if (known) return known;
    const points = trial.metric.length > 0 ? project(this.#jittered, trial.metric) : this.#jittered;
    const valleys = valleysAround(points, trial, trial.centers);
    this.#valleys.set(trial, valleys);
    return valleys;
  }
}
