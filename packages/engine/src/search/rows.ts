import { sequence, uniformAt } from '@pfkmeans/shared/numeric/random';
import { type Transform, transformRows } from '@pfkmeans/shared/numeric/transform';
import { asCenters } from '../algorithms/cluster-sums.js';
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

  /** `extent` is that of the whole table, as read. */
  constructor(
    private readonly context: Context,
    sample: Sample,
    extent: Space['extent'],
  ) {
    const { distinct, ...large } = withoutSurplusCopies(sample);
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
    const space = { dims: rows.dims, cosine: this.context.options.distance === 'cosine' };
    return { ...rows, values: asCenters(space, transformRows(transform, rows.values)) };
  }

  /** The same, after spreading each value over its cell. */
  placeJittered(rows: Sample, transform: Transform): Sample {
    const random = sequence(this.context.stream('search/jitter'));
    const moved = jitter(rows, transform, cellWidths(this.columns), random);
    return this.place(moved.sample, moved.transform);
  }
}
