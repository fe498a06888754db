/** What stands below a table's data: totals and notes. For any format with rows of strings. */
import { kindOf } from '../cells/cell.js';
import { countKind, extent, filledCells } from './header.js';

const TOTALS = [
  'totals?|sum|summe|summa|gesamt(?:summe|ergebnis)?|insgesamt|(?:eind)?totaal|totale|totales|totali|totais|totaux|totalt',
  'suma|somme|soma|somma|razem|ogółem|łącznie|celkem|spolu|skupaj|ukupno|összesen|yhteensä|i alt|kokku|(?:genel )?toplam',
  'jumlah|tổng(?: cộng)?|σύνολο|итого?|общий итог|всего|всього|усього|разом|общо|المجموع|الإجمالي|סה"כ|कुल|รวม',
  '合计|合計|总计|總計|総計|합계|총계',
].join('|');
const GRAND = 'général|general|generale|geral|complessivo|całkowita';
const TOTAL = new RegExp(
  String.raw`^(?:grand |overall |sub-? ?)?(?:${TOTALS})(?: (?:${GRAND}))?(?: ?\(.*\))? ?(?::|: \D+)?$`,
  'iu',
);
/** `All` is what pandas calls its margins. */
const STATISTIC =
  /^(?:all|overall|average|avg|mean|median|min(?:imum)?|max(?:imum)?|count|n|sd|std(?:\.? ?dev\.?)?|st\.? ?dev\.?|standard deviation|variance|mittelwert|durchschnitt|moyenne|promedio) ?:?$/i;
const NOTE =
  /^(?:#(?:\s|$)|```|[*©†]|\(?\d+ rows?\b|(?:sources?|notes?|quelle)\s*:|(?:generated|exported)\b)/i;
const MAX_LABEL = 40;

/** Whether a cell labels its row as a sum of others. */
export function isTotalLabel(cell: string): boolean {
  // Names and codes, of which a column may have millions, mostly end in a digit.
  const last = cell.charCodeAt(cell.length - 1);
  return !(last >= 0x30 && last <= 0x39) && cell.length <= MAX_LABEL && TOTAL.test(cell.trim());
}

/** That, or as a statistic of them. */
export const isSummaryLabel = (cell: string): boolean => isTotalLabel(cell) || STATISTIC.test(cell.trim());

export interface Footer {
  /** The rows before the footer. */
  kept: number;
  /** The rows of the footer that are not empty, by position. */
  skipped: { row: number; what: 'a total' | 'a note' }[];
}

/** Sorts the last rows of a table, empty ones included. `numeric` holds the columns of numbers. */
export function findFooter(rows: string[][], width: number, numeric: number[], keepsTotals = false): Footer {
  const footer: Footer = { kept: rows.length, skipped: [] };
  const isEmpty = (row: string[]) => filledCells(row).length === 0;
  /** Whether the row, and the lone words above it, are set apart from the data. */
  const isApart = (index: number) => {
    const above = rows.slice(0, index).findLast((row) => filledCells(row).length !== 1);
    return width > 1 && above !== undefined && (isEmpty(above) || isTotalLabel(filledCells(above)[0]));
  };
  /** Whether a row has no number where one is due, or is a remark such as `Updated:, 2024`. */
  const isWords = (row: string[]) =>
    /:\s*$/.test(filledCells(row)[0]) ||
    numeric.every((column) => !row[column]?.trim() || kindOf(row[column]) === 'word');
  /** Whether the row belongs to a run of such rows below an empty one, which no other empty row explains. */
  const isAfterword = (index: number) => {
    const gap = rows.slice(0, index + 1).findLastIndex((row) => isEmpty(row) || !isWords(row));
    const doubleSpaced =
      gap > 2 &&
      isEmpty(rows[gap - 2]) &&
      !isEmpty(rows[gap - 1]) &&
      !isWords(rows[gap - 1]) &&
      !isTotalLabel(filledCells(rows[gap - 1])[0]);
    return width > 1 && gap > 0 && gap < index && isEmpty(rows[gap]) && !doubleSpaced;
  };
  for (let index = rows.length - 1; index >= 0; footer.kept = index--) {
    const row = rows[index];
    if (isEmpty(row)) continue;
    if (numeric.length === 0) break;
    const filled = filledCells(row);
    const label = filled[0].trim();
    const numbers = countKind(row, numeric, 'number');
    const column = row.indexOf(filled[0]);
    // A label that comes again is a category, and a row with other words describes something.
    const isTotal =
      isSummaryLabel(label) &&
      index > 0 &&
      numbers > 0 &&
      !filled.slice(1).some((cell) => kindOf(cell) === 'word' && /\p{L}/u.test(cell)) &&
      !rows.slice(0, index).some((above) => above[column]?.trim() === label);
    const isNote = NOTE.test(row.join(' ').trim())
      ? numbers === 0 || row.length !== width
      : kindOf(label) === 'word' &&
        filled.length === 1 &&
        column === 0 &&
        (isApart(index) || (row.length < width && numeric[0] === 0 && label.includes(' ')));
    if (isTotal ? keepsTotals && extent(row) <= width : !isNote && !isAfterword(index)) break;
    footer.skipped.unshift({ row: index, what: isTotal ? 'a total' : 'a note' });
  }
  return footer;
}

/** What one column of numbers adds up to. */
export interface ColumnSum {
  count: number;
  sum: number;
  min: number;
  max: number;
}

/** The figures of a total are often rounded, or were summed before rounding. */
export const TOLERANCE = 0.005;

/**
 * Whether the numbers bear out a row's label. A total needs one true sum, since its other cells may be rates.
 * An average needs most of its cells to be means, and a median or a margin only to lie among the rows.
 */
export function sumsUp(
  label: string,
  cells: { value: number | undefined; column: ColumnSum }[],
  subtotals: boolean,
): boolean {
  const known = cells.flatMap(({ value, column }) =>
    value && column.count > 0 ? [{ value, ...column }] : [],
  );
  const near = (value: number, other: number, slack = 0) =>
    Math.abs(value - other) <= TOLERANCE * Math.abs(other) + slack;
  const most = (test: (cell: (typeof known)[number]) => boolean) =>
    known.filter(test).length > known.length / 2;
  if (
    known.length > 1 &&
    /^(?:median|all$)/i.test(label.trim()) &&
    most(({ value, min, max }) => value >= min && value <= max)
  )
    return true;
  const extreme = /^(min|max|count|n$)/i.exec(label.trim())?.[1].toLowerCase();
  if (extreme)
    return most((cell) => cell.value === cell[extreme === 'min' || extreme === 'max' ? extreme : 'count']);
  // Subtotals among the rows count everything twice.
  const isSum = known.some(({ value, sum }) => near(value, sum) || (subtotals && near(2 * value, sum)));
  const rounding = (value: number) => (Number.isInteger(value) ? 0.5 : 0.05);
  return (
    isSum ||
    most(({ value, sum, count }) => near(value, sum / count, isTotalLabel(label) ? 0 : rounding(value)))
  );
}

export const falseTotal = (line: number, source: string): string =>
  `Kept line ${line} of ${source}: it is labelled as a total or a statistic, but is not that of the rows above it.`;
