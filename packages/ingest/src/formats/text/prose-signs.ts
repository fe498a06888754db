/** How a file with a text on each line is told from a table, whose commas and spaces part its fields. */
import type { ReadOptions } from '@pfkmeans/shared/api/options';
import { Scanner, sampleRows } from '@pfkmeans/shared/table/scanner';
import { kindOf } from '../../cells/cell.js';
import { looksLikeText, startOfText } from '../../source/encoding.js';
import { HEAD_BYTES } from '../../source/format.js';

const LIMITS = {
  /** Of the typical line. Names have two words. */
  leastWords: 3,
  /** With this share of numbers among its words, a line is one of a table. */
  numbers: 1 / 3,
  /** So is a file with a separator on this share of its lines, or with equally many commas or words on this. */
  separated: 1 / 3,
  even: 0.9,
  /** So many such lines in a row are a table, however long the notes around it. */
  run: 4,
  /** A column with a number in this share of the records is one, even if they are uneven. */
  filled: 2 / 3,
  wordsOfName: 4,
  /** So few distinct lines, each so often on average, are a category's values. */
  categories: 12,
  repeats: 3,
};

/** In prose a space follows a comma, and none is wide. */
const SEPARATORS = [/\t/g, /\|/g, /;(?! )/g, /,(?! |\d{3}\b(?!,?\d))/g, /\S {2,}(?=\S)/g];
const NUMBER = /^[^\p{L}\d]*\d[^\p{L}]*$/u;
/** A word, or two characters of a script that has no spaces. */
const WORD =
  /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}]{1,2}|[\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}]{1,4}|\p{L}\S*/gu;
const QUOTED_FIELD = /^"(?:[^"]|"")*"$/gm;

export const wordsIn = (line: string): number => line.match(WORD)?.length ?? 0;

const shareOf = <Item>(items: Item[], holds: (item: Item) => boolean): number =>
  items.filter(holds).length / items.length;

const median = (counts: number[]): number => counts.toSorted((a, b) => a - b)[counts.length >> 1];

function hasRun(counts: number[]): boolean {
  let length = 0;
  return counts.some((count, at) => {
    length = count === 0 ? 0 : count === counts[at - 1] ? length + 1 : 1;
    return length === LIMITS.run;
  });
}

function isTable(lines: string[]): boolean {
  const fields = lines.map((line) => line.trim().split(/ +/));
  const numeric = fields.map((own) => shareOf(own, (field) => NUMBER.test(field)) >= LIMITS.numbers);
  if (shareOf(numeric, Boolean) >= LIMITS.separated) return true;
  if (hasRun(fields.map(({ length }, at) => (numeric[at] ? length : 0)))) return true;
  const isEven = (counts: number[]): boolean =>
    lines.length > 2 &&
    median(counts) > 0 &&
    shareOf(counts, (count) => count === median(counts)) >= LIMITS.even;
  const countsOf = (sign: RegExp): number[] => lines.map((line) => line.match(sign)?.length ?? 0);
  const hasNumbers = shareOf(fields, (own) => own.some((field) => NUMBER.test(field))) >= LIMITS.even / 2;
  return (
    [/,/g, /;/g].some((sign) => isEven(countsOf(sign))) ||
    (hasNumbers && isEven(fields.map(({ length }) => length))) ||
    SEPARATORS.map(countsOf).some(
      (counts) =>
        shareOf(counts, Boolean) >= LIMITS.separated ||
        hasRun(counts.map((count, at) => (/\d/.test(lines[at]) ? count : 0))),
    )
  );
}

const isName = (cell: string): boolean => wordsIn(cell) <= LIMITS.wordsOfName && !/[.!?…]$/.test(cell);

/** A table's cells may take many lines, each of which reads as prose, so its records are counted and not its lines. */
function hasRecords(text: string, isCut: boolean): boolean {
  const body = text.replace(/^(?:(?:#.*)?\n)+/, '');
  // Names in quotes, as R writes them.
  if (/^"[^"\n]*"(?: +"[^"\n]*")+ *\n/.test(body)) return true;
  const bytes = Buffer.from(`${body}\n`);
  return [...'\t;,|'].some((delimiter) => {
    const rows = sampleRows(new Scanner(bytes, delimiter.charCodeAt(0))).map(({ cells }) => cells);
    if (isCut && rows.length > 1) rows.pop();
    const width = median(rows.map(({ length }) => length));
    if (!(width > 1)) return false;
    const isEven = shareOf(rows, ({ length }) => length === width) >= LIMITS.even;
    if (rows.length <= 2) return isEven && (isCut || rows.length === 2) && rows[0].every(isName);
    const holdsNumbers = (_: string, at: number) =>
      shareOf(rows, (row) => row.length > 1 && kindOf(row[at]) === 'number') >= LIMITS.filled;
    return isEven || rows[0].some(holdsNumbers);
  });
}

/** Worded answers are cells like any other, among which a blank line or `NA` is a missing value. */
function areCategories(lines: string[]): boolean {
  const distinct = new Set(lines).size;
  return (
    distinct <= LIMITS.categories &&
    lines.length >= LIMITS.repeats * distinct &&
    !lines.some((line) => /[\t;,|\d]/.test(line))
  );
}

export interface Prose {
  /** It is CSV of one column, so a text in quotes may take several lines. */
  isQuoted: boolean;
  /** Of the typical text. */
  words: number;
}

export function proseIn(head: Uint8Array): Prose | undefined {
  if (!looksLikeText(head)) return undefined;
  const text = (head.includes(0) ? startOfText(head) : new TextDecoder().decode(head)).replace(
    /\r\n?/g,
    '\n',
  );
  const unquoted = text.replace(QUOTED_FIELD, (field) => field.replace(/[^\p{L}\p{M}]+/gu, ' '));
  // The last text may be cut short.
  const whole = head.length < HEAD_BYTES ? unquoted : unquoted.replace(/\n(?:"(?:[^"]|"")*|.*)$/, '');
  const isQuoted = unquoted !== text && !whole.includes('"');
  const lines = (isQuoted ? whole : text).split('\n').filter((line) => line.trim() !== '');
  if (lines.length === 0 || hasRecords(text, head.length >= HEAD_BYTES)) return undefined;
  const words = median(lines.map(wordsIn));
  if (words < LIMITS.leastWords || isTable(lines) || areCategories(lines)) return undefined;
  return { isQuoted, words };
}

/** Most tables end this at their first few lines, which spares them the rest. */
function opensAsTable(start: string): boolean {
  const lines = start.split('\n', LIMITS.run + 1).slice(0, -1);
  return lines.length === LIMITS.run && lines.every((line) => /\t|[\d"][,;]\S|[,;][\d"-]/.test(line));
}

export function isProse(head: Uint8Array, { delimiter, headerRow }: ReadOptions): boolean {
  if (delimiter !== undefined || (headerRow ?? 1) > 1) return false;
  const start = Buffer.from(head.subarray(head.indexOf(10) + 1, 8192)).toString('latin1');
  return !opensAsTable(start) && proseIn(head) !== undefined;
}
