/** Rows as delimited text. Those that came as such are copied, record by record where they can be, and else by field. */

import { isRecords, type Records } from '@pfkmeans/shared/table/original';
import { numberAt } from '@pfkmeans/shared/table/partition';
import { NO_DELIMITER } from '@pfkmeans/shared/table/scanner';
import type { TableStyle } from '@pfkmeans/shared/table/table';
import { type AddedField, tableLoops } from '@pfkmeans/shared/table/table-loops';
import { type AddedColumn, addedValue } from '../added-columns.js';
import { csvField, looksLikeFormula, quoted, rawField } from '../csv-field.js';
import { cellsOf, numberText } from './cells.js';
import { FormulaGuard, needsApostrophe, needsQuotes } from './formula-guard.js';
import { fieldsOf, withSpellings } from './records.js';
import type { LabelledPart } from './stored-table.js';
import { headingsOf } from './writer.js';

export interface Dialect {
  delimiter: string;
  /** Of the numbers that are written from their values. */
  decimal: TableStyle['decimal'];
  lineEnd: string;
  rawText: boolean;
}

/** A few milliseconds of work. */
const CHUNK_CHARACTERS = 1 << 16;
/** With such a delimiter, a number or an empty field may need quotes. */
const NEEDS_QUOTING = /[\w .+-]|[^\t -~]/;

export class DelimitedText {
  readonly guard = new FormulaGuard();
  /** The columns that are written: the source's own, where all its records were kept. */
  readonly #fields: string[];

  /** `names` are those of the table's columns. */
  constructor(
    private readonly dialect: Dialect,
    private readonly names: string[],
    private readonly added: AddedColumn[],
    private readonly style: TableStyle = {},
  ) {
    this.#fields = (style.original?.format === 'csv' && style.original.names) || names;
  }

  /** The first line. `called` are other names for a table that had none. */
  head(called?: string[]): string {
    const { delimiter, lineEnd, rawText } = this.dialect;
    const { original, delimiter: own } = this.style;
    const headings = called ?? headingsOf(this.#fields, this.style);
    const formulas = rawText ? [] : headings.filter(looksLikeFormula);
    for (const name of formulas) this.guard.note(name, 'in the header');
    const fields = (names: string[]): string[] => names.map((name) => this.#field(Number.NaN, name));
    const isSafe = rawText || (formulas.length === 0 && !headings.some(needsQuotes));
    const header = original?.header;
    const copies = header?.fields === headings.length && own === delimiter && isSafe;
    return (
      [...(copies ? [header.line] : fields(headings)), ...fields(this.added.map(({ name }) => name))].join(
        delimiter,
      ) + lineEnd
    );
  }

  /** Each row with its added cells. `risky` is what the guard has found in them. */
  *rows(part: LabelledPart, risky: Set<number>): Generator<string | Uint8Array> {
    const { original } = part;
    const usable = isRecords(original) && this.style.original?.format === 'csv';
    if (usable && this.#copiesWhole(original) && risky.size === 0) return yield* this.#copied(part, original);
    yield* this.#joined(part, usable ? this.#fromFields(part, original, risky) : this.#fromCells(part));
  }

  *#joined(part: LabelledPart, rowText: (row: number) => string): Generator<string> {
    let chunk = '';
    for (let row = 0; row < part.rows; row++) {
      chunk += rowText(row) + this.#ending(part, row);
      if (chunk.length < CHUNK_CHARACTERS && row < part.rows - 1) continue;
      yield chunk;
      chunk = '';
    }
  }

  #hasDelimiterOf({ about: { delimiter } }: Records): boolean {
    return delimiter === this.dialect.delimiter.charCodeAt(0);
  }

  #copiesWhole(records: Records): boolean {
    const { names, ragged } = records.about;
    const isSame =
      names.length === this.#fields.length && names.every((name, at) => name === this.#fields[at]);
    return isSame && !ragged && this.#hasDelimiterOf(records);
  }

  /** A run of spaces counts as one separator, so an empty field between two would vanish. */
  #whole(field: string): string {
    const { delimiter } = this.dialect;
    if (field === '') return delimiter === ' ' ? '""' : '';
    return field[0] !== '"' && field.includes(delimiter) ? quoted(field) : field;
  }

  #field(value: number, text: string | undefined): string {
    if (text === undefined) return this.#whole(numberText(value, this.dialect.decimal));
    if (!this.dialect.rawText && needsApostrophe(text, value)) return this.#whole(csvField(text));
    return this.#whole(Number.isNaN(value) || text.includes('"') ? rawField(text) : text);
  }

  #ending(part: LabelledPart, row: number): string {
    const { delimiter, lineEnd } = this.dialect;
    let ending = '';
    for (const column of this.added) {
      const value = addedValue(column, part, row);
      ending += delimiter;
      if (typeof value !== 'number') ending += this.#field(Number.NaN, value?.toString());
      else ending += column.type === 'int32' ? value : this.#field(value, undefined);
    }
    return ending + lineEnd;
  }

  /** The added column as the kernel takes it. */
  #addedField(column: AddedColumn, part: LabelledPart): AddedField {
    const values = new Float64Array(part.rows);
    const places = new Map<string | boolean, number>();
    for (let row = 0; row < part.rows; row++) {
      const value = addedValue(column, part, row) ?? Number.NaN;
      if (typeof value !== 'number' && !places.has(value)) places.set(value, places.size);
      values[row] = typeof value === 'number' ? value : (places.get(value) ?? 0);
    }
    const words = [...places.keys()].map((word) => Buffer.from(this.#field(Number.NaN, word.toString())));
    const ends = new Int32Array(words.length > 0 ? words.length + 1 : 0);
    for (const [at, { length }] of words.entries()) ends[at + 1] = ends[at] + length;
    return { values, words: Buffer.concat(words), ends };
  }

  *#copied(part: LabelledPart, records: Records): Generator<string | Uint8Array> {
    const { text, bounds } = fieldsOf(records, part.rows);
    const { delimiter, decimal = '.', lineEnd } = this.dialect;
    const joinRows = tableLoops()?.joinRows;
    if (!joinRows || NEEDS_QUOTING.test(delimiter) || delimiter === decimal)
      return yield* this.#joined(part, (row) => text.toString('utf8', bounds[2 * row], bounds[2 * row + 1]));
    const fields = this.added.map((column) => this.#addedField(column, part));
    const into = (out: Uint8Array): number =>
      joinRows(text, bounds, fields, Buffer.from(delimiter + decimal), lineEnd.length - 1, out);
    const out = Buffer.allocUnsafeSlow(into(new Uint8Array()));
    yield out.subarray(0, into(out));
  }

  #fromFields(
    { rows, columns }: LabelledPart,
    records: Records,
    risky: Set<number>,
  ): (row: number) => string {
    const { text, scanner, eachField } = fieldsOf(records, rows);
    const placesIn = (list: string[]): number[] => {
      const places = new Map(list.map((name, at) => [name, at]));
      return records.about.names.map((name) => places.get(name) ?? -1);
    };
    const [places, inTable] = [placesIn(this.#fields), placesIn(this.names)];
    const isAlone = records.about.delimiter === NO_DELIMITER;
    // What the records lack is a gap, unless it came from their folder.
    const held = new Set(records.about.names);
    const positions = new Map(this.names.map((name, at) => [name, at]));
    const others = this.#fields.map((name) => {
      const column = held.has(name) ? undefined : columns[positions.get(name) ?? -1];
      return column && cellsOf(column, 0, rows);
    });
    return (row) => {
      const fields = others.map((cells) => this.#field(cells?.numbers[row] ?? Number.NaN, cells?.text(row)));
      eachField(row, (field, from) => {
        if (!(places[field] >= 0)) return;
        const raw = text.toString('utf8', from, scanner.position);
        const content = scanner.quoted ? scanner.text() : raw;
        const value = numberAt(columns[inTable[field]]?.numbers, row);
        const mends = risky.has(row) && (needsApostrophe(content, value) || needsQuotes(content));
        const fits = this.#hasDelimiterOf(records) || (isAlone && scanner.quoted);
        fields[places[field]] = fits && !mends ? raw : this.#field(value, content);
      });
      return fields.join(this.dialect.delimiter);
    };
  }

  #fromCells(part: LabelledPart): (row: number) => string {
    const cells = withSpellings(part, this.names, this.style.decimal).map((column) =>
      cellsOf(column, 0, part.rows),
    );
    return (row) =>
      cells.map(({ numbers, text }) => this.#field(numbers[row], text(row))).join(this.dialect.delimiter);
  }
}
