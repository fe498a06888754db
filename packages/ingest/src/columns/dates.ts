/** Tells dates and times by their spelling. They are only ever left out, so none is parsed. */

import type { PartitionColumn } from '@pfkmeans/shared/table/partition';

const either = (...forms: string[]): string => `(?:${forms.join('|')})`;

const DAY = '(?:0?[1-9]|[12]\\d|3[01])';
const MONTH = '(?:0?[1-9]|1[0-2])';
const YEAR = '[12]\\d{3}';
const ANY_YEAR = '(?:\\d{4}|\\d\\d)';
const MONTH_NAME =
  '(?:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|sep(?:t|tember)?|' +
  'oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)\\.?';
const NTH_DAY = `${DAY}(?:st|nd|rd|th|\\.)?`;
const WEEKDAY = '(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6}\\.?,? ';
const DATE = either(
  ...['-', '/', '\\. ?'].flatMap((gap) => [
    `\\d{4}${gap}${MONTH}${gap}${DAY}`,
    `${either(DAY + gap + MONTH, MONTH + gap + DAY)}${gap}${ANY_YEAR}`,
  ]),
  `${NTH_DAY}[-/ ]?${MONTH_NAME}(?:,?[-/ ]?${ANY_YEAR})?`,
  `${MONTH_NAME}[-/ ]${NTH_DAY}(?:,?[-/ ]${ANY_YEAR})?`,
  `${YEAR}[-/ ]${MONTH_NAME}(?:[-/ ]${DAY})?`,
  `${MONTH_NAME}[-/ ]${ANY_YEAR}`,
  `${YEAR}[-/]${MONTH}`,
  `${MONTH}[-/]${YEAR}`,
  `${YEAR}[- ]?(?:q[1-4]|w[0-5]\\d(?:-[1-7])?)`,
  `q[1-4][- ]${YEAR}`,
  `${YEAR}年${MONTH}月(?:${DAY}日)?`,
);
const ZONE = '(?: ?(?:z|utc|gmt|[a-z]{1,3}t))?(?: ?[+-]\\d\\d(?::?\\d\\d)?)?(?: \\([a-z ]+\\))?';
const TIME = `\\d\\d?:[0-5]\\d(?::[0-6]\\d(?:[.,]\\d+)?)?(?: ?[ap]\\.?m\\.?)?${ZONE}`;
const DATE_OR_TIME = new RegExp(
  `^${either(`(?:${WEEKDAY})?${DATE}(?:(?:t|:|,? |,? at )${TIME}(?: ${YEAR})?)?`, TIME, `\\d{8}t\\d{4,6}${ZONE}`)}$`,
);
const LONGEST_DATE = 80;

function isDateText(text: string): boolean {
  // The long pattern takes longer to compile than a small table does to read, so plain words never reach it.
  return (
    text.length <= LONGEST_DATE &&
    /\d/.test(text) &&
    DATE_OR_TIME.test(text.trim().toLowerCase().replace(/\s+/g, ' '))
  );
}

export const WORDS_JUDGED = 200;
/** The rest may be notes such as "unknown". */
const LEAST_SHARE = 0.8;

/** For each of a column's first words, up to `most`, 1 if it is a date and else 0. */
export function dateFlags({ texts }: PartitionColumn, most: number): string {
  let flags = '';
  for (let row = 0; texts && row < texts.codes.length && flags.length < most; row++) {
    if (texts.codes[row] !== 0) flags += Number(isDateText(texts.words[texts.codes[row] - 1]));
  }
  return flags;
}

/** Judges a column by the flags of its first words, which are the same however the table is cut into partitions. */
export function holdsDates(flags: string): boolean {
  const dates = flags.replaceAll('0', '').length;
  return dates > 0 && dates >= LEAST_SHARE * flags.length;
}
