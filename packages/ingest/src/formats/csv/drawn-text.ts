/** A drawn table as CSV, line for line. A line that is no row becomes a blank one, so messages name the file's own lines. */
import { kindOf } from '../../cells/cell.js';
import { tellSkipped } from '../../rows/top.js';
import type { ReadContext, Source } from '../../source/format.js';
import { lineFault, linesOf } from '../text/lines.js';
import { areDots, type Drawing, hidesColumns, isRowCount, isRule, tellsOfMore } from './drawing.js';

const field = (cell: string) => (/[",]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell);
/** Quotes keep a row with no value from passing for an empty line. */
const record = (cells: string[]) => (cells.some(Boolean) ? cells.map(field).join() : `""${cells.join()}`);

/** At the end of a cell, right at its bar, these say that it goes on in the next line. */
const GOES_ON = /[+↵](?:[|│]|$)/;

type Skipped = 'a title' | 'more of the header' | 'a note';

class DrawnTable {
  /** The first and the last line of each kind. */
  readonly skipped = new Map<Skipped, { line: number; text: string }[]>();
  /** The last row, which the next line may go on with, and the blank lines that are due after it. */
  #held: { cells: string[]; text: string } | undefined;
  #blanks = 0;
  /** Since the last row. */
  #rules = 0;
  #apart = false;
  /** The line on which the table has ended. */
  #end: number | undefined;
  /** Its rows, less the lines like rows after its end. */
  #lead = 0;

  constructor(
    private readonly drawing: Drawing,
    /** The line of its first cells. */
    private readonly start: number,
    private readonly name: string,
    /** The user has chosen this table, so another may follow. */
    private readonly chosen: boolean,
  ) {}

  /** Gives the CSV that this line has settled. */
  add(text: string, line: number): string {
    const cells = this.#rowIn(text, line);
    if (!cells || this.#continues(cells)) {
      this.#blanks++;
      return '';
    }
    const settled = this.flush();
    this.#held = { cells, text };
    this.#lead++;
    [this.#rules, this.#apart] = [0, false];
    return settled;
  }

  flush(): string {
    const text = (this.#held ? `${record(this.#held.cells)}\n` : '') + '\n'.repeat(this.#blanks);
    [this.#held, this.#blanks] = [undefined, 0];
    return text;
  }

  #rowIn(text: string, line: number): string[] | undefined {
    const { first, further, numeric, split, isLikeRow } = this.drawing;
    if (text.trim() === '' || isRule(text)) {
      this.#apart = true;
      // One box has closed, and another opens.
      if (text.trim() !== '' && line > this.start && ++this.#rules > 1) this.#end ??= line;
      return undefined;
    }
    if (line < this.start) return this.#skip('a title', text, line);
    if (line === this.start) return hidesColumns(first) ? this.#refuseCut('columns', line) : first;
    if (further.includes(text)) return this.#skip('more of the header', text, line);
    const cells = isRowCount(text) || text.startsWith('# ') ? undefined : split(text);
    const isRow =
      cells && (numeric.length === 0 || numeric.some((column) => kindOf(cells[column]) === 'number'));
    if ((cells && areDots(cells)) || (!isRow && tellsOfMore(text))) this.#refuseCut('rows', line);
    // Pages repeat the names.
    if (cells?.every((cell, column) => cell === first[column])) this.#end = undefined;
    if (cells && this.#end === undefined) return cells;
    // Rows of another shape pass for notes, until they outnumber the table's own.
    const isOutnumbered = this.#end !== undefined && isLikeRow(text) && --this.#lead < 0;
    const fits = isRow && numeric.length > 0 && !/^\s*\p{L}[\p{L} ]*: /u.test(text);
    if ((fits || isOutnumbered) && !this.chosen) {
      const why = `more rows follow the table that ends on line ${this.#end}. Choose a table with --header-row and the line of its names, or save each in a file of its own`;
      throw lineFault(this.name, line, why);
    }
    const isNote = this.#apart || isRowCount(text) || text.startsWith('# ') || !isLikeRow(text);
    if (this.#end === undefined && !isNote) {
      const why = `the row does not fit the ${first.length} columns that are drawn above it. Export the table as CSV`;
      throw lineFault(this.name, line, why);
    }
    if (!text.startsWith('# ')) this.#end ??= line;
    return this.#skip('a note', text, line);
  }

  /** Joins to the last row a line that only goes on with its text. */
  #continues(cells: string[]): boolean {
    const held = this.#held;
    const { grid, numeric } = this.drawing;
    if (!held || this.#apart || !cells.includes('') || numeric.some((column) => cells[column] !== ''))
      return false;
    if (!grid && !GOES_ON.test(held.text)) return false;
    held.cells = held.cells.map((cell, column) =>
      cells[column] === '' ? cell : `${grid ? cell : cell.replace(/ *[+↵]$/, '')} ${cells[column]}`.trim(),
    );
    return true;
  }

  #skip(what: Skipped, text: string, line: number): undefined {
    const [first = { line, text: text.trim() }] = this.skipped.get(what) ?? [];
    this.skipped.set(what, first.line === line ? [first] : [first, { line, text }]);
  }

  #refuseCut(what: string, line: number): never {
    const why = `the table is a display that leaves out some of its ${what}. Print all of it, or export it as CSV`;
    throw lineFault(this.name, line, why);
  }
}

/** `source` is in UTF-8 or should be. Its first `above` lines have been dealt with. */
export async function* drawnAsCsv(
  source: Source,
  above: number,
  drawing: Drawing,
  context: ReadContext,
): AsyncGenerator<Uint8Array> {
  const { options } = context;
  const table = new DrawnTable(
    drawing,
    above + drawing.top + 1,
    source.name,
    options.headerRow !== undefined,
  );
  for await (const { first, lines } of linesOf(source, {
    ...context,
    options: { ...options, encoding: 'utf-8' },
  }))
    yield Buffer.from(
      lines.map((text, at) => (first + at > above ? table.add(text, first + at) : '')).join(''),
    );
  yield Buffer.from(table.flush());
  for (const [what, lines] of table.skipped) tellSkipped(lines, what, source.name, context);
}
