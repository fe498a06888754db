import type { Transform } from './transform.js';

/** Rows of `dims` numbers, one after another. */
export interface Matrix {
  values: Float64Array;
  dims: number;
}

export interface WeightedRows extends Matrix {
  weights: Float64Array;
}

/** Each row's cluster, from 0 to k - 1. */
export interface Labelling {
  k: number;
  labels: Int32Array;
}

/** What `moments` measures of each cluster's spread: nothing, [dims], or [dims][dims]. */
export const SPREADS = ['none', 'variances', 'covariances'] as const;
export type Spread = (typeof SPREADS)[number];

/** By cluster. All are 0 for one that has no rows. */
export interface Moments {
  /** [k][3]: the rows, the sum of their weights, and the sum of their squared weights. */
  totals: Float64Array;
  /** [k][dims] */
  means: Float64Array;
  spreads: Float64Array;
}

/** One pass of one k-means fit. The kernel writes `labels` and `means`. */
export interface Pass {
  rows: WeightedRows;
  centers: Float64Array;
  /** Each row's nearest centre, ties to the lowest. They come as the pass before left them. */
  labels: Int32Array;
  /** The mean of each centre's rows, or the centre itself if it has none. */
  means: Float64Array;
}

/** Round Gaussians, under which a row's log density is `levels[c] - squared distance * steepness[c]`. */
export interface RoundModels {
  /** [k][dims] */
  means: Float64Array;
  levels: Float64Array;
  steepness: Float64Array;
  /** A row stays in cluster c if it is within this squared distance. */
  homes: Float64Array;
}

/**
 * The kernel's loops over a sample that this process holds. Each returns when it is done, on however many threads.
 * Every sum runs in the order of its terms, so every kernel gives the same bits.
 */
export interface SampleLoops {
  /** As `transformRows`. `out` may be the rows' own values. */
  transform(rows: Matrix, transform: Transform, out: Float64Array): void;
  /** The products of each row with each of the `axes`, as [rows][axes]. */
  project(rows: Matrix, axes: Float64Array): Float64Array;
  /** For two matrices of as many rows, the products of their columns, as [a.dims][b.dims]. */
  crossProducts(a: Matrix, b: Matrix): Float64Array;
  /** Each column in ascending order, as [dims][rows]. No value may be NaN, and -0 comes before 0. */
  sortedColumns(rows: Matrix): Float64Array;
  /** A label of -1 leaves a row out. */
  moments(rows: WeightedRows, labelling: Labelling, spread: Spread): Moments;
  /** Of covariances that lie one after another, as [matrices][size], largest first. */
  eigenvalues(covariances: Float64Array, size: number): Float64Array;
  /**
   * Each row's `count` nearest points, exactly, as [rows][count]: nearest first, and ties to the lowest. Without
   * `points` they are the other rows. Where there are too few, the index is -1 and the square infinite.
   */
  neighbours(
    rows: Matrix,
    count: number,
    points?: Float64Array,
  ): { indexes: Int32Array; squares: Float64Array };
  /** As [rows][k], the sum of weight * distance over each cluster's points. */
  distanceSums(rows: Matrix, points: WeightedRows, labelling: Labelling): Float64Array;
  /**
   * Greedy k-means++ on each sample, as the rows that it takes, [samples][k]. `draws` is [samples][k][trials], uniform
   * in (0, 1): each draws a row by its cost, and the trial that lowers the cost most is taken. The first centre is
   * drawn once, by weight.
   */
  seed(samples: WeightedRows[], k: number, draws: Float64Array): Int32Array;
  /** Makes the passes side by side. Gives [passes][2]: the rows that changed label, and the cost. */
  assign(passes: Pass[]): Float64Array;
  /** Gives each row, in place, to the wider cluster that beats its own in log density by more than `margin`, and by most. */
  reassign(rows: Matrix, labels: Int32Array, models: RoundModels, margin: number): void;
}
