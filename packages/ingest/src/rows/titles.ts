/** The titles and notes above a table's header, and the rows of units or dashes below it. */
import { kindOf } from '../cells/cell.js';
import type { ReadContext } from '../source/format.js';
import {
  countKind,
  extent,
  filledCells,
  hasKnownNames,
  hasRowNames,
  numberedNames,
  usualLength,
} from './header.js';

const MAX_UNIT_ROWS = 2;
const RULE = /^:?[-–—=_]+:?$/;
const UNIT =
  /^(?:[([].*[)\]]|[^\d]*[%°²³µ/\p{Sc}][^\d]*|[kcdmn]?(?:m[23]?|g|l|s|v|w|wh|pa|hz|j|mol)|in|ft|mi|lbs?|oz|h|min|sec|days?|y(?:ea)?rs?|deg ?[cf]?|hpa|m?bar|mmhg|psi|mph|rpm|ppm|db|usd|eur|gbp|units?|count|text|string|date|int(?:eger)?|float|double|numeric|number)$/iu;

export function countUnits(below: string[][], numeric: number[]): number {
  let count = 0;
  while (count < MAX_UNIT_ROWS && count + 1 < below.length && isUnits(below[count], numeric)) count++;
  return count;
}

/** Words above numbers, unless they may be a row of data with stray words. `strict` wants known units. */
function isUnits(row: string[], numeric: number[], strict = false): boolean {
  const words = numeric.map((column) => row[column]?.trim()).filter((cell) => kindOf(cell) === 'word');
  if (words.length === 0 || countKind(row, numeric, 'number') > 0) return false;
  const isUnit = (cell: string) => UNIT.test(cell.trim()) || RULE.test(cell.trim());
  // A short name, such as m or s, may look like a unit, but not with a number or a dash.
  if (strict)
    return filledCells(row).every((cell) => isUnit(cell) && !/^[a-z]{1,2}$|^[a-z]{4,}$/i.test(cell));
  const isNumeric = new Set(numeric);
  const others = filledCells(row.filter((_, column) => !isNumeric.has(column)));
  if (others.every(isUnit)) return words.every(isUnit) || (words.length > 1 && new Set(words).size > 1);
  return words.length > 1 && words.every((cell) => UNIT.test(cell));
}

/** Whether all that a row has above the numbers are known units. */
const holdsKnownUnits = (row: string[], numeric: number[]): boolean =>
  filledCells(numeric.map((column) => row[column] ?? '')).every(
    (cell) => UNIT.test(cell.trim()) || RULE.test(cell.trim()),
  );

export const MAX_TITLES = 60;
/** What a laboratory writes for a value that it could not measure, such as `<0.5`. */
const STAND_IN = /^\s*(?:[<>≤≥~≈]=?\s*[\d.,]+|n\.?d\.?|b\.?d\.?l\.?|<\s*lo[dq]|trace|-+)\s*$/i;
/** A colon, the end of a sentence, or the part of one after a comma. */
const PROSE = /:(?:\s|$)|\p{L}{3} \p{L}{4,}[.!]$|^ \p{Ll}+ \p{L}/u;

/** Words that sentences have and names seldom do. */
const SENTENCE_WORDS = /\b(?:the|see|is|are|was|were|this|these|by|please|notes?|below|above)\b/gi;

const wordsIn = (row: string[]) => row.join(' ').split(/\s+/).length;

/** The table's rows of data, as far as the lower half of the first rows shows them. */
interface Body {
  numeric: number[];
  usual: number;
}

/** Whether a row has a name of its own above every number, and is no row of units or of data. */
function isFullHeader(row: string[], { numeric, usual }: Body): boolean {
  const names = numeric.filter((column) => column > 0 || row[0].trim()).map((column) => row[column]);
  return (
    names.length > 0 &&
    row.length === usual &&
    names.every((cell) => kindOf(cell) === 'word' && !STAND_IN.test(cell)) &&
    new Set(names).size === names.length &&
    !holdsKnownUnits(row, numeric)
  );
}

/** Whether the row right above a full header is a note, though it is as wide. */
function isWideNote(row: string[], header: string[], { numeric, usual }: Body): boolean {
  if (filledCells(header).length < usual || header.some((cell) => PROSE.test(cell))) return false;
  const wordier = numeric.length < usual && wordsIn(row) > 2 * wordsIn(header);
  const sentence =
    (row.join(' ').match(SENTENCE_WORDS)?.length ?? 0) > 1 && !header.join(' ').match(SENTENCE_WORDS);
  return (
    wordier ||
    sentence ||
    row.some((cell) => PROSE.test(cell)) ||
    numeric.some((column) => column > 0 && !row[column]?.trim())
  );
}

/** The rows before a full header that an empty line, or their own wording, sets apart from it. */
function countNotes(rows: string[][], apart: boolean[], body: Body): number {
  const { numeric, usual } = body;
  let notes = 0;
  for (let index = 1; index <= MAX_TITLES && index < rows.length - 1; index++) {
    const above = rows[index - 1];
    if (above.length === usual && countKind(above, numeric, 'number') > numeric.length / 2) break;
    const parted = apart[index] && !apart[index + 1];
    if (isFullHeader(rows[index], body) && (parted || isWideNote(above, rows[index], body))) notes = index;
  }
  return notes;
}

/** `apart` says of each row whether an empty line comes before it. `lower` is the lower half of the rows. */
export function countTitles(
  rows: string[][],
  apart: boolean[],
  lower: string[][],
  numeric: number[],
  context: ReadContext,
): number {
  const body = { numeric, usual: usualLength(lower) };
  const notes = hasKnownNames(rows[0], context) ? 0 : countNotes(rows, apart, body);
  return notes > 0 ? notes : countNarrowRows(rows, lower, body, context);
}

function countNarrowRows(
  rows: string[][],
  lower: string[][],
  { numeric, usual }: Body,
  context: ReadContext,
): number {
  const fits = (row: string[]) => row.length === usual || row.length === usual - 1 || extent(row) === usual;
  const isNames = (row: string[], index: number) => {
    if (hasKnownNames(row, context)) return true;
    if (numeric.length === 0) return filledCells(row).length === usual;
    const words = countKind(row, numeric, 'word');
    if (words > countKind(row, numeric, 'number')) return true;
    return numberedNames(row, rows.slice(index + 1), numeric)?.sure;
  };
  /** Narrower than the names, or of another width than the data. */
  const isTitle = (row: string[], names: string[]) => {
    if (countKind(row, numeric, 'number') > 1 && row.length === usual) return false;
    if (!fits(row) || /^(?:#\S*\w.*\s|#\w+:|\/\/)/.test(row[0])) return true;
    const [own, other] = [row, names].map((cells) => filledCells(cells).length);
    return own < other && (extent(row) < extent(names) || own <= other / 2);
  };
  const candidates = rows.slice(0, Math.min(MAX_TITLES + 1, rows.length - 1));
  const header = candidates.findLastIndex(
    (row, index) =>
      fits(row) &&
      rows.slice(0, index).every((above) => isTitle(above, row)) &&
      (index === 0 ||
        !(isUnits(row, numeric, true) || numeric.some((column) => STAND_IN.test(row[column] ?? '')))) &&
      isNames(row, index),
  );
  const isLone = (row: string[]) =>
    usual > 1 &&
    kindOf(row[0]) === 'word' &&
    (row.length === 1 || (extent(row) === 1 && /\S \S/.test(row[0])));
  // Lone text is a header only above one column, or above row names.
  const alone = header === 0 && isLone(rows[0]);
  const trailing = lower.every((row) => extent(row) === 1);
  if (header >= 0 && (!alone || trailing || hasRowNames(rows[0], rows.slice(1)))) return header;
  // Above data with no header, text in a column of text may be a row that lacks its numbers.
  const mayBeData = (row: string[]) => row.length === usual && numeric.length > 0 && !numeric.includes(0);
  const other = candidates.findIndex((row) => !isLone(row) || mayBeData(row));
  return other < 0 ? candidates.length : other;
}

/**
 * Where a table of its own starts among the titles, or -1: two rows of several numbers, or names above two rows of
 * one. Settings, such as `Rate: 100` and `Operator, Ann`, have colons or mix words with their numbers.
 */
export function findTableAmong(titles: string[][], apart: boolean[]): number {
  const numbersIn = (row: string[]) => row.filter((cell) => kindOf(cell) === 'number').length;
  const isRow = (row: string[]) => extent(row) > 1 && numbersIn(row) > 0 && !/[:=]\s*$|^#/.test(row[0]);
  return titles.findIndex((first, index) => {
    const end = apart.findIndex((gap, at) => gap && at > index);
    const block = titles.slice(index + 1, end < 0 ? undefined : end).filter((row) => extent(row) > 1);
    if (block.length < 2 || !block.every((row) => isRow(row) && extent(row) <= extent(first))) return false;
    if (block.every((row) => numbersIn(row) > 1)) return true;
    const opens = index === 0 || apart[index] || extent(titles[index - 1]) === 1;
    return opens && filledCells(first).every((cell) => /^[\p{L}_ ]+$/u.test(cell));
  });
}

/** Where another table of the same width starts below the header `rows[0]`, or -1. An empty line sets it apart. */
export function findTableBelow(rows: string[][], apart: boolean[], numeric: number[]): number {
  const body = { numeric, usual: rows[0].length };
  const isData = (row: string[] = []) => countKind(row, numeric, 'number') > numeric.length / 2;
  return rows.findIndex(
    (row, index) =>
      index > 1 &&
      apart[index] &&
      !apart[index + 1] &&
      [rows[index - 1], rows[index + 1], rows[index + 2]].every(isData) &&
      (isFullHeader(row, body) || numberedNames(row, rows.slice(index + 1), numeric)?.sure) &&
      numeric.some((column) => row[column]?.trim() !== rows[0][column]?.trim()),
  );
}
