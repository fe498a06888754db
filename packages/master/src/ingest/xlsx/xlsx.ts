import { PfkError } from '@pfkmeans/shared/errors';
import type { Heading, Piece, ReadContext, Source } from '../format.js';
import { uniqueNames } from '../names.js';
import { RecordPacker } from '../records.js';
import { Seekable } from '../seekable.js';
import { Archive } from './archive.js';
import { findTable, type TablePlace } from './find-table.js';
import { readSheet, type SheetRow } from './sheet.js';
import { readWorkbook, type Sheet, type Workbook } from './workbook.js';

/** The rows that show where the table lies. */
const TOP_ROWS = 200;

export async function* readXlsx(
  source: Source,
  context: ReadContext,
): AsyncGenerator<Piece, Heading | undefined> {
  const { name } = source;
  const bytes = await Seekable.open(source, context.signal);
  try {
    const archive = await Archive.open(bytes, source);
    const book = await readWorkbook(archive, name);
    const sheet = await chooseSheet(archive, book, name, context);
    if (!sheet) return undefined;
    let unsaved: number | undefined;
    const rows = readSheet(archive, book, sheet, (line) => {
      unsaved ??= line;
    });
    const heading = yield* readRows(rows, name, context);
    if (unsaved !== undefined) {
      context.warn(
        `${name} has formulas with no saved result (first on line ${unsaved}), which count as missing. Open it in a spreadsheet and save it again.`,
      );
    }
    return heading;
  } catch (cause) {
    if (cause instanceof PfkError || context.signal?.aborted) throw cause;
    const { message } = cause as Error;
    const why = /central directory record signature not found/.test(message)
      ? 'it may be cut short'
      : message;
    throw new PfkError(
      'malformed_input',
      `${name} is a damaged .xlsx or zip file: ${why.replace(/\.$/, '')}.`,
      { cause },
    );
  } finally {
    await bytes.close();
  }
}

async function chooseSheet(archive: Archive, book: Workbook, name: string, context: ReadContext) {
  const { sheets } = book;
  const quoted = (some: Sheet[]) =>
    some
      .slice(0, 20)
      .map((sheet) => JSON.stringify(sheet.name))
      .join(', ');
  const wanted = context.options.sheet;
  if (wanted !== undefined) {
    const named = sheets.find((sheet) => sheet.name.toLowerCase() === String(wanted).toLowerCase());
    const found = named ?? sheets[Number(wanted) - 1];
    if (found) return found;
    throw new PfkError(
      'invalid_option',
      `${name} has no sheet ${JSON.stringify(wanted)}. Its sheets are ${quoted(sheets)}.`,
    );
  }
  const filled: Sheet[] = [];
  for (const sheet of sheets.filter(({ hidden }) => !hidden)) {
    const rows = readSheet(archive, book, sheet);
    if (!(await rows.next()).done) filled.push(sheet);
    await rows.return(undefined);
    if (filled.length < 2) continue;
    context.warn(
      `Only the sheet ${quoted([filled[0]])} of ${name} was read. --sheet chooses another, such as ${quoted([sheet])}.`,
    );
    break;
  }
  return filled.at(0);
}

async function* readRows(
  batches: AsyncIterable<SheetRow[]>,
  name: string,
  context: ReadContext,
): AsyncGenerator<Piece, Heading | undefined> {
  const packer = new RecordPacker(name, context.keepCells);
  let waiting: SheetRow[] = [];
  let table: TablePlace | undefined;
  let outside: number | undefined;
  function* pack(): Generator<Piece> {
    if (!table) {
      table = findTable(waiting.slice(0, TOP_ROWS), name, context);
      packer.header = table.header;
      waiting = waiting.slice(table.skipped);
    }
    const { left, right } = table;
    for (const { line, cells } of waiting.splice(0)) {
      if (cells.length > right || cells.findIndex((cell) => cell !== undefined) < left) outside ??= line;
      const inside = cells.slice(left, right);
      inside.length = right - left;
      if (inside.some((cell) => cell !== undefined) && packer.add(inside, line)) yield* packer.take();
    }
  }
  async function* pieces(): AsyncGenerator<Piece> {
    for await (const rows of batches) {
      waiting = waiting.concat(rows);
      if (table || waiting.length >= TOP_ROWS) yield* pack();
    }
    if (waiting.length > 0) yield* pack();
    yield* packer.take();
  }
  // A sheet with no header is read as text with none is, not as an array.
  for await (const piece of pieces()) yield { ...piece, array: false };
  if (outside !== undefined)
    context.warn(`Cells beside the table in ${name} (first on line ${outside}) were not read.`);
  return packer.header && { names: uniqueNames(packer.header), header: true };
}
