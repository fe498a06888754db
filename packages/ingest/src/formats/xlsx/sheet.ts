import { readCell } from '../../cells/cell.js';
import type { Archive, Attributes } from './archive.js';
import { RichText, type Sheet, type Style, unescapeText, type Workbook } from './workbook.js';

/** Column XFD. */
const LAST_COLUMN = 16_384;
const DAY_MS = 86_400_000;

/** A row with at least one value. Its empty cells are holes. */
export interface SheetRow {
  /** As the spreadsheet numbers it. */
  line: number;
  cells: (string | number | undefined)[];
}

/** From 0, for a reference such as `AB12`. */
export function columnOf(reference: string): number {
  let column = 0;
  for (let at = 0; reference.charCodeAt(at) > 64; at++)
    column = 26 * column + (reference.charCodeAt(at) & 31);
  return column - 1;
}

function isoOf(days: number, style: Style, from1904: boolean): string | undefined {
  // Spreadsheets count a 29 February 1900 that never was.
  const epoch = from1904 ? Date.UTC(1904, 0, 1) : Date.UTC(1899, 11, days < 61 ? 31 : 30);
  const text: string | null = new Date(epoch + Math.round(days * DAY_MS)).toJSON();
  const iso = text?.replace(/(\.000)?Z$/, '');
  return style === 'time' && days < 1 ? iso?.split('T')[1] : iso?.replace('T00:00:00', '');
}

function cellOf(text: string, { t: type, s: style }: Attributes, book: Workbook): string | number {
  if (type === 's') {
    const shared = book.texts[Number(text)];
    if (shared === undefined) throw new Error('a cell refers to a text that it does not have');
    return shared;
  }
  if (type === 'b') return text === '0' ? 'false' : 'true';
  if (type === 'e') return Number.isNaN(readCell(text)) ? text : '#N/A';
  const value = Number(text);
  if ((type !== undefined && type !== 'n') || Number.isNaN(value)) return unescapeText(text);
  const kind = book.styles[Number(style ?? 0)] ?? 'number';
  return kind === 'number' ? value : (isoOf(value, kind, book.from1904) ?? value);
}

/** The rows, some at a time. `onUnsaved` gets the line of each formula whose result is not in the file. */
export async function* readSheet(
  archive: Archive,
  book: Workbook,
  sheet: Sheet,
  onUnsaved: (line: number) => void = () => {},
): AsyncGenerator<SheetRow[]> {
  const rows: SheetRow[] = [];
  const text = new RichText();
  let row: SheetRow = { line: 0, cells: [] };
  let cell: Attributes = {};
  let column = -1;
  let formula = false;
  const steps = archive.walk(sheet.path, {
    open(tag, attributes) {
      text.open(tag);
      if (tag === 'c') {
        cell = attributes;
        formula = false;
        column = attributes.r ? columnOf(attributes.r) : column + 1;
        if (column < 0 || column >= LAST_COLUMN)
          throw new Error(`row ${row.line} has a cell outside the sheet`);
      } else if (tag === 'f') formula = true;
      else if (tag === 'row') {
        row = { line: Number(attributes.r) || row.line + 1, cells: [] };
        column = -1;
      }
    },
    text: (more) => text.add(more),
    close(tag) {
      text.close(tag);
      if (tag === 'c') {
        const written = text.take();
        const value = written && cellOf(written, cell, book);
        if (typeof value === 'number' || value.trim() !== '') row.cells[column] = value;
        else if (formula && cell.t !== 'str') onUnsaved(row.line);
      } else if (tag === 'row' && row.cells.length > 0) rows.push(row);
    },
  });
  for await (const _ of steps) if (rows.length > 0) yield rows.splice(0);
}
