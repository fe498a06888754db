/** Tells the columns whose numbers name a row rather than measure it. */

import { concat } from '@pfkmeans/shared/numeric/rows';
import type { Tally } from '@pfkmeans/shared/table/batch';
import { identifierRule } from '@pfkmeans/shared/table/column-names';
import { type PartitionColumn, readNumbers } from '@pfkmeans/shared/table/partition';
import type { Heading } from '../source/format.js';

/** Follows a column through the table. `read` decodes the partition, so it is called only when needed. */
export interface IdentifierCheck {
  add(tally: Tally, rows: { start: number; count: number }, read: () => PartitionColumn): void;
  passed(): boolean;
}

/** A shorter run of 1, 2, 3 is as likely to be data. */
const SHORTEST_COUNTER = 5;

/** Whether the column counts the rows, from 0 or from 1. */
function counterCheck(): IdentifierCheck {
  let first: number | undefined;
  let counted = 0;
  let failed = false;
  return {
    add({ numbers, min, max }, { start, count }, read) {
      first ??= min === 0 ? 0 : 1;
      failed ||= start !== counted || numbers < count || min !== first + start || max !== min + count - 1;
      failed ||= readNumbers(read().numbers, 0, count).some((value, row) => value !== min + row);
      counted += count;
    },
    passed: () => !failed && counted >= SHORTEST_COUNTER,
  };
}

/** Values kept to look for a repeat: of one column, and of all columns together. */
const MOST_KEPT = { column: 100_000, table: 2 ** 23 };

/** Whether the first values are whole and distinct, and the range has room for all the others to be. */
function distinctCheck(width: number): IdentifierCheck {
  let room = Math.min(MOST_KEPT.column, Math.ceil(MOST_KEPT.table / width));
  const kept: Float64Array[] = [];
  const seen = { numbers: 0, min: Infinity, max: -Infinity };
  return {
    add({ numbers, min, max }, { count }, read) {
      seen.numbers += numbers;
      seen.min = Math.min(seen.min, min);
      seen.max = Math.max(seen.max, max);
      if (room === 0 || numbers === 0) return;
      const values = readNumbers(read().numbers, 0, count);
      const some = (numbers < count ? values.filter((value) => !Number.isNaN(value)) : values).slice(0, room);
      kept.push(some);
      room -= some.length;
    },
    passed() {
      if (seen.numbers < 2 || seen.max - seen.min + 1 < seen.numbers) return false;
      const sorted = concat(kept).sort();
      return sorted.every((value, i) => Number.isInteger(value) && value !== sorted[i - 1]);
    },
  };
}

export function identifierCheck(heading: Heading, column: number): IdentifierCheck | undefined {
  const rule = identifierRule(heading, column);
  return rule && (rule === 'counter' ? counterCheck() : distinctCheck(heading.names.length));
}
