/** The first and last blocks of a file, cut down to their data. All that is cut is told. */

import {
  CR,
  LF,
  RowFault,
  type SampledRow,
  Scanner,
  SPACE,
  sampleRows,
} from '@pfkmeans/shared/table/scanner';
import type { TableStyle } from '@pfkmeans/shared/table/table';
import { kindOf } from '../../cells/cell.js';
import { withoutMarks } from '../../cells/marked-numbers.js';
import { uniqueNames } from '../../cells/names.js';
import { findFooter } from '../../rows/footer.js';
import { countKind, filledCells, usualLength } from '../../rows/header.js';
import { findTop, type Top, tellSkipped, tellTop } from '../../rows/top.js';
import { findNextTable, mayBeTotal, NEXT_TABLE_ROWS } from '../../rows/totals.js';
import type { Heading, ReadContext } from '../../source/format.js';
import { type Block, countLines, lastRowEnd } from './blocks.js';
import type { Dialect } from './dialect.js';
import type { Layout } from './layout.js';

/** What the top of a file settles for all its blocks. Plain data. */
export interface Columns {
  /** How many, without the spare ones. */
  width: number;
  renamed: Top['renamed'];
  layout: Layout;
  numeric: number[];
  /** Columns at the end with no name and, in the first rows, no value. */
  spareColumns: number;
  /** These two are absent from the imports that release 0.2 began. */
  marked?: Top['marked'];
  /** A first row that was skipped as a total, which the sums have yet to bear out. */
  unproven?: Top['larger'];
  /** For giving the file back. Absent from the imports that release 0.2 began. */
  source?: Pick<NonNullable<TableStyle['original']>, 'header' | 'crlf'>;
}

export interface TextTop {
  heading: Heading;
  columns: Columns;
  /** The first rows of data. */
  sample: string[][];
  /** The bytes and the lines of the block before the data. */
  length: number;
  lines: number;
  /** Where in the block the table ends, if another follows. */
  end?: number;
}

/** Finds the columns in a block that starts on `line`, unless it has no rows. */
export function readTop(
  block: Block,
  last: boolean,
  line: number,
  { delimiter, comments, drawn }: Dialect,
  name: string,
  context: ReadContext,
): TextTop | undefined {
  const scanner = new Scanner(block, delimiter);
  const rows = sampleRows(scanner, true);
  if (rows.length === 0) return undefined;
  const textOf = (row: SampledRow) => scanner.bytes.toString('utf8', row.start, row.end).trim();
  const cells = rows.map((row) => row.cells);
  const usual = usualLength(cells);
  if (delimiter === SPACE && cells[0].length > usual) {
    // Above aligned columns, names may have single spaces in them.
    const names = textOf(rows[0]).split(/ {2,}/);
    if (names.length === usual && names.every((cell) => kindOf(cell) === 'word')) cells[0] = names;
  }
  const lined = rows.map((row, index) => ({
    cells: cells[index],
    line: line + row.line,
    apart: index > 0 && row.line > rows[index - 1].endLine,
    text: textOf(row),
  }));
  const { end: sampled } = rows[rows.length - 1];
  const rest = () => {
    const end = findTableAfter(block, delimiter, new Array(usual).fill(''))?.start;
    const more = rowsFrom(block.subarray(0, end), sampled, delimiter);
    return {
      rows: more.flatMap(({ cells, empty }) => (empty ? [] : [cells])),
      all: last || end !== undefined,
    };
  };
  const top = findTop(lined, name, context, last && !scanner.nextRow() ? undefined : rest);
  const {
    heading: found,
    titles,
    headerRows,
    between,
    rowNames,
    fields,
    numeric,
    spareColumns,
    marked,
  } = top;
  const commented = found.header ? undefined : commentedHeading(comments, delimiter, found, context);
  tellSkipped(commented ? comments.slice(0, -1) : comments, 'comments', name, context);
  tellTop(top, lined, name, context);
  if (rowNames) {
    context.warn(
      `The header of ${name} is one field short, so the first column was taken as row names, as R writes them.`,
    );
  }

  const heading = commented ?? found;
  const first = rows[titles];
  const above = found.header ? rows[titles + headerRows - 1 + between.length] : undefined;
  const repeatable = found.header && countKind(first.cells, numeric, 'word') > 0;
  const layout = {
    delimiter,
    fields,
    oneColumn: fields === 1 && !drawn,
    comments: numeric[0] === 0,
    header: repeatable ? new TextEncoder().encode(textOf(first)) : undefined,
  };
  const [end, lineEnd] = [first.end - 1, first.end - 2].map((at) => scanner.bytes[at]);
  const crlf = end === LF && lineEnd === CR;
  const isOneLine =
    found.header && headerRows === 1 && !rowNames && cells[titles].length === heading.names.length;
  const source = {
    ...(isOneLine && {
      header: {
        line: scanner.bytes.toString('utf8', first.start, first.end - (crlf ? 2 : 1)),
        fields: heading.names.length,
      },
    }),
    ...(crlf && { crlf }),
  };
  const sample = cells.slice(titles + headerRows + between.length);
  return {
    heading,
    columns: {
      width: heading.names.length,
      renamed: top.renamed,
      layout,
      numeric,
      spareColumns,
      source,
      marked,
      ...(top.larger?.skipped && { unproven: top.larger }),
    },
    sample,
    length: above?.end ?? first.start,
    lines: above?.endLine ?? first.line,
    end: top.next && rows[lined.findIndex((row) => row.line === top.next?.from) - 1].end,
  };
}

/** NumPy and gnuplot put the names in a comment: the last, with a word for each column. */
function commentedHeading(
  comments: Dialect['comments'],
  delimiter: number,
  { names }: Heading,
  context: ReadContext,
) {
  const text = comments.at(-1)?.text;
  if (
    !text ||
    !/^(?:#|% \p{L})/u.test(text) ||
    context.options.header === false ||
    context.earlier?.header === false
  )
    return;
  // In "# of rooms" and "% fat" the sign is a part of the name.
  const line = /^(?:# of |%)/i.test(text) ? text : text.replace(/^#+/, '');
  const [row] = sampleRows(new Scanner(Buffer.from(`${line}\n`), delimiter));
  const cells = row?.cells ?? [];
  const named =
    cells.length === names.length && cells.every((cell) => kindOf(cell) === 'word' && !/:/.test(cell));
  return named ? { names: uniqueNames(cells), header: true } : undefined;
}

const FOOTER_BYTES = 16 << 10;
/** DOS ends a file with this byte. */
const END_OF_FILE = 0x1a;

/** The last block without its footer. `lineAfter` counts from 0 at the first line that was cut. */
export function cutFooter(
  block: Block,
  { layout, width, numeric, marked = [] }: Columns,
  { names, header }: Heading,
  { everyRow }: ReadContext,
) {
  if (block.at(-2) === END_OF_FILE) block[block.length - 2] = LF;
  const next = header && width > 1 ? findTableAfter(block, layout.delimiter, names) : undefined;
  const whole = block.subarray(0, next?.start);
  const rows = lastRows(whole, layout.delimiter);
  // Empty fields in quotes are missing values, as pandas writes them, and no empty row.
  const cells = rows.map(({ cells, empty }) =>
    empty || filledCells(cells).length > 0 ? withoutMarks(cells, marked) : ['NA'],
  );
  const footer = findFooter(cells, width, numeric, everyRow);
  const cut = rows[footer.kept];
  const skipped = footer.skipped.map(({ row, what }) => {
    const text = Buffer.from(whole.subarray(rows[row].start, rows[row].end)).toString().trim();
    return { what, text, cells: rows[row].cells, end: rows[row].end, lineAfter: rows[row].line - cut.line };
  });
  return {
    block: whole.subarray(0, cut?.start),
    skipped,
    last: rows[footer.kept - 1] as SampledRow | undefined,
    /** The line of another table's header, from 0 at the start of the block. */
    next: next?.line,
  };
}

/** A file with more empty lines than this sets its rows apart by them, and not its tables. */
const MOST_GAPS = 100;

/** Where the first empty lines start, and those with nothing but separators. */
function gapsIn(scanner: Scanner): number[] {
  const { bytes, delimiter } = scanner;
  const isCrLf = bytes[bytes.indexOf(LF) - 1] === CR;
  const gaps: number[] = [];
  for (const opening of [isCrLf ? CR : LF, delimiter]) {
    const sought = Buffer.of(LF, opening);
    for (let at = 0, left = MOST_GAPS; left > 0; left--) {
      at = bytes.indexOf(sought, at) + 1;
      if (at === 0) break;
      scanner.position = at;
      if (scanner.atEmptyRow()) gaps.push(at);
    }
  }
  return gaps.sort((a, b) => a - b);
}

/** The empty line after which another table starts in a block, and the line of that one's header. */
function findTableAfter(block: Block, delimiter: number, names: string[]) {
  const scanner = new Scanner(block, delimiter);
  const { bytes } = scanner;
  for (const start of gapsIn(scanner)) {
    const [above] = rowsFrom(block, bytes.lastIndexOf(LF, Math.max(0, start - 2)) + 1, delimiter, 1);
    if (!above || above.empty) continue;
    const below = rowsFrom(block, start, delimiter, 2 * NEXT_TABLE_ROWS)
      .map((row, at, all) => ({ ...row, apart: at > 0 && all[at - 1].empty }))
      .filter(({ empty }) => !empty);
    const header = findNextTable(below, names, mayBeTotal(above.cells));
    // The empty line may lie within quotes.
    if (header >= 0 && lastRowEnd(bytes.subarray(0, start), delimiter) === start)
      return { start, line: countLines(block.subarray(0, below[header].start)) };
  }
  return undefined;
}

/** Some rows at the end of a block. */
function lastRows(block: Block, delimiter: number): SampledRow[] {
  const before = Buffer.from(block.buffer, block.byteOffset, Math.max(0, block.length - FOOTER_BYTES));
  return rowsFrom(block, lastRowEnd(before, delimiter), delimiter);
}

/** Blank ones included; none if they hold a fault. */
function rowsFrom(block: Block, position: number, delimiter: number, most = Infinity): SampledRow[] {
  const scanner = new Scanner(block, delimiter);
  scanner.position = position;
  const rows: SampledRow[] = [];
  try {
    while (scanner.position < block.length && rows.length < most) rows.push(scanner.takeRow());
  } catch (error) {
    if (error instanceof RowFault) return [];
    throw error;
  }
  return rows;
}
