/** The table as CSV, in the input's own separator, decimal mark and spellings. */
import { csvField, quoted } from '../csv-field.js';
import { numberText } from '../table/cells.js';
import { headingsOf, rowText, type TableWriter } from '../table/writer.js';

/** Digits first, then at most a unit: nothing with which a formula could call or refer. */
const AMOUNT = /^[+-]?\p{Sc}?[.,]?\d[\d.,' \u00a0\u202f]*[\p{L}\p{Sc}%°²³/]*$/u;
/** Other programs read these as numbers, which they would not be behind an apostrophe. */
const NOT_FINITE = /^[+-](?:inf|infinity|nan)$/i;

/** `separator` takes the place of the input's. */
export const delimitedWriter =
  (separator?: string): TableWriter =>
  async (table) => {
    const { decimal, delimiter: own } = table.dataset.style ?? {};
    const delimiter = separator ?? own ?? (decimal === ',' ? ';' : ',');
    // A run of spaces counts as one separator, so an empty field between two would vanish.
    const empty = delimiter === ' ' ? '""' : '';
    const whole = (field: string) => (field[0] !== '"' && field.includes(delimiter) ? quoted(field) : field);

    function fieldOf(value: number, text: string | undefined): string {
      if (text === undefined) return whole(numberText(value, decimal)) || empty;
      const isNumber = (Number.isNaN(value) ? NOT_FINITE : AMOUNT).test(text);
      return whole(isNumber ? text : csvField(text));
    }

    const head = `${headingsOf(table)
      .map((name) => whole(csvField(name)) || empty)
      .join(delimiter)}\n`;
    return (_result, labels) =>
      rowText(table, labels, head, {
        open: () => '',
        cell: (value, text, column) => (column === 0 ? '' : delimiter) + fieldOf(value, text),
        close: '\n',
      });
  };
