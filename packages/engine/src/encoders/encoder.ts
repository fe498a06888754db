/** What a kind of column must provide to be clustered. Each kind has a file here, and a line in encoders.ts. */
import type { ColumnKind, Settings } from '@pfkmeans/shared/api/encoding';
import type { ModelFeature } from '@pfkmeans/shared/api/model';
import type { Notation } from '@pfkmeans/shared/api/notation';
import type { Batch } from '@pfkmeans/shared/table/batch';
import type { Numbers, Partition } from '@pfkmeans/shared/table/partition';
import type { ColumnInfo } from '@pfkmeans/shared/table/table';

export interface NamedColumn {
  /** Its position in the table, from 0. It is -1 for one that new rows lack. */
  column: number;
  name: string;
}

/** All that a worker must know to encode a column. A place's `column` is its latitude. */
export type Source<Kind extends ColumnKind> = Settings<Kind> &
  Pick<NamedColumn, 'column'> &
  (Kind extends 'place' ? { longitude: NamedColumn } : unknown);

/** A column of a table, as what the schema takes it for. */
export type ColumnOf<Kind extends ColumnKind> = Source<Kind> &
  NamedColumn & {
    kind: Kind;
    /** How much the user wants it to count. Without it, 1. */
    weight?: number;
    /** Only a default brought it in, and it is no plain number. New rows may lack it. */
    optional?: true;
    /** Its name is one such as `region`, whose numbers may stand for categories. */
    coded?: boolean;
  };

/** What tells a feature from the others of its column. */
export interface Part {
  /** Such as `income`, `plan=basic` or `cos(hour)`. */
  name: string;
  /** The value whose rows have 1 here, or the name of the pool. */
  category?: string;
}

/** One value of a centre as people get it. Plain JSON. */
export interface Measure extends Part {
  /** The position in the table of the column that it speaks of. */
  column: number;
  notation: Notation;
}

/**
 * - `amount`: one feature, which is prepared like any number.
 * - `share`: features of 0 and 1, which are centred and not scaled.
 * - `joint`: coordinates on a circle or sphere, which must share one factor.
 */
export type Scaling = 'amount' | 'share' | 'joint';

/** Rows `start` to `end` of a partition. */
export interface Stretch {
  partition: Partition;
  start: number;
  end: number;
  /** Features of just these rows that have been made already, by the place of their block's first in the view. */
  derived?: ReadonlyMap<number, Numbers[]>;
}

/** How to speak of a feature's mean. A `flag` is a number that is 0 or 1, and a `code` one that may be a category. */
export type Reading = 'amount' | 'category' | 'flag' | 'code';

/** Cells of one sort in a column of new rows, which a model cannot use as they are. */
export interface Flaw {
  sort: string;
  /** Its position in the table. */
  column: number;
  count: number;
  /** The first of them, counted from the batch's first row. */
  row: number;
  /** What the column does there, such as `holds "n/a"`, and why that will not do, such as `which is not a number`. */
  does: string;
  why?: string;
  /** They are gaps, which follow the block's rule; or the rows are refused; or this is what is done instead. */
  outcome: 'gap' | 'refused' | { instead: string };
}

/** New rows, with what a model has stored of one of their columns. */
export interface NewCells {
  batch: Batch;
  stored: ModelFeature[];
  /** Whether the first feature can be measured at this value without overflow. */
  isMeasurable(value: number): boolean;
}

export interface Encoder<Kind extends ColumnKind> {
  scaling: Scaling;
  /** Its features are costly to make, so a worker keeps them beside the partition. */
  isDerived?: true;
  /** The features that a column becomes. */
  parts(column: ColumnOf<Kind>): Part[];
  /** One column of numbers for each part, all with a gap where the cell has no value. This runs on the workers. */
  encode(rows: Stretch, source: Source<Kind>): Numbers[];
  measures(column: ColumnOf<Kind>): Measure[];
  /** From the means of the features to the measures, and back. Without it they are the same. */
  convert?: Record<'toMeasures' | 'toFeatures', (values: Float64Array, source: Source<Kind>) => number[]>;
  /** No feature of the column leaves this range. */
  rangeOf(column: ColumnInfo): { min?: number; max?: number };
  /** From the feature's least, greatest and finest values in the rows that are clustered. */
  describe(column: ColumnOf<Kind>, extent: Record<'min' | 'max' | 'finest', number>): Reading;
  /** For messages: what a cell with a gap lacks, and what stands in for it under the rule `mean`. */
  words: { value: string; mean: string };
  check(cells: NewCells, source: Source<Kind>): Flaw[];
}
