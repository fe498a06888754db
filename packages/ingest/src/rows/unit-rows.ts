/** Rows of units or dashes, between the header and the data. */
import { kindOf } from '../cells/cell.js';
import { countKind, filledCells } from './header.js';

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
export function isUnits(row: string[], numeric: number[], strict = false): boolean {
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
export const holdsKnownUnits = (row: string[], numeric: number[]): boolean =>
  filledCells(numeric.map((column) => row[column] ?? '')).every(
    (cell) => UNIT.test(cell.trim()) || RULE.test(cell.trim()),
  );
