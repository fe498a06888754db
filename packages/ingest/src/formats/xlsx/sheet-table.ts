/** The table on a sheet, without the titles, notes, units and totals around it. */

import { PfkError } from '@pfkmeans/shared/api/errors';
import { SheetCellPacker } from '@pfkmeans/shared/table/sheet-cells';
import type { TableStyle } from '@pfkmeans/shared/table/table';
import { excerpt, readCell } from '../../cells/cell.js';
import { withoutMarks } from '../../cells/marked-numbers.js';
import { Spelt } from '../../cells/spelt.js';
import { textOf } from '../../rows/fields.js';
import { type ColumnSum, falseTotal, findFooter, isTotalLabel, sumsUp } from '../../rows/footer.js';
import { RecordPacker } from '../../rows/records.js';
import { findTop, type Top, tellSkipped, tellTop } from '../../rows/top.js';
import {
  addTo,
  areSums,
  findNextTable,
  lacksLabel,
  MIN_SUMMED_ROWS,
  mayBeTotal,
  NEXT_TABLE_ROWS,
  noSum,
  noTotalAt,
  otherTable,
} from '../../rows/totals.js';
import { type Heading, PARTITION_BYTES, type Piece, type ReadContext } from '../../source/format.js';
import type { SheetRow } from './sheet.js';
import {
  columnsOfTable,
  EDGE_ROWS,
  fillingDown,
  isFilled,
  type Merges,
  markOfSheet,
} from './sheet-layout.js';

/** What is known of a sheet beside its rows. */
export interface Surroundings {
  merges: Merges;
  widths: number[];
  from1904: boolean;
}

/** The stored cells of a partition may be far longer than their values, as a text of nothing but spaces is. */
const MOST_STORED_CHARS = 4 * PARTITION_BYTES;

/** So many are read before the table is placed, to tell whether its first row is the total of the others. */
const FIRST_CELLS = 50_000;

const leftOf = (rows: SheetRow[]) => Math.min(...rows.map(({ cells }) => cells.findIndex(isFilled)));
const textsOf = ({ cells }: SheetRow, left: number, width: number) =>
  Array.from({ length: width }, (_, at) => textOf(cells[left + at]));
const linedOf = (rows: SheetRow[], left: number, width: number) =>
  rows.map((row, at) => ({
    cells: textsOf(row, left, width),
    line: row.line,
    apart: at > 0 && row.line > rows[at - 1].line + 1,
  }));
const quoted = ({ line, cells }: SheetRow) => ({ line, text: cells.filter(isFilled).join(' ') });

/** `left` is the table's first column. A title may start further left, or reach further right. */
function placeTable(
  rows: SheetRow[],
  rest: SheetRow[],
  all: boolean,
  name: string,
  context: ReadContext,
): Top & { left: number } {
  const topOf = (some: SheetRow[], heard: ReadContext) => {
    const left = leftOf(some);
    const width = Math.max(...some.map(({ cells }) => cells.length)) - left;
    const more = () => ({ rows: rest.map((row) => textsOf(row, left, width)), all });
    return {
      ...findTop(linedOf(some, left, width), name, heard, all && rest.length === 0 ? undefined : more),
      left,
    };
  };
  const { header, headerRow } = context.options;
  // Rows are padded to one width, so a title above a table with no header does not stand out by its length.
  const lone = ({ cells }: SheetRow) =>
    cells.filter(isFilled).length === 1 && typeof cells.at(-1) === 'string';
  const lead = rows.findIndex((row) => !lone(row));
  const first = topOf(rows, { ...context, warn() {} });
  const sure = header === false || headerRow !== undefined || first.headerRows > 1;
  const wide = lead > 0 && rows[lead].cells.filter(isFilled).length > 2 && !sure;
  // Right above data with no header, text in a column of text may be a row that lacks its numbers.
  const mayBeData = wide && !first.heading.header && rows[lead].line === rows[lead - 1].line + 1;
  const titles = Math.max(wide && !mayBeData ? lead : 0, first.titles);
  const top = topOf(rows.slice(titles), context);
  return { ...top, titles: titles + top.titles };
}

/** For each column, the cell of `row` that is all of its heading. A name that was joined from several has none. */
function headerCells({ heading, renamed, left }: Top & { left: number }, { cells, stored }: SheetRow) {
  const written = new Map(renamed);
  return heading.names.map((name, at) => {
    const cell = stored[left + at];
    const gaveName =
      textOf(cells[left + at])
        .trim()
        .normalize() === (written.get(name) ?? name).normalize();
    return heading.header && cell && gaveName ? { form: cell.form, value: cell.value } : null;
  });
}

/** Takes the rows of a sheet from its first, and packs those of the table. */
class SheetTable {
  readonly heading: Heading;
  /** The first line with a cell beside the table. */
  outside: number | undefined;
  readonly #name: string;
  readonly #context: ReadContext;
  readonly #packer: RecordPacker;
  readonly #originals: SheetCellPacker | undefined;
  readonly #style: TableStyle;
  readonly #fillDown: (row: SheetRow) => void;
  readonly #left: number;
  readonly #numeric: number[];
  readonly #sums: ColumnSum[];
  readonly #top: Top;
  /** Another table has begun. */
  #ended: boolean;
  #subtotals = false;
  #storedChars = 0;
  #waiting: SheetRow[];

  constructor(
    rows: SheetRow[],
    all: boolean,
    { merges, widths, from1904 }: Surroundings,
    name: string,
    context: ReadContext,
  ) {
    this.#name = name;
    this.#fillDown = fillingDown(merges);
    this.#context = context;
    const first = rows.slice(0, EDGE_ROWS);
    const { left, right, fromLine } = columnsOfTable(first);
    const cropped = first.map(({ line, cells, stored }) => ({
      line,
      stored,
      cells:
        line < fromLine ? cells : cells.slice(0, right).map((cell, at) => (at < left ? undefined : cell)),
    }));
    const within = cropped.filter(({ cells }) => cells.some(isFilled));
    const top = placeTable(within, rows.slice(EDGE_ROWS), all, name, context);
    tellTop(top, within.map(quoted), name, context);
    const above = within[top.titles + top.headerRows + top.between.length - 1]?.line ?? 0;
    this.outside = first.find(
      ({ line, cells }) => line >= fromLine && (cells.length > right || cells.findIndex(isFilled) < left),
    )?.line;
    this.#waiting = rows.filter(({ line }) => line > above && line < (top.next?.from ?? Infinity));
    this.#ended = top.next !== undefined;
    this.#top = top;
    this.heading = top.heading;
    this.#style = top.renamed.length > 0 ? { renamed: top.renamed } : {};
    if (context.keepOriginals) {
      const { names } = top.heading;
      const header = headerCells(top, within[top.titles]);
      const own = names.map((_, at) => widths[top.left + at] ?? 0);
      this.#originals = new SheetCellPacker({ names, header, widths: own, from1904 });
      this.#style.original = { format: 'xlsx' };
    }
    this.#left = top.left;
    this.#numeric = top.numeric;
    this.#sums = top.numeric.map(noSum);
    this.#packer = new RecordPacker(name, markOfSheet(within, context.options));
    if (top.heading.header) this.#packer.header = top.heading.names;
    if (!this.#packer.mark) this.#warnOfCommas();
  }

  /** With no decimal mark, text such as 1,250 is a word, though its column looks like one of numbers. */
  #warnOfCommas(): void {
    for (const row of this.#waiting.slice(0, EDGE_ROWS)) {
      for (const [at, column] of this.#numeric.entries()) {
        const text = textOf(row.cells[this.#left + column]);
        if (
          this.#valueAt(row, at) !== undefined ||
          [readCell(text, '.'), readCell(text, ',')].includes(undefined) ||
          !text
        )
          continue;
        this.#context.warn(
          `${this.#name}, line ${row.line}: the text ${excerpt(text)} could be read two ways, so it is not read as a number. Say --decimal comma or --decimal point.`,
        );
        return;
      }
    }
  }

  *add(rows: SheetRow[]): Generator<Piece> {
    if (!this.#ended) this.#waiting = this.#waiting.concat(rows);
    this.#endAtNextTable(this.#waiting.length - EDGE_ROWS + NEXT_TABLE_ROWS);
    yield* this.#pack(this.#waiting.splice(0, this.#waiting.length - EDGE_ROWS));
  }

  /** Looks at the empty rows above the first so many that wait. */
  #endAtNextTable(count: number): void {
    const [rows, { names, header }] = [this.#waiting, this.heading];
    for (let at = 1; at < count && header && !this.#ended; at++) {
      if (rows[at].line === rows[at - 1].line + 1) continue;
      const some = rows.slice(at - 1, at + NEXT_TABLE_ROWS);
      const [above, ...below] = linedOf(
        some,
        this.#left,
        Math.max(...some.map(({ cells }) => cells.length), names.length),
      );
      const next = findNextTable(below, names, mayBeTotal(above.cells));
      if (next < 0) continue;
      this.#context.warn(otherTable(this.#name, below[next].line));
      [this.#waiting, this.#ended] = [rows.slice(0, at), true];
    }
  }

  /** Whether some cells are the sums of the rows that have been packed. */
  #areSums(cells: string[]): boolean {
    const summed = this.#sums.flatMap(({ count, sum }, at) =>
      count < MIN_SUMMED_ROWS
        ? []
        : {
            value:
              readCell(cells[this.#numeric[at]], this.#packer.mark) ?? readCell(cells[this.#numeric[at]]),
            sum,
          },
    );
    return areSums(summed, true);
  }

  *finish(): Generator<Piece> {
    this.#endAtNextTable(this.#waiting.length);
    const width = this.heading.names.length;
    // The empty rows matter here, as they set a note apart.
    const last = this.#waiting.flatMap((row, at, all) =>
      at > 0 && row.line > all[at - 1].line + 1
        ? [{ line: row.line - 1, cells: [], stored: [] }, row]
        : [row],
    );
    const { kept, skipped } = findFooter(
      last.map((row) => withoutMarks(textsOf(row, this.#left, width), this.#top.marked)),
      width,
      this.#numeric,
      this.#context.everyRow,
    );
    yield* this.#pack(last.slice(0, Math.max(0, kept - 1)));
    for (const row of last.slice(Math.max(0, kept - 1), kept)) {
      const cells = textsOf(row, this.#left, width);
      if (!this.#context.everyRow && lacksLabel(cells) && this.#areSums(cells))
        tellSkipped([quoted(row)], 'a total', this.#name, this.#context);
      else yield* this.#pack([row]);
    }
    const { larger } = this.#top;
    if (larger?.skipped && !this.#areSums(larger.cells)) throw noTotalAt(this.#name, larger.line);
    let summed = false;
    for (const { row, what } of skipped) {
      const label = textOf(last[row].cells.slice(this.#left).find(isFilled));
      const cells = this.#sums.map((column, at) => ({ value: this.#valueAt(last[row], at), column }));
      summed ||= what === 'a total' && sumsUp(label, cells, this.#subtotals);
      if (what === 'a note' || summed) tellSkipped([quoted(last[row])], what, this.#name, this.#context);
      else {
        this.#context.warn(falseTotal(last[row].line, this.#name));
        yield* this.#pack([last[row]]);
      }
    }
    // Rows that hold nothing but notes beside the table are no part of its footer.
    for (const row of last.slice(kept)) this.#insideOf(row);
    yield* this.#take();
  }

  #valueAt({ cells }: SheetRow, at: number): number | undefined {
    const cell = cells[this.#left + this.#numeric[at]];
    return typeof cell === 'string' ? readCell(cell, this.#packer.mark) : cell;
  }

  #insideOf({ line, cells }: SheetRow): SheetRow['cells'] {
    const width = this.heading.names.length;
    if (cells.length > this.#left + width || (cells.length > 0 && cells.findIndex(isFilled) < this.#left))
      this.outside ??= line;
    const inside = cells.slice(this.#left, this.#left + width);
    inside.length = width;
    return inside;
  }

  *#pack(rows: SheetRow[]): Generator<Piece> {
    for (const row of rows) {
      if (row.cells.length > 0) this.#fillDown(row);
      const inside = this.#insideOf(row);
      if (!inside.some(isFilled)) continue;
      this.#subtotals ||= typeof inside[0] === 'string' && isTotalLabel(inside[0]);
      for (const [at, column] of this.#sums.entries()) addTo(column, this.#valueAt(row, at));
      if (this.#keep(row, inside)) yield* this.#take();
    }
  }

  /** Returns whether a partition is full. */
  #keep({ line, stored }: SheetRow, inside: SheetRow['cells']): boolean {
    const own: SheetRow['stored'] = [];
    for (let at = 0; at < inside.length; at++) own.push(stored[this.#left + at]);
    this.#originals?.add(own);
    const values = own.map((cell, at) => {
      const value = inside[at];
      this.#storedChars += cell?.value?.length ?? 0;
      if (cell?.spelling === undefined) return value;
      return new Spelt(typeof value === 'number' ? value : Number.NaN, cell.spelling);
    });
    return this.#packer.add(values, line) || this.#storedChars > MOST_STORED_CHARS;
  }

  *#take(): Generator<Piece> {
    // A sheet with no header is read as text with none is, not as an array.
    for (const piece of this.#packer.take())
      yield { ...piece, array: false, style: this.#style, original: this.#originals?.take() };
    this.#storedChars = 0;
  }
}

export async function* readSheetTable(
  batches: AsyncIterable<SheetRow[]>,
  around: Surroundings,
  name: string,
  context: ReadContext,
): AsyncGenerator<Piece, Heading | undefined> {
  const { headerRow } = context.options;
  let first: SheetRow[] = [];
  let table: SheetTable | undefined;
  function open(all: boolean): SheetTable {
    if (headerRow === undefined || first[0]?.line === headerRow)
      return new SheetTable(first, all, around, name, context);
    throw new PfkError(
      'invalid_option',
      `${name} has no names on line ${headerRow}, which --header-row gives.`,
    );
  }
  for await (const rows of batches) {
    if (table) yield* table.add(rows);
    else first = first.concat(rows.filter(({ line }) => line >= (headerRow ?? 0)));
    if (
      first.length >= EDGE_ROWS &&
      first.length * Math.max(1, first[EDGE_ROWS - 1].cells.length) >= FIRST_CELLS
    )
      table ??= open(false);
  }
  if (first.length === 0 && headerRow === undefined) return undefined;
  table ??= open(true);
  yield* table.add([]);
  yield* table.finish();
  if (table.outside !== undefined)
    context.warn(`Cells beside the table in ${name} (first on line ${table.outside}) were not read.`);
  return table.heading;
}
