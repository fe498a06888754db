export type ColumnKind = 'number' | 'category';

/** One coordinate of a row as read. Plain JSON. */
export interface Feature {
  /** Such as `income`, or `plan=basic` for one category. */
  name: string;
  /** The position in the table of the column that it comes from. The features of one column are consecutive. */
  column: number;
  kind: ColumnKind;
  /** The value is 1 where the column holds this, and 0 where it holds anything else. */
  category?: string;
  /** What stands in for a gap. Without it, a row with a gap is skipped. */
  fill?: number;
}
