/** What a kind of column must provide to be clustered. Each kind has a file here, and a line in encoders.ts. */
import type { ModelFeature } from '@pfkmeans/shared/api/model';
import type { Batch } from '@pfkmeans/shared/table/batch';
import type { Numbers, Partition } from '@pfkmeans/shared/table/partition';
import type { ColumnInfo, TableStyle } from '@pfkmeans/shared/table/table';

/** What the schema has found out about a column. */
export interface Known {
  name: string;
  /** Of text: its values, sorted. */
  categories?: string[];
  /** Its name is one such as `region`, whose numbers may stand for categories. */
  coded?: boolean;
}

/** What tells a feature from the others of its column. */
export interface Part {
  /** The value is 1 where the column holds this, and 0 where it holds anything else. */
  category?: string;
}

/** Rows `start` to `end` of a partition. */
export interface Stretch {
  partition: Partition;
  start: number;
  end: number;
}

/** How to speak of a feature's mean. A `flag` is a number that is 0 or 1, and a `code` one that may be a category. */
export type Reading = 'amount' | 'category' | 'flag' | 'code';

/** Cells of one sort in a column of new rows, which a model cannot use as they are. */
export interface Flaw {
  sort: string;
  count: number;
  /** The first of them, counted from the batch's first row. */
  row: number;
  /** What the column does there, such as `holds "n/a"`, and why that will not do, such as `which is not a number`. */
  does: string;
  why?: string;
  /** They are gaps, which follow the block's rule; or the rows are refused; or this is what is done instead. */
  outcome: 'gap' | 'refused' | { instead: string };
}

/** A column of new rows, with what a model has stored of it. */
export interface NewCells {
  batch: Batch;
  column: number;
  stored: ModelFeature[];
  /** Whether the first feature can be measured at this value without overflow. */
  isMeasurable(value: number): boolean;
}

export interface Encoder {
  /** The features that a column becomes, and what they are multiplied by once they are scaled. */
  fit(column: Known): { parts: (Part & { name: string })[]; weight: number };
  /** One column of numbers for each part, with gaps where the cell has no value. This runs on the workers. */
  encode(rows: Stretch, column: number, parts: Part[]): Numbers[];
  /** No feature of the column leaves this range. */
  rangeOf(column: ColumnInfo): { min?: number; max?: number };
  /** From the feature's least, greatest and finest values in the rows that are clustered. */
  describe(column: Known, extent: Record<'min' | 'max' | 'finest', number>): Reading;
  /** For messages: what a cell with a gap lacks, and what stands in for it under the rule `mean`. */
  words: { value: string; mean: string };
  /** The fields that are the kind's own in a model's feature. */
  store(part: Part, name: string, style: TableStyle): Partial<ModelFeature>;
  /** The way back. Undefined for a feature of another kind. */
  load(stored: ModelFeature): (Part & { name: string }) | undefined;
  check(cells: NewCells): Flaw[];
}
