/** Tells the columns whose numbers name a row rather than measure it. */

import { concat } from '@pfkmeans/shared/numeric/rows';
import { type PartitionColumn, readNumbers } from '@pfkmeans/shared/table/partition';
import type { Tally } from '../cells/column-builder.js';
import type { Heading } from '../source/format.js';

/** `customerID`, `customer_id` and `Customer Id` all give "customer" and "id". */
export function wordsOfName(name: string): string[] {
  const spaced = name.replace(/(\p{Ll})(\p{Lu})/gu, '$1 $2').replace(/(ID)(\p{Lu}\p{Ll})/gu, '$1 $2');
  return spaced.toLowerCase().match(/\p{L}+|\d+|#/gu) ?? [];
}

/** A name that merely ends in "id" may be "humid" or "lipid", so without a break the thing must be known. */
const THINGS =
  'row|record|rec|case|obs|observation|sample|serial|seq|entry|item|object|user|customer|cust|client|member|' +
  'person|patient|subject|participant|respondent|student|employee|emp|passenger|player|account|order|invoice|' +
  'transaction|ticket|product|store|session|event|device|movie|loan|policy|unique';
const IDENTIFIER_NAME = new RegExp(
  [
    '(^| )(id|uid|uuid|guid|identifier)( \\d+)?$',
    '^id ',
    `^(${THINGS}) ?(id|idx|index|key|no|nr|num|number|#)$`,
    '^(index|idx|pk|row ?names?|unnamed \\d+|(index )?level \\d+)$',
  ].join('|'),
);
/** These may also be measurements: NO is a gas. */
const COUNTER_NAME = new RegExp(`^(${THINGS}|key|no|nr|num|number|#|s no|sl no|sr no)$`);

/** What a column's values must be for it to count as an identifier. */
export type IdentifierRule = 'distinct' | 'counter';

export function identifierRule({ names, header }: Heading, column: number): IdentifierRule | undefined {
  if (!header) return 'counter';
  const isMadeUp = (at: number): boolean => names[at] === `column${at + 1}`;
  // One such name stands for an empty cell of the header. A run of them is a table that never had names.
  if (isMadeUp(column)) return isMadeUp(column - 1) || isMadeUp(column + 1) ? 'counter' : 'distinct';
  const name = wordsOfName(names[column]).join(' ');
  if (IDENTIFIER_NAME.test(name)) return 'distinct';
  return COUNTER_NAME.test(name) ? 'counter' : undefined;
}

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
