import { sequence, uniformAt } from '@pfkmeans/shared/numeric/random';
import { takeRows } from '@pfkmeans/shared/numeric/rows';
import { type Transform, transformRows } from '@pfkmeans/shared/numeric/transform';
import { asCenters } from '../kmeans/cluster-sums.js';
import type { Context } from '../space/context.js';
import type { Space } from '../space/space.js';
import { cellWidths, jitter } from './columns/jitter.js';
import { type ColumnSummary, summarise } from './columns/summary.js';
import type { Sample } from './geometry/points.js';
import { SAMPLE } from './parameters/parameters.js';
import { withoutSurplusCopies } from './sample/copies.js';
import { thin } from './sample/thin.js';

/** The rows that the search works on, as read, and the ways to turn them into points. */
export class SearchRows {
  /** Holds even a small far cluster. */
  readonly large: Sample;
  /** A part of `large`, whose rows weigh about the same. */
  readonly small: Sample;
  readonly distinct: number;
  readonly columns: ColumnSummary[];
  /** Of the rows as they were drawn: their weights, and where `large` has their values. */
  readonly #drawnWeights: Float64Array;
  readonly #places: Uint32Array;

  /** `extent` is that of the whole table, as read. */
  constructor(
    private readonly context: Context,
    sample: Sample,
    extent: Space['extent'],
  ) {
    const { distinct, places, ...large } = withoutSurplusCopies(sample);
    this.#drawnWeights = sample.weights;
    this.#places = places;
    this.large = large;
    this.distinct = distinct;
    this.small = this.thinned(SAMPLE.smallCells, SAMPLE.mostSmallRows);
    this.columns = summarise(this.small, extent);
  }

  /** As many rows as make `cells` values, but no more than `mostRows`. */
  thinned(cells: number, mostRows: number): Sample {
    const size = Math.max(SAMPLE.leastSmallRows, Math.min(mostRows, Math.floor(cells / this.large.dims)));
    return thin(this.large, size, uniformAt(this.context.stream('search/thin'), 0));
  }

  /** Rows as the workers will see them under a transform. */
  place(rows: Sample, transform: Transform): Sample {
    return this.#placeOwn({ ...rows, values: rows.values.slice() }, transform);
  }

  /** The same, after spreading each value over its cell. */
  placeJittered(rows: Sample, transform: Transform): Sample {
    const random = sequence(this.context.stream('search/jitter'));
    const moved = jitter(rows, transform, cellWidths(this.columns), random);
    return this.#placeOwn(moved.sample, moved.transform);
  }

  /** The same for the rows as they were drawn. They are not held twice, since a wide sample takes tens of MB. */
  placeDrawn(transform: Transform): Sample {
    const { values, dims } = this.large;
    const drawn = { dims, weights: this.#drawnWeights, values: takeRows(values, dims, this.#places) };
    return this.#placeOwn(drawn, transform);
  }

  /** Writes the points over the rows. */
  #placeOwn(rows: Sample, transform: Transform): Sample {
    const space = { dims: rows.dims, cosine: this.context.options.distance === 'cosine' };
    asCenters(space, transformRows(transform, rows.values, rows.values));
    return rows;
  }
}
