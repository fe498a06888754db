/** The table on a sheet, without the titles, units and totals around it. */

import { textOf } from '../../rows/fields.js';
import { findFooter } from '../../rows/footer.js';
import { RecordPacker } from '../../rows/records.js';
import { findTop, type Top } from '../../rows/top.js';
import type { Heading, Piece, ReadContext } from '../../source/format.js';
import { excerpt } from '../csv/edges.js';
import type { SheetRow } from './sheet.js';

/** The first rows show where the table lies, and as many are held back in case they are its footer. */
const EDGE_ROWS = 200;

const isFilled = (cell: unknown) => cell !== undefined;
const leftOf = (rows: SheetRow[]) => Math.min(...rows.map(({ cells }) => cells.findIndex(isFilled)));
const textsOf = ({ cells }: SheetRow, left: number, width: number) =>
  Array.from({ length: width }, (_, at) => textOf(cells[left + at]));

/** `left` is the table's first column. A title may start further left, or reach further right. */
function placeTable(rows: SheetRow[], name: string, context: ReadContext): Top & { left: number } {
  const topOf = (some: SheetRow[], heard: ReadContext) => {
    const left = leftOf(some);
    const width = Math.max(...some.map(({ cells }) => cells.length)) - left;
    const texts = some.map((row) => textsOf(row, left, width));
    return { ...findTop(texts, name, heard), left };
  };
  // Rows are padded to one width, so a title above a table with no header does not stand out by its length.
  const lone = ({ cells }: SheetRow) =>
    cells.filter(isFilled).length === 1 && typeof cells.at(-1) === 'string';
  const lead = rows.findIndex((row) => !lone(row));
  const wide = lead > 0 && rows[lead].cells.filter(isFilled).length > 2 && context.options.header !== false;
  const titles = Math.max(wide ? lead : 0, topOf(rows, { ...context, warn() {} }).titles);
  const top = topOf(rows.slice(titles), context);
  return { ...top, titles: titles + top.titles };
}

export async function* readSheetTable(
  batches: AsyncIterable<SheetRow[]>,
  name: string,
  context: ReadContext,
): AsyncGenerator<Piece, Heading | undefined> {
  const packer = new RecordPacker(name, context.keepCells);
  let waiting: SheetRow[] = [];
  let outside: number | undefined;

  function tell(skipped: SheetRow[], what: string): void {
    if (skipped.length === 0) return;
    const [{ line, cells }] = skipped;
    const lines = skipped.length === 1 ? `line ${line}` : `lines ${line} to ${skipped.at(-1)?.line}`;
    context.warn(`Skipped ${lines} of ${name} as ${what}: ${excerpt(cells.filter(isFilled).join(' '))}.`);
  }

  function cutTop() {
    const top = placeTable(waiting.slice(0, EDGE_ROWS), name, context);
    tell(waiting.splice(0, top.titles), 'a title');
    if (top.heading.header) {
      packer.header = top.heading.names;
      tell(waiting.splice(0, 1 + top.units).slice(1), 'units');
    }
    return { ...top, width: top.heading.names.length };
  }

  function cutFooter({ left, width, numeric }: Table): void {
    // The empty rows matter here, as they set a note apart.
    const last = waiting.flatMap((row, at) =>
      at > 0 && row.line > waiting[at - 1].line + 1 ? [{ line: row.line - 1, cells: [] }, row] : [row],
    );
    const texts = last.map((row) => textsOf(row, left, width));
    const { skipped } = findFooter(texts, width, numeric);
    for (const { row, what } of skipped) tell([last[row]], what);
    waiting = waiting.filter((row) => !skipped.some((cut) => last[cut.row] === row));
  }

  function* pack({ left, width }: Table, keep: number): Generator<Piece> {
    for (const { line, cells } of waiting.splice(0, waiting.length - keep)) {
      if (cells.length > left + width || cells.findIndex(isFilled) < left) outside ??= line;
      const inside = cells.slice(left, left + width);
      inside.length = width;
      if (inside.some(isFilled) && packer.add(inside, line)) yield* take();
    }
  }

  function* take(): Generator<Piece> {
    // A sheet with no header is read as text with none is, not as an array.
    for (const piece of packer.take()) yield { ...piece, array: false };
  }

  type Table = ReturnType<typeof cutTop>;
  let table: Table | undefined;
  for await (const rows of batches) {
    waiting = waiting.concat(rows);
    if (waiting.length < EDGE_ROWS) continue;
    table ??= cutTop();
    yield* pack(table, EDGE_ROWS);
  }
  if (!table && waiting.length === 0) return undefined;
  table ??= cutTop();
  cutFooter(table);
  yield* pack(table, 0);
  yield* take();
  if (outside !== undefined)
    context.warn(`Cells beside the table in ${name} (first on line ${outside}) were not read.`);
  return table.heading;
}
