import { sequence, uniformAt } from '@pfkmeans/shared/numeric/random';
import { takeRows } from '@pfkmeans/shared/numeric/rows';
import type { Transform } from '@pfkmeans/shared/numeric/transform';
import { asCenters } from '../kmeans/cluster-sums.js';
import type { Context } from '../space/context.js';
import { jitter } from './columns/jitter.js';
import { type ColumnSummary, type Outline, summarise } from './columns/summary.js';
import { clusterWeights, type Sample, subset, transformed } from './geometry/points.js';
import { withoutSurplusCopies } from './sample/copies.js';
import { thin } from './sample/thin.js';
import { SAMPLE } from './tuning/parameters.js';

/** The rows that the search works on, as read, and the ways to turn them into points. */
export class SearchRows {
  /** Holds even a small far cluster. */
  readonly large: Sample;
  /** A part of `large`, whose rows weigh about the same. */
  readonly small: Sample;
  readonly distinct: number;
  /** How many drawn rows each row of `large` has taken the place of. */
  readonly copies: Float64Array;
  readonly columns: ColumnSummary[];
  /** Of the rows as they were drawn: their weights, and where `large` has their values. */
  readonly #drawnWeights: Float64Array;
  readonly #places: Int32Array;

  constructor(
    private readonly context: Context,
    sample: Sample,
    private readonly outline: Outline,
    /** Where these are coordinates in the span of wider rows: those, and how they were prepared. */
    readonly wide?: { rows: SearchRows; transform: Transform },
  ) {
    const { distinct, copies, places, ...large } = withoutSurplusCopies(sample, outline.layout);
    this.#drawnWeights = sample.weights;
    this.#places = places;
    this.large = large;
    this.distinct = distinct;
    this.copies = copies;
    this.small = this.thinned(SAMPLE.smallCells, SAMPLE.mostSmallRows);
    this.columns = summarise(this.small, outline);
  }

  /**
   * As many rows as make `cells` values, but no more than `mostRows`. They are those met by even steps along the
   * weights (systematic sampling), and so weigh nearly the same.
   */
  thinned(cells: number, mostRows: number): Sample {
    const size = Math.max(SAMPLE.leastSmallRows, Math.min(mostRows, Math.floor(cells / this.large.dims)));
    if (this.large.weights.length <= size) return this.large;
    return thin(this.large, size, uniformAt(this.context.stream('search/thin'), 0));
  }

  /** Rows as the workers will see them under a transform. */
  place(rows: Sample, transform: Transform, into?: Float64Array): Sample {
    const points = transformed(rows, transform, into);
    asCenters({ dims: rows.dims, cosine: this.context.options.distance === 'cosine' }, points.values);
    return points;
  }

  /** The same, after spreading each value over its cell. */
  placeJittered(rows: Sample, transform: Transform): Sample {
    const random = sequence(this.context.stream('search/jitter'));
    const moved = jitter(rows, transform, this.columns, random);
    return this.place(moved.sample, moved.transform, moved.sample.values);
  }

  /** The rows as they were drawn, or some of them. They are not held twice, since a wide sample takes tens of MB. */
  drawn(rows: Uint32Array): Sample {
    const { values } = subset(
      this.large,
      rows.map((row) => this.#places[row]),
    );
    return { ...this.large, values, weights: takeRows(this.#drawnWeights, 1, rows) };
  }

  /** The same rows with these `coordinates` in the place of `large`, which they have under `transform`. */
  as(coordinates: Sample, transform: Transform): SearchRows {
    const ends = (end: number) => new Float64Array(coordinates.dims).fill(end);
    const outline = { extent: { min: ends(-Infinity), max: ends(Infinity) }, layout: [] };
    const drawn = { ...subset(coordinates, this.#places), weights: this.#drawnWeights };
    return new SearchRows(this.context, drawn, outline, { rows: this, transform });
  }

  /** The same without these rows of `large` and their copies. */
  without(gone: Set<number>): SearchRows {
    const kept = new Uint32Array(this.#places.keys()).filter((row) => !gone.has(this.#places[row]));
    return new SearchRows(this.context, this.drawn(kept), this.outline);
  }

  /** The weight of the drawn rows that each row of `large` stands for. With `counted`, their number. */
  standsFor(counted: boolean): Float64Array {
    const weights = counted ? this.#drawnWeights.map(() => 1) : this.#drawnWeights;
    return clusterWeights(weights, { k: this.large.weights.length, labels: this.#places });
  }
}
