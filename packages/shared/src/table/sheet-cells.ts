/** The cells of a workbook as it stored them, which is the `Original` of its partitions. */
import type { Original } from './original.js';

/** A format's code, or the id of a built-in one, which each spreadsheet shows in its own language. */
export type NumberFormat = string | number;

/** What many cells have in common. */
export interface CellForm {
  /** As ECMA-376 has them: a number, a shared or an inline text, a boolean, an error, or an ISO 8601 date. */
  type: 'n' | 's' | 'inlineStr' | 'b' | 'e' | 'd';
  format: NumberFormat;
  /** The number is a day, so it depends on the date system. */
  day?: true;
}

export interface StoredCell {
  form: CellForm;
  /** With any escapes such as `_x000D_` still in it. Null for a cell that has only a format. */
  value: string | null;
}

export const isTextCell = ({ type }: CellForm): boolean => type === 's' || type === 'inlineStr';

export interface AboutSheet {
  /** Of the columns, as the table calls them. */
  names: string[];
  /** By column: the cell that gave the name if one did, and the width in characters or 0. */
  header: (StoredCell | null)[];
  widths: number[];
  /** Whether days count from 1904, as on old Macs. */
  from1904: boolean;
  forms: CellForm[];
}

/** The bytes are a line of JSON for each row, which lists for each cell its place in `forms` or -1, and its value. */
export interface SheetCells extends Original<AboutSheet> {
  format: 'xlsx';
}

export const isSheetCells = (original: Original | undefined): original is SheetCells =>
  original?.format === 'xlsx';

/** Gathers the rows of one partition after another. */
export class SheetCellPacker {
  readonly #about: Omit<AboutSheet, 'forms'>;
  #forms = new Map<CellForm, number>();
  #lines: string[] = [];

  constructor(about: Omit<AboutSheet, 'forms'>) {
    this.#about = about;
  }

  add(cells: (StoredCell | undefined)[]): void {
    const flat: (number | string | null)[] = [];
    for (const cell of cells) {
      if (cell && !this.#forms.has(cell.form)) this.#forms.set(cell.form, this.#forms.size);
      flat.push((cell && this.#forms.get(cell.form)) ?? -1, cell?.value ?? null);
    }
    this.#lines.push(JSON.stringify(flat));
  }

  take(): SheetCells {
    const about = { ...this.#about, forms: [...this.#forms.keys()] };
    const bytes = new TextEncoder().encode(`${this.#lines.join('\n')}\n`);
    [this.#forms, this.#lines] = [new Map(), []];
    return { format: 'xlsx', about, bytes };
  }
}

export function* sheetRowsOf({ about, bytes }: SheetCells): Generator<(StoredCell | undefined)[], undefined> {
  const text = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  for (let start = 0, end = 0; start < text.length; start = end + 1) {
    end = text.indexOf('\n', start);
    const flat = JSON.parse(text.toString('utf8', start, end));
    yield about.names.map((_, at) => {
      const form = about.forms[flat[2 * at]];
      return form && { form, value: flat[2 * at + 1] };
    });
  }
}
