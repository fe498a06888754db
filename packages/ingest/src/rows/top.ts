/** What stands above a table's data: titles, the header with its further rows, and a total. For any format with rows of strings. */
import { PfkError } from '@pfkmeans/shared/api/errors';
import type { TableStyle } from '@pfkmeans/shared/table/table';
import { excerpt, kindOf } from '../cells/cell.js';
import { type Marking, markedColumns, withoutMarks } from '../cells/marked-numbers.js';
import { defaultNames, uniqueNames } from '../cells/names.js';
import type { Heading, ReadContext } from '../source/format.js';
import { findFooter, isSummaryLabel } from './footer.js';
import {
  extent,
  filledCells,
  hasKnownNames,
  hasRowNames,
  isHeader,
  numberColumns,
  usualLength,
} from './header.js';
import { findStackedHeader } from './stacked-header.js';
import { countTitles, findFurtherRows, findTableAmong, findTableBelow, MAX_TITLES } from './titles.js';
import { findNextTable, lacksLabel, mayBeTotal, NEXT_TABLE_ROWS, otherTable, totalOf } from './totals.js';

export interface Top {
  heading: Heading;
  renamed: NonNullable<TableStyle['renamed']>;
  /** The rows before the header, or before the data if there is none. */
  titles: number;
  /** More than 1 where the names were joined from several rows. */
  headerRows: number;
  /** One of the names that were. */
  joinedName?: string;
  /** What the rows between the header and the data were taken for. */
  between: ('units' | 'more of the header' | 'a total')[];
  /** The first row below these is larger than the other rows seen, which were not all. If it has no label, it is `skipped`. */
  larger?: { cells: string[]; line: number; skipped: boolean };
  /** Where another table follows: the first line after the data, which may hold a `total`, and that of the other's header. */
  next?: { from: number; total: boolean; header: number };
  /** The header lacks a name for the first column. */
  rowNames: boolean;
  /** Fields in a usual row, with any empty ones that a trailing separator adds. */
  fields: number;
  /** Columns at the end with no name and, in these rows, no value. They are not in `heading`. */
  spareColumns: number;
  /** The positions of the columns that hold numbers. */
  numeric: number[];
  marked: [column: number, Marking][];
}

/** One of the first rows of a source that are not empty. */
export interface TopRow {
  cells: string[];
  line: number;
  /** Whether an empty line comes before it. */
  apart: boolean;
}

/** Titles are skipped, so none of them may be a table. Nor may a second table pass for rows of the first. */
function refuseTwoTables(lined: TopRow[], titles: number, numeric: number[], name: string): void {
  const [rows, apart] = [lined.map(({ cells }) => cells), lined.map((row) => row.apart)];
  const above = findTableAmong(rows.slice(0, titles), apart);
  const below = findTableBelow(rows.slice(titles), apart.slice(titles), numeric);
  if (above < 0 && below < 0) return;
  const [first, second] = (above >= 0 ? [above, titles] : [titles, titles + below]).map(
    (at) => lined[at].line,
  );
  throw new PfkError(
    'malformed_input',
    `${name} seems to hold two tables, one from line ${first} and one from line ${second}. Read the second with --header-row ${second}, the first with --header-row ${first}, or save each in a file of its own.`,
  );
}

/** A table of fewer rows above a longer one may be a summary of it. */
const LEAST_LEADING_ROWS = 10;

/**
 * Where the rows of the first table end, if a total or the user's choice of it leaves no doubt that it is the one to
 * read. The row at `end` may be that `total`.
 */
function findEnd(
  lined: TopRow[],
  { options, everyRow }: ReadContext,
): { end: number; total: boolean; header: number } | undefined {
  const chosen = options.headerRow !== undefined;
  const cells = lined.map((row) => row.cells);
  for (let end = 3; end < lined.length; end++) {
    if (!lined[end].apart && (chosen || !mayBeTotal(cells[end - 1].slice(0, 2)))) continue;
    const below = lined.slice(end, end + NEXT_TABLE_ROWS);
    if (!chosen && findNextTable(below, [], true) < 0) continue;
    const isNames = (row: string[]) => !row.some((cell) => kindOf(cell) === 'number');
    const start = chosen ? 0 : Math.max(0, cells.slice(0, end - 1).findLastIndex(isNames));
    const header = findNextTable(below, cells[start], true);
    if (header < 0) continue;
    const rows = cells.slice(start + 1, end);
    const isTotal = (at: number) =>
      totalOf(rows[at], rows.toSpliced(at, 1), numberColumns(rows), true) === 'total';
    const leads = rows.length > Math.min(LEAST_LEADING_ROWS, lined.length - end - header - 1);
    const total = isTotal(rows.length - 1);
    if (chosen || (leads && (total || isTotal(0))))
      return total && !everyRow
        ? { end: end - 1, total, header: end + header }
        : { end, total: false, header: end + header };
  }
  return undefined;
}

/** Some rows of data, and whether they are all. */
export interface Sample {
  rows: string[][];
  all: boolean;
}

/** What the first row of data is to the others. `more` gives further rows, which only a row that stands out calls for. */
function firstAsTotal({ rows: [first, ...rows], all }: Sample, numeric: number[], more: () => Sample) {
  const among = ({ rows: others, all: whole }: Sample) =>
    totalOf(
      first,
      whole ? others.slice(0, findFooter(others, first.length, numeric).kept) : others,
      numeric,
      whole,
    );
  const found = first && among({ rows, all });
  if (found !== 'larger') return found;
  const further = more();
  return among({ rows: [...rows, ...further.rows], all: further.all });
}

/** How many of the rows after a total are more summaries, such as a mean. */
function countSummaries({ rows, all }: Sample, numeric: number[]): number {
  const end = rows.findIndex((row, at) => at > 0 && !row.some(isSummaryLabel));
  const data = rows.slice(end);
  const isSummary = (row: string[]) =>
    firstAsTotal({ rows: [row, ...data], all }, numeric, () => ({ rows: [], all })) === 'total';
  return end > 1 && rows.slice(1, end).every(isSummary) ? end - 1 : 0;
}

/**
 * Sorts the first rows of the source `name`, which are at least one. With `--header-row`, they start there. `rest` gives
 * rows that follow them, and is absent if there are none.
 */
export function findTop(sampled: TopRow[], name: string, context: ReadContext, rest?: () => Sample): Top {
  const cut = context.options.header === false ? undefined : findEnd(sampled, context);
  const lined = sampled.slice(0, cut?.end);
  const marked = markedColumns(lined.slice(Math.max(1, lined.length >> 1)).map(({ cells }) => cells));
  let rows = lined.map(({ cells }) => (marked.length > 0 ? withoutMarks(cells, marked) : cells));
  const lower = rows.slice(Math.max(1, rows.length >> 1));
  const numeric = numberColumns(lower);
  const asGiven = context.options.header === false;
  const searches = !asGiven && context.options.headerRow === undefined;
  const apart = lined.map((row) => row.apart);
  const above = searches ? countTitles(rows, apart, lower, numeric, context) : 0;
  const joined =
    searches && !rows.slice(0, MAX_TITLES).some((row) => hasKnownNames(row, context))
      ? findStackedHeader(rows, numeric, usualLength(lower), MAX_TITLES)
      : undefined;
  // Questions that repeat below a row of names look like the groups of a pivot table.
  const isFurther =
    joined &&
    joined.start === above + 1 &&
    filledCells(rows[above]).length === joined.names.length &&
    findFurtherRows(rows[above], rows.slice(joined.start), numeric).isSure;
  const stack = isFurther ? undefined : joined;
  const titles = stack?.start ?? above;
  if (searches) refuseTwoTables(lined, titles, numeric, name);
  if (stack) rows = rows.toSpliced(titles, stack.count, stack.names);
  const [first, ...below] = rows.slice(titles);
  const usual = usualLength(below);
  const further = findFurtherRows(first, below, numeric);
  const body = below.slice(further.count);

  const rowNames = !asGiven && usual === first.length + 1 && hasRowNames(first, body);
  const header = stack !== undefined || isHeader(rowNames ? ['', ...first] : first, body, name, context);
  const cells = [...(rowNames ? [''] : []), ...(stack ? first : lined[titles].cells)];
  const headerRows = stack?.count ?? Number(header);
  const sample = { rows: body, all: !rest || cut !== undefined };
  // A row with more cells than the header is no row of the table in any case.
  const isKept = context.everyRow && extent(body[0] ?? []) <= cells.length;
  const total = header && !isKept ? firstAsTotal(sample, numeric, rest ?? (() => sample)) : undefined;
  const skipped = total === 'total' || (total === 'larger' && lacksLabel(body[0]));
  const between: Top['between'] = new Array(header ? further.count : 0).fill(
    further.onlyUnits ? 'units' : 'more of the header',
  );
  if (skipped) between.push('a total');
  if (total === 'total') between.push(...new Array(countSummaries(sample, numeric)).fill('a total'));
  const larger =
    total === 'larger'
      ? { cells: body[0], line: lined[titles + headerRows + further.count].line, skipped }
      : undefined;
  const used = asGiven ? cells.length : Math.max(...[cells, ...below].map(extent));
  const width = Math.max(1, Math.min(cells.length, used));
  const names = header ? uniqueNames(cells.slice(0, width)) : defaultNames(width);
  const renamed = names.flatMap((own, column): Top['renamed'] =>
    header && own !== cells[column].trim().normalize() ? [[own, cells[column].trim()]] : [],
  );
  return {
    heading: { names, header },
    renamed,
    titles,
    headerRows,
    joinedName: stack?.example,
    between,
    larger,
    next: cut && { from: sampled[cut.end].line, total: cut.total, header: sampled[cut.header].line },
    marked,
    rowNames: header && rowNames,
    fields: Math.max(cells.length, usual),
    spareColumns: cells.length - width,
    numeric: (lower.length > 0 || header ? numeric : numberColumns(rows)).filter((column) => column < width),
  };
}

/** Says what `findTop` has skipped and joined. */
export function tellTop(
  { titles, headerRows, between, larger, next, joinedName }: Top,
  rows: { line: number; text: string }[],
  name: string,
  context: ReadContext,
): void {
  tellSkipped(rows.slice(0, titles), 'a title', name, context);
  if (joinedName !== undefined) {
    const lines = `${rows[titles].line} to ${rows[titles + headerRows - 1].line}`;
    context.warn(`Joined lines ${lines} of ${name} into names such as ${excerpt(joinedName)}.`);
  }
  for (const what of new Set(between))
    tellSkipped(
      rows.slice(titles + headerRows).filter((_, at) => between[at] === what),
      what,
      name,
      context,
    );
  if (larger?.skipped === false) {
    context.warn(
      `Kept line ${larger.line} of ${name}, which is larger than many rows below it together. Remove it if it is a total.`,
    );
  }
  if (next?.total)
    tellSkipped(
      rows.filter(({ line }) => line === next.from),
      'a total',
      name,
      context,
    );
  if (next) context.warn(otherTable(name, next.header));
}

export function tellSkipped(
  skipped: { line: number; text: string }[],
  what: string,
  name: string,
  { warn }: ReadContext,
): void {
  if (skipped.length === 0) return;
  const [first, last] = [skipped[0], skipped[skipped.length - 1]];
  const lines = first === last ? `line ${first.line}` : `lines ${first.line} to ${last.line}`;
  warn(`Skipped ${lines} of ${name} as ${what}: ${excerpt(first.text)}.`);
}
