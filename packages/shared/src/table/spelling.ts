/** The ways in which people and spreadsheets write a number. docs/reference/text-files.md lists them. */

export type DecimalMark = '.' | ',';

/** What a text is worth under each decimal mark. One of the two may be absent. */
export interface Spelling {
  '.'?: number;
  ','?: number;
  /** The percent or currency sign, or ''. */
  sign: string;
}

/** The ways to write that there is no value, in lower case. */
export const MISSING_WORDS = new Set([
  ...['', '?', 'na', 'n/a', 'n.a.', '<na>', 'nan', '+nan', '-nan', 'null', '(null)', '\\n'],
  ...['inf', 'infinity', '∞', '1.#inf'].flatMap((word) => [word, `+${word}`, `-${word}`, `\u2212${word}`]),
  ...['1.#ind', '-1.#ind', '1.#qnan', '-1.#qnan'],
  ...['#n/a', '#na', '#n/a n/a', '#div/0!', '#value!', '#ref!', '#name?', '#num!', '#null!'],
  ...['#spill!', '#calc!', '#error!'],
  // The commonest of these as spreadsheets in other languages write them.
  ...['#nv', '#n/d', '#n/b', '#wert!', '#zahl!', '#bezug!', '#valeur!', '#valore!', '#¡div/0!', '#¡valor!'],
]);

const CODES = 'USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|BRL|MXN|ZAR|RUB';
const CURRENCY_WORD = String.raw`(?:${CODES}|kr\.?|Fr\.|Rs\.?|zł|Kč|Ft)`;
const SYMBOL = String.raw`(?:US|[ACR]|AU|CA|HK|MX|NZ)\$|\p{Sc}`;
/** Letters count as a currency only with a space, since EUR1 is more likely a code. */
const SHAPE = new RegExp(
  String.raw`^([+(-]?) ?(${SYMBOL}|%|${CURRENCY_WORD}(?= ))? *([+(-]?)([.,]?\d[\d.,' ]*?)` +
    String.raw`(?:[eE]([+-]?\d+)|[dD]([+-]\d+))?([)-]?)(?: ?(${SYMBOL}|%|(?<= )${CURRENCY_WORD}))?([)-]?)$`,
  'u',
);
/** A quick way out for the commonest words with digits in them. */
const DATE_OR_CODE = /\d[-/:]\d|^[a-z][a-z_-]*\d/;
/** Longer text is a plain number or a word; the bound keeps `SHAPE` quick. */
const MAX_LENGTH = 64;

/** Groups of three, or of two before the last three as in India. */
const DIGITS: Record<DecimalMark, RegExp> = {
  '.': /^(\d*|[1-9]\d{0,2}([,' ])\d{3}(?:\2\d{3})*|[1-9]\d?(?:,\d\d)+,\d{3})(?:\.(\d*))?$/,
  ',': /^(\d*|[1-9]\d{0,2}([.' ])\d{3}(?:\2\d{3})*)(?:,(\d+))?$/,
};
const IP_ADDRESS = /^(?:(?:[01]?\d?\d|2[0-4]\d|25[0-5])(?:\.|$)){4}$/;
const SIGNS: Record<string, 1 | -1 | undefined> = { '': 1, '+': 1, '-': -1, '()': -1 };

/** Typographic and full-width characters as their ASCII equals. */
function plainCharacters(text: string): string {
  if (!/[^ -~]/.test(text)) return text;
  return text
    .replace(/[\u200b\u200e\u200f\u202a-\u202c]/g, '')
    .replace(/[\uff01-\uff5e]/g, (wide) => wide.normalize('NFKC'))
    .replace(/[\u2010-\u2013\u2212]/g, '-')
    .replace(/\s/g, ' ')
    .replaceAll('\u2019', "'");
}

/** Undefined unless the trimmed text is a number. Each value is what `Number()` gives for its digits. */
export function readSpelling(text: string): Spelling | undefined {
  const match = text.length <= MAX_LENGTH && !DATE_OR_CODE.test(text) && SHAPE.exec(plainCharacters(text));
  if (!match) return undefined;
  const [, before, prefix = '', open, digits, exponent, fortran, close, suffix = '', after] = match;
  const signs = before + open + close + after;
  const factor = SIGNS[signs];
  if (factor === undefined || (prefix && suffix) || IP_ADDRESS.test(digits)) return undefined;
  // A telephone number, and a code such as 1D-2.
  if ((signs === '+' && digits.includes(' ')) || (fortran && !digits.includes('.'))) return undefined;

  const sign = prefix || suffix;
  const power = BigInt(exponent ?? fortran ?? 0) - (sign === '%' ? 2n : 0n);
  const under = (mark: DecimalMark) => {
    const parts = DIGITS[mark].exec(digits);
    if (!parts || (parts[2] && (exponent ?? fortran))) return undefined;
    return factor * Number(`${parts[1].replace(/\D/g, '')}.${parts[3] ?? ''}e${power}`);
  };
  const point = under('.');
  // Where $ or £ leads, a comma before three digits is never the decimal mark.
  const comma =
    point !== undefined && /^[$£¥]$/.test(prefix) && digits.includes(',') ? undefined : under(',');
  return point === undefined && comma === undefined ? undefined : { '.': point, ',': comma, sign };
}

/** The mark that `--decimal` gives. */
export const markOf = ({ decimal }: { decimal?: string }): DecimalMark | undefined =>
  decimal === undefined ? undefined : decimal === '.' || decimal === 'point' ? '.' : ',';

/** The mark that most of the texts need which can be read one way only, if there are any. */
export function provenMark(texts: string[]): DecimalMark | undefined {
  const spellings = texts.flatMap((text) => readSpelling(text.trim()) ?? []);
  const [points, commas] = ([',', '.'] as const).map(
    (other) => spellings.filter((spelling) => spelling[other] === undefined).length,
  );
  return points + commas === 0 ? undefined : points >= commas ? '.' : ',';
}
