/** What stands above a table's data: titles, the header and units. For any format with rows of strings. */
import { kindOf } from '../cells/cell.js';
import { defaultNames, uniqueNames } from '../cells/names.js';
import type { Heading, ReadContext } from '../source/format.js';
import { countKind, hasKnownNames, isHeader, numberColumns, numberedNames } from './header.js';

export interface Top {
  heading: Heading;
  /** The rows before the header, or before the data if there is none. */
  titles: number;
  /** The rows of units below the header. */
  units: number;
  /** The header lacks a name for the first column. */
  rowNames: boolean;
  /** Fields in a usual row, with any empty ones that a trailing separator adds. */
  fields: number;
  /** Columns at the end with no name and, in these rows, no value. They are not in `heading`. */
  spareColumns: number;
  /** The positions of the columns that hold numbers. */
  numeric: number[];
}

const MAX_TITLES = 60;
const MAX_UNIT_ROWS = 2;
const RULE = /^:?[-–—=_]+:?$/;
const UNIT =
  /^(?:[([].*[)\]]|[^\d]*[%°²³µ/\p{Sc}][^\d]*|[kcdmn]?(?:m[23]?|g|l|s|v|w|wh|pa|hz|j|mol)|in|ft|mi|lbs?|oz|h|min|sec|days?|y(?:ea)?rs?|deg ?[cf]?|hpa|m?bar|mmhg|psi|mph|rpm|ppm|db|usd|eur|gbp|units?|count|text|string|date|int(?:eger)?|float|double|numeric|number)$/iu;

export const filledCells = (row: string[]) => row.filter((cell) => cell.trim() !== '');
/** The fields up to the last that is not empty. */
const extent = (row: string[]) => row.findLastIndex((cell) => cell.trim() !== '') + 1;

/** The commonest number of fields. Of equals, that of the rows further down. */
export function usualLength(rows: string[][]): number {
  const counts = new Map<number, number>();
  let usual = 0;
  for (const { length } of rows) {
    counts.set(length, (counts.get(length) ?? 0) + 1);
    if ((counts.get(length) ?? 0) >= (counts.get(usual) ?? 0)) usual = length;
  }
  return usual;
}

/** Sorts the first rows of the source `name`, which are at least one, with the empty ones left out. */
export function findTop(rows: string[][], name: string, context: ReadContext): Top {
  const lower = rows.slice(Math.max(1, rows.length >> 1));
  const asGiven = context.options.header === false;
  const titles = asGiven ? 0 : countTitles(rows, lower, context);
  const [first, ...below] = rows.slice(titles);
  const usual = usualLength(below);
  const numeric = numberColumns(lower);
  const units = countUnits(below, numeric);
  const body = below.slice(units);

  const rowNames = !asGiven && usual === first.length + 1 && hasRowNames(first, body);
  const cells = rowNames ? ['', ...first] : first;
  const header = isHeader(cells, body, name, context);
  const used = asGiven ? cells.length : Math.max(...[cells, ...below].map(extent));
  const width = Math.max(1, Math.min(cells.length, used));
  return {
    heading: { names: header ? uniqueNames(cells.slice(0, width)) : defaultNames(width), header },
    titles,
    units: header ? units : 0,
    rowNames: header && rowNames,
    fields: Math.max(cells.length, usual),
    spareColumns: cells.length - width,
    numeric: (lower.length > 0 || header ? numeric : numberColumns(rows)).filter((column) => column < width),
  };
}

/** R names rows by distinct words or whole numbers, and writes no name above them. */
function hasRowNames(first: string[], body: string[][]): boolean {
  const labels = body.map((row) => row[0].trim());
  return (
    first.some((cell) => kindOf(cell) === 'word') &&
    body.every((row) => row.length > first.length || filledCells(row).length === 1) &&
    body.some((row) => extent(row) > first.length) &&
    new Set(labels).size === labels.length &&
    labels.every((label) => /^\d+$/.test(label) || kindOf(label) === 'word')
  );
}

function countTitles(rows: string[][], lower: string[][], context: ReadContext): number {
  const numeric = numberColumns(lower);
  const usual = usualLength(lower);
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
      (index === 0 || !isUnits(row, numeric, true)) &&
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
  const other = candidates.findIndex((row) => !isLone(row));
  return other < 0 ? candidates.length : other;
}

function countUnits(below: string[][], numeric: number[]): number {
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
