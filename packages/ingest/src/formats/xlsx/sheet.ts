import type { CellForm, StoredCell } from '@pfkmeans/shared/table/sheet-cells';
import { readCell } from '../../cells/cell.js';
import type { Archive, Attributes } from './archive.js';
import { GENERAL, isoOf, type Style, spellingOf } from './number-formats.js';
import { RichText, type Sheet, type Workbook } from './workbook.js';

/** Column XFD. */
const LAST_COLUMN = 16_384;

export interface SheetCell extends StoredCell {
  /** What another format must be given where the cell's number, or its being missing, does not say all. */
  spelling: string | undefined;
}

/** A row with at least one value. */
export interface SheetRow {
  /** As the spreadsheet numbers it. */
  line: number;
  /** The values. Empty cells, and those with nothing but spaces, are holes. */
  cells: (string | number | undefined)[];
  /** Every cell that has content or a format. */
  stored: (SheetCell | undefined)[];
}

/** What is met on the way through a sheet. */
export interface SheetFacts {
  /** The line of the first formula whose result is not in the file. */
  unsaved?: number;
  /** By column, in characters, where the sheet sets one. They come before the rows. */
  widths: number[];
}

/** From 0, for a reference such as `AB12`. */
export function columnOf(reference: string): number {
  let column = 0;
  for (let at = 0; reference.charCodeAt(at) > 64; at++)
    column = 26 * column + (reference.charCodeAt(at) & 31);
  return column - 1;
}

/** XML cannot hold control characters, so a workbook spells them as `_x000D_`. */
const unescapeText = (text: string) =>
  text.replace(/_x([\da-f]{4})_/gi, (_, code) => String.fromCharCode(Number.parseInt(code, 16)));

/** Reads the cells of a workbook. Those of one style and type share their form. */
class CellReader {
  readonly #book: Workbook;
  readonly #forms = new Map<Style, Partial<Record<CellForm['type'], CellForm>>>();

  constructor(book: Workbook) {
    this.#book = book;
  }

  #formOf(type: CellForm['type'], style: Style): CellForm {
    const forms = this.#forms.get(style) ?? {};
    if (forms[type]) return forms[type];
    forms[type] = {
      type,
      format: style.format,
      ...(type === 'n' && style.shows === 'date' && { day: true }),
    };
    this.#forms.set(style, forms);
    return forms[type];
  }

  /** Puts a cell in its row. `text` is its content, if it has any. */
  read(text: string | undefined, { t: type = 'n', s }: Attributes, row: SheetRow, column: number): void {
    const style = this.#book.styles[Number(s ?? 0)] ?? GENERAL;
    const keep = (own: CellForm['type'], value: string | null, spelling?: string) => {
      row.stored[column] = { form: this.#formOf(own, style), value, spelling };
    };
    if (text === undefined || (type !== 'str' && type !== 'inlineStr' && text.trim() === '')) {
      if (style.format !== GENERAL.format) keep('n', null);
    } else if (type === 'n' && !Number.isNaN(Number(text))) {
      const value = Number(text);
      const iso = isoOf(value, style, this.#book.from1904);
      row.cells[column] = iso ?? value;
      keep(type, text, iso ? undefined : spellingOf(value, text, style));
    } else if (type === 'b') {
      row.cells[column] = text === '0' || text === 'false' ? 'false' : 'true';
      keep(type, text);
    } else if (type === 'e') {
      row.cells[column] = Number.isNaN(readCell(text)) ? text : '#N/A';
      keep(type, text, text);
    } else {
      const written = type === 's' ? this.#book.texts[Number(text)] : text;
      if (written === undefined) throw new Error('a cell refers to a text that it does not have');
      const value = unescapeText(written);
      const isBlank = value.trim() === '';
      if (!isBlank) row.cells[column] = value;
      keep(type === 's' || type === 'd' ? type : 'inlineStr', written, isBlank ? value : undefined);
    }
  }
}

/** The rows, some at a time. */
export async function* readSheet(
  archive: Archive,
  book: Workbook,
  sheet: Sheet,
  facts: SheetFacts = { widths: [] },
): AsyncGenerator<SheetRow[]> {
  const rows: SheetRow[] = [];
  const text = new RichText();
  const reader = new CellReader(book);
  let row: SheetRow = { line: 0, cells: [], stored: [] };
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
        row = { line: Number(attributes.r) || row.line + 1, cells: [], stored: [] };
        column = -1;
      } else if (tag === 'col') {
        const [first, last] = [Number(attributes.min), Math.min(Number(attributes.max), LAST_COLUMN)];
        for (let at = Math.max(first - 1, facts.widths.length); at < last; at++)
          facts.widths[at] = Number(attributes.width) || 0;
      }
    },
    text: (more) => text.add(more),
    close(tag) {
      text.close(tag);
      if (tag === 'c') {
        reader.read(text.take(), cell, row, column);
        if (formula && cell.t !== 'str' && row.cells[column] === undefined) facts.unsaved ??= row.line;
      } else if (tag === 'row' && row.cells.length > 0) rows.push(row);
    },
  });
  for await (const _ of steps) if (rows.length > 0) yield rows.splice(0);
}
