/** The titles and notes above a table's header, and the further rows of it: labels, types, units or dashes. */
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

const MAX_FURTHER_ROWS = 4;
const RULE = /^:?[-–—=_]+:?$/;
const UNIT =
  /^(?:[([].*[)\]]|[^\d]*[%°²³µ/\p{Sc}][^\d]*|[kcdmn]?(?:m[23]?|g|l|s|v|w|wh|pa|hz|j|mol)|in|ft|mi|lbs?|oz|h|min|sec|days?|y(?:ea)?rs?|deg ?[cf]?|hpa|m?bar|mmhg|psi|mph|rpm|ppm|db|usd|eur|gbp|units?|count|text|string|date|int(?:eger)?|float|double|numeric|number)$/iu;

/** As data frames and databases print them below the names. */
const TYPE =
  /^<?(?:u?(?:big|small|tiny|huge)?int(?:eger)?\d*|[iuf](?:8|16|32|64)|float\d*|double|dbl|real|decimal|numeric|number|str(?:ing)?|(?:var)?char|chr|text|fct|cat(?:egory|egorical)?|object|bool(?:ean)?|lgl|date(?:time)?\d*|time(?:stamp)?|dttm|duration|interval|list|struct|binary|blob|uuid|json|enum|continuous|discrete)(?:[([].*[)\]])?>?$/i;
/** What a row of data says in place of a number. */
const EXCUSE =
  /^(?:not?\b|un\p{L}|missing|none|pending|tb[acd]\b|withheld|suppressed|refused|don'?t|prefer|below|above|less|more|too\b)/iu;
const LEAST_NAME = 4;

const lettersOf = (cell = '') => cell.toLowerCase().replace(/[^\p{L}\d]/gu, '');

/**
 * Whether a row with no number in it says more about the columns that `names` has named, and is unlike the `data`.
 * It does so for `sure` if it repeats names, or is all questions, types or tags.
 */
function saysMore(
  row: string[],
  names: string[],
  data: string[][],
  numeric: number[],
): 'sure' | 'likely' | undefined {
  const filled = filledCells(row).map((cell) => cell.trim());
  if (data.length === 0 || filled.length < 2 || countKind(row, numeric, 'number') > 0) return undefined;
  const words = numeric.map((column) => row[column]?.trim()).filter((cell) => kindOf(cell) === 'word');
  const recurs = (cell: string, column: number) =>
    kindOf(cell) === 'word' && data.some((own) => own[column] === cell);
  if (
    words.some((cell) => STAND_IN.test(cell)) ||
    (numeric.length > 0 && words.length === 0) ||
    row.some(recurs)
  )
    return undefined;
  const echoes = names.filter((name, column) => {
    const own = lettersOf(name);
    const has = (cells: string[]) =>
      numeric.includes(column) ? lettersOf(cells[column]).includes(own) : lettersOf(cells[column]) === own;
    return own.length >= LEAST_NAME && has(row) && !data.some(has);
  }).length;
  const opening = filled[0][0];
  const isTagged = (cells: string[]) => filledCells(cells).every((cell) => cell.trim()[0] === opening);
  const own = new Set(
    words.filter((cell) => /\p{L}/u.test(cell) && !EXCUSE.test(cell) && !/^\W?\d/.test(cell)),
  );
  const phrases = [...own].filter((cell) => /\S \S|\?$/.test(cell) && !/^[^:?]*:\s/.test(cell));
  if (
    echoes > (numeric.length > 0 ? 0 : 1) ||
    filled.every((cell) => TYPE.test(cell)) ||
    (/[#{<[(]/.test(opening) && isTagged(row) && !data.some(isTagged)) ||
    (2 * filled.filter((cell) => cell.includes('?')).length > filled.length &&
      !data.flat().some((cell) => /.\?/.test(cell))) ||
    (phrases.length > 1 && 2 * phrases.length >= numeric.length)
  )
    return 'sure';
  // Where the data has a date or a code, a row of it would have one too.
  const lacksDigits = row.some(
    (cell, column) =>
      !numeric.includes(column) && /^\D+$/.test(cell) && data.every((cells) => /\d/.test(cells[column])),
  );
  const lacksKey = row[0].trim() === '' && data.every((cells) => cells[0].trim() !== '');
  // A few words, each in place of a number, may be the reasons for a row's gaps.
  const least = lacksDigits ? 2 : words.every((cell) => /^\p{Lu}/u.test(cell)) ? 3 : 4;
  const areNames =
    words.length === numeric.length && own.size >= least && (lacksDigits || own.size === words.length);
  return areNames || (lacksKey && own.size > 0) ? 'likely' : undefined;
}

const SAMPLED_DATA = 20;
const dataAfter = (rows: string[][], at: number) =>
  rows.slice(Math.max(at + 1, Math.min(MAX_FURTHER_ROWS, rows.length - 1))).slice(0, SAMPLED_DATA);

/** The rows `below` the names that still belong to the header, whether all are units, and whether any surely is one. */
export function findFurtherRows(names: string[], below: string[][], numeric: number[]) {
  let [count, onlyUnits, isSure] = [0, true, false];
  for (let at = 0; at < MAX_FURTHER_ROWS && at + 1 < below.length; at++) {
    if (countKind(below[at], numeric, 'number') > 0) break;
    const areUnits = at === count && isUnits(below[at], numeric);
    const says = areUnits ? undefined : saysMore(below[at], names, dataAfter(below, at), numeric);
    // A row above one that surely is part of the header is so too.
    if (areUnits || says === 'sure' || (says && at === count)) count = at + 1;
    isSure ||= says === 'sure';
    if (count > at && !areUnits) onlyUnits = false;
  }
  return { count, onlyUnits, isSure };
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
  return firstOfHeader(
    rows,
    apart,
    notes > 0 ? notes : countNarrowRows(rows, lower, body, context),
    body,
    context,
  );
}

/** The rows right above the one `found` look like notes to it, but the first of a header's rows has the names. */
function firstOfHeader(
  rows: string[][],
  apart: boolean[],
  found: number,
  body: Body,
  context: ReadContext,
): number {
  if (found === 0 || found >= rows.length || hasKnownNames(rows[found], context)) return found;
  const data = dataAfter(rows.slice(found), 0);
  let first = found;
  for (let at = found - 1; at >= Math.max(0, found - MAX_FURTHER_ROWS) && !apart[at + 1]; at--) {
    const names = rows[at];
    const isShorter = wordsIn(names) <= wordsIn(rows[at + 1]);
    if (!isFullHeader(names, body) || !isShorter || isWideNote(names, rows[at + 1], body)) continue;
    if (rows.slice(at + 1, found + 1).some((row) => saysMore(row, names, data, body.numeric) === 'sure'))
      first = at;
  }
  return first;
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
