/** What stands above a table's data: titles, the header and units. For any format with rows of strings. */
import { PfkError } from '@pfkmeans/shared/api/errors';
import type { TableStyle } from '@pfkmeans/shared/table/table';
import { excerpt } from '../cells/cell.js';
import { defaultNames, uniqueNames } from '../cells/names.js';
import type { Heading, ReadContext } from '../source/format.js';
import { extent, hasKnownNames, hasRowNames, isHeader, numberColumns, usualLength } from './header.js';
import { findStackedHeader } from './stacked-header.js';
import { countTitles, countUnits, findTableAmong, findTableBelow, MAX_TITLES } from './titles.js';

export interface Top {
  heading: Heading;
  renamed: NonNullable<TableStyle['renamed']>;
  /** The rows before the header, or before the data if there is none. */
  titles: number;
  /** More than 1 where the names were joined from several rows. */
  headerRows: number;
  /** One of the names that were. */
  joinedName?: string;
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
    `${name} seems to hold two tables, one from line ${first} and one from line ${second}. Read the second with --header-row ${second}, or save each in a file of its own.`,
  );
}

/** Sorts the first rows of the source `name`, which are at least one. With `--header-row`, they start there. */
export function findTop(lined: TopRow[], name: string, context: ReadContext): Top {
  let rows = lined.map(({ cells }) => cells);
  const lower = rows.slice(Math.max(1, rows.length >> 1));
  const numeric = numberColumns(lower);
  const asGiven = context.options.header === false;
  const searches = !asGiven && context.options.headerRow === undefined;
  const stack =
    searches && !rows.slice(0, MAX_TITLES).some((row) => hasKnownNames(row, context))
      ? findStackedHeader(rows, numeric, usualLength(lower), MAX_TITLES)
      : undefined;
  const titles =
    stack?.start ??
    (searches
      ? countTitles(
          rows,
          lined.map(({ apart }) => apart),
          lower,
          numeric,
          context,
        )
      : 0);
  if (searches) refuseTwoTables(lined, titles, numeric, name);
  if (stack) rows = rows.toSpliced(titles, stack.count, stack.names);
  const [first, ...below] = rows.slice(titles);
  const usual = usualLength(below);
  const units = countUnits(below, numeric);
  const body = below.slice(units);

  const rowNames = !asGiven && usual === first.length + 1 && hasRowNames(first, body);
  const cells = rowNames ? ['', ...first] : first;
  const header = stack !== undefined || isHeader(cells, body, name, context);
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
    headerRows: stack?.count ?? Number(header),
    joinedName: stack?.example,
    units: header ? units : 0,
    rowNames: header && rowNames,
    fields: Math.max(cells.length, usual),
    spareColumns: cells.length - width,
    numeric: (lower.length > 0 || header ? numeric : numberColumns(rows)).filter((column) => column < width),
  };
}

/** Says what `findTop` has skipped and joined. */
export function tellTop(
  { titles, headerRows, units, joinedName }: Top,
  rows: { line: number; text: string }[],
  name: string,
  context: ReadContext,
): void {
  tellSkipped(rows.slice(0, titles), 'a title', name, context);
  if (joinedName !== undefined) {
    const lines = `${rows[titles].line} to ${rows[titles + headerRows - 1].line}`;
    context.warn(`Joined lines ${lines} of ${name} into names such as ${excerpt(joinedName)}.`);
  }
  tellSkipped(rows.slice(titles + headerRows, titles + headerRows + units), 'units', name, context);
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
