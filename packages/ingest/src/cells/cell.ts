/** What the text of a cell means. Every format that has text asks here. */
import { type DecimalMark, MISSING_WORDS, readSpelling } from '@pfkmeans/shared/table/spelling';
import { readVector } from './vector.js';

const PLAIN_NUMBER: Record<DecimalMark, RegExp> = {
  '.': /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i,
  ',': /^[+-]?(?:\d+(?:,\d+)?|,\d+)(?:e[+-]?\d+)?$/i,
};
/** Float64 holds 15 digits for sure, and the plus of a telephone number not at all. */
const LONG_INTEGER = /^(?:-?\d{16,}|\+\d{7,})$/;
const ZERO_PADDED = /^\s*0\d+\s*$/;

/** Without the spaces around it, or the NULs with which some exports fill a field. */
export function bareText(text: string): string {
  return (text.endsWith('\0') ? text.replaceAll('\0', '') : text).trim();
}

/**
 * A finite number, NaN for a missing value, or undefined for a word. With no `mark` the point is the
 * decimal mark, and 1,234 is a word, as nothing says which number it is. This is the slow path: the
 * text reader comes here only for what is not a plain number, once for each spelling in a partition.
 */
export function readCell(text: string, mark?: DecimalMark): number | undefined {
  const bare = bareText(text);
  let value: number | undefined;
  if (PLAIN_NUMBER[mark ?? '.'].test(bare)) value = Number(bare.replace(',', '.'));
  else if (MISSING_WORDS.has(bare.toLowerCase())) return Number.NaN;
  else {
    const spelling = readSpelling(bare);
    if (!mark && bare.includes(',') && spelling?.[','] !== undefined) return undefined;
    value = spelling?.[mark ?? '.'];
  }
  return value === undefined || Number.isFinite(value) ? value : Number.NaN;
}

export const isPlainNumber = (text: string): boolean => PLAIN_NUMBER['.'].test(bareText(text));

export type Kind = 'number' | 'word' | 'missing';

/** What a cell is before the decimal mark is known. A list of numbers counts as a number. */
export function kindOf(cell = ''): Kind {
  const value = readCell(cell, '.') ?? readCell(cell, ',');
  if (value === undefined) return readVector(cell) ? 'number' : 'word';
  return Number.isNaN(value) ? 'missing' : 'number';
}

/** Whether a number such as 007 is likely a code, so that its spelling is kept in any column. */
export function isZeroPadded(text: string): boolean {
  return ZERO_PADDED.test(text);
}

/** Whether a number or a missing value is written in a way that writing its value would not give back. */
export function hasOwnSpelling(text: string, mark: DecimalMark = '.'): boolean {
  const bare = bareText(text);
  return bare !== '' && (!PLAIN_NUMBER[mark].test(bare) || LONG_INTEGER.test(bare));
}

/** Text from the input, fit for a message. */
export const excerpt = (text: string) => JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}…` : text);
