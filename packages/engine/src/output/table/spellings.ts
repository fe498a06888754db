/**
 * Whether numbers may stand for their spellings in a format that has types. They may if they lose nothing but layout:
 * each spelling is that of an amount, float64 holds its digits, and no two differ only in their last zeros.
 */
import { readSpelling } from '@pfkmeans/shared/table/spelling';

const PLAIN = /^[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d+)?$/i;
/** Letters after the number, which are no exponent. */
const WITH_UNIT = /\d\s*(?![de][+-]?\d)[\p{L}°]/iu;
/** Leading zeros, or the plus of a telephone number. */
const PADDED = /^(?:[+-]?0\d|\+\d{7,}$)/;
/** Programs give an exponent a sign or its number a point, and people type 1e6. */
const ODD_EXPONENT = /^(?:\d+E|\d\d+e)\d+$/;
/** Float64 holds so many digits of any number that is not smaller. */
const SURE = { digits: 15, smallest: 1e-307 };

/** What a spelling with nothing but digits, a decimal mark and an exponent is worth. NaN for any other. */
export const plainValue = (text: string): number =>
  PLAIN.test(text) ? Number(text.replace(',', '.')) : Number.NaN;

/**
 * Whether a spelling says more than a number with a currency or a percent sign does, as `17 kg` and `31:02` do. In a
 * `typed` format, even those were stored as text.
 */
export const isInWords = (text: string, typed: boolean): boolean =>
  !PLAIN.test(text) && (typed || WITH_UNIT.test(text) || readSpelling(text) === undefined);

export const isCode = (text: string): boolean =>
  (PADDED.test(text) && PLAIN.test(text)) || ODD_EXPONENT.test(text);

const digitsOf = (text: string): string =>
  text
    .replace(/(?<=[\d.])[de][+-]?\d+/i, '')
    .replace(/\D/g, '')
    .replace(/^0+|(?<!0)0+$/g, '');

/** Whether a number gives back the digits of its spelling, as it does all 19 that NumPy prints of it. */
export function holdsDigits(value: number, text: string): boolean {
  if (text.length <= SURE.digits && Math.abs(value) >= SURE.smallest) return true;
  const digits = digitsOf(text);
  if (digits === '' || digits === digitsOf(String(value))) return true;
  const printed = (count: number) => digitsOf(value.toExponential(Math.min(count - 1, 100)));
  // C rounds a tie to even, and JavaScript upwards.
  return printed(digits.length) === digits || printed(digits.length + 1) === `${digits}5`;
}

/** Values that are remembered: of one column, and of all together. A column of codes repeats them long before. */
const MOST_KEPT = { column: 1 << 17, table: 1 << 19 };

/** A code of two parts has no sign and no exponent. */
const DOTTED = /^\d+[.,]\d+$/;

/** Looks for two such spellings of one value in a column, as 3.1 and 3.10. Beside 9.0, a 9 is only its short form. */
export class Twins {
  readonly #room: number;
  readonly #shortest = new Set<number>();
  readonly #others = new Map<number, string>();

  constructor(columns: number) {
    this.#room = Math.min(MOST_KEPT.column, Math.ceil(MOST_KEPT.table / columns));
  }

  /** Gives the spelling that is not the shortest, if this cell is the second of two. */
  add(value: number, text: string | undefined): string | undefined {
    const isDotted =
      text === undefined ? !Number.isInteger(value) : DOTTED.test(text) && plainValue(text) === value;
    if (!isDotted) return undefined;
    const own = text?.replace(',', '.');
    const other = this.#others.get(value);
    if (own === undefined || own === String(value)) {
      if (this.#shortest.size < this.#room) this.#shortest.add(value);
      return other;
    }
    if (this.#others.size < this.#room) this.#others.set(value, own);
    return this.#shortest.has(value) || (other ?? own) !== own ? text : undefined;
  }
}
