/** Tells a column of dates or times by the spelling of its first words. */

import { splitDate } from '@pfkmeans/shared/table/dates';
import type { PartitionColumn } from '@pfkmeans/shared/table/partition';

export const WORDS_JUDGED = 200;
/** The rest may be notes such as "unknown". */
const LEAST_SHARE = 0.8;

/** For each of a column's first words, up to `most`, 1 if it is a date and else 0. */
export function dateFlags({ texts }: PartitionColumn, most: number): string {
  let flags = '';
  for (let row = 0; texts && row < texts.codes.length && flags.length < most; row++) {
    if (texts.codes[row] !== 0) flags += splitDate(texts.words[texts.codes[row] - 1]) ? 1 : 0;
  }
  return flags;
}

/** Judges a column by the flags of its first words, which are the same however the table is cut into partitions. */
export function holdsDates(flags: string): boolean {
  const dates = flags.replaceAll('0', '').length;
  return dates > 0 && dates >= LEAST_SHARE * flags.length;
}
