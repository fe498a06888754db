/** Finds the cells that a spreadsheet would run, were they written to CSV as they are. */
import { numberAt, type Partition, textAt } from '@pfkmeans/shared/table/partition';
import { looksLikeFormula } from '../csv-field.js';

/** Digits first, then at most a unit and a flag: nothing with which a formula could call or refer. */
const AMOUNT = /^[+-]?\p{Sc}?[.,]?\d[\d.,' \u00a0\u202f]*[\p{L}\p{Sc}%°²³/]*(?:[*†‡]+|[([]\w{1,3}[)\]])?$/u;
/** A negative duration, as the readers spell it. */
const DURATION = /^-(?:PT[\d.]+S|\d+(?::\d\d){1,2}(?:\.\d+)?)$/;
/** Other programs read these as numbers, which they would not be behind an apostrophe. */
const NOT_FINITE = /^[+-](?:inf|infinity|nan)$/i;
/** A spreadsheet that splits on another separator would find a formula here, unless the field is in quotes. */
const HOLDS_FORMULA = /[,;\t]\s*["=+\-@＝＋－＠]/;

/** `value` is what the reader made of the text. */
export const needsApostrophe = (text: string, value: number): boolean =>
  looksLikeFormula(text) &&
  !(Number.isNaN(value) ? NOT_FINITE.test(text) : AMOUNT.test(text) || DURATION.test(text));

export const needsQuotes = (text: string): boolean => HOLDS_FORMULA.test(text);

/** The cells that get an apostrophe, over all the rows of a table. */
export class FormulaGuard {
  #count = 0;
  #first = '';

  /** For names and other text that is written once. */
  note(text: string, where: string): void {
    if (this.#count++ === 0) this.#first = `${JSON.stringify(text.slice(0, 40))} ${where}`;
  }

  /** Gives the rows that cannot be copied as they are. Only words can be such, and most partitions have none. */
  look({ rows, columns }: Partition, names: string[], start: number): Set<number> {
    const risky = new Set<number>();
    const isRisky = (text: string): boolean => looksLikeFormula(text) || needsQuotes(text);
    for (const [column, { numbers, texts, written }] of columns.entries()) {
      if (![texts, written].some((side) => side?.words.some(isRisky))) continue;
      for (let row = 0; row < rows; row++) {
        const text = textAt(written, row) ?? textAt(texts, row);
        if (text === undefined || !isRisky(text)) continue;
        risky.add(row);
        if (needsApostrophe(text, numberAt(numbers, row)))
          this.note(text, `in row ${start + row + 1} of column ${JSON.stringify(names[column])}`);
      }
    }
    return risky;
  }

  get warnings(): string[] {
    if (this.#count === 0) return [];
    const cells = this.#count === 1 ? '1 cell' : `${this.#count} cells`;
    return [
      `An apostrophe was put before ${cells} that a spreadsheet would run as a formula, ${this.#count === 1 ? 'which is' : 'such as'} ${this.#first}. Raw text (--raw-text, or "CSV for a program") leaves them as they are.`,
    ];
  }
}
