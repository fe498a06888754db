import { PfkError } from '@pfkmeans/shared/api/errors';
import { damaged } from '../../source/foreign.js';
import type { Heading, Piece, ReadContext, Source } from '../../source/format.js';
import { Seekable } from '../../source/seekable.js';
import { Archive } from './archive.js';
import { readSheet, type SheetFacts, type SheetRow } from './sheet.js';
import { EDGE_ROWS, readMerges, tableIn } from './sheet-layout.js';
import { readSheetTable } from './sheet-table.js';
import { readWorkbook, type Sheet, type Workbook } from './workbook.js';

/** A sheet with this many times the numbers goes before an earlier one that may be notes. */
const OUTNUMBERS = 5;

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
    const facts: SheetFacts = { widths: [] };
    const around = {
      merges: await readMerges(archive, sheet),
      widths: facts.widths,
      from1904: book.from1904,
    };
    const heading = yield* readSheetTable(readSheet(archive, book, sheet, facts), around, name, context);
    if (facts.unsaved !== undefined) {
      context.warn(
        `${name} has formulas with no saved result (first on line ${facts.unsaved}), which count as missing. Open it in a spreadsheet and save it again.`,
      );
    }
    return heading;
  } catch (cause) {
    if (context.signal?.aborted) throw cause;
    const cutShort = /central directory record signature not found/.test((cause as Error).message);
    throw damaged(name, '.xlsx or zip', cutShort ? new Error('it may be cut short', { cause }) : cause);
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
  let chosen: Sheet | undefined;
  let doubtful: { sheet: Sheet; numbers: number } | undefined;
  for (const sheet of sheets.filter(({ hidden }) => !hidden)) {
    let first: SheetRow[] = [];
    for await (const rows of readSheet(archive, book, sheet)) {
      first = first.concat(rows);
      if (chosen || first.length >= EDGE_ROWS) break;
    }
    if (first.length > 0) filled.push(sheet);
    const { kind, numbers } = tableIn(first.slice(0, EDGE_ROWS));
    if (kind === 'doubtful') doubtful ??= { sheet, numbers };
    if (kind === 'table' && numbers > OUTNUMBERS * (doubtful?.numbers ?? 0)) chosen ??= sheet;
    if (chosen && filled.length > 1) break;
  }
  chosen ??= doubtful?.sheet ?? filled.at(0);
  const other = filled.find((sheet) => sheet !== chosen);
  if (chosen && other) {
    context.warn(
      `Only the sheet ${quoted([chosen])} of ${name} was read. --sheet chooses another, such as ${quoted([other])}.`,
    );
  }
  return chosen;
}
