/** Reads a column of a database, of any type, as `ingest` reads one of a file: its numbers, its words and its gaps. */
import type { Model } from '@pfkmeans/shared/api/model';
import { DEGREE_UNITS } from '@pfkmeans/shared/table/degrees';
import { MISSING_WORDS, readSpelling } from '@pfkmeans/shared/table/spelling';
import { unitKey } from '@pfkmeans/shared/table/units';
import { identifier } from './dialects.js';
import { cases, coalesce, type Query } from './query.js';

/** What `String.trim` takes away. */
const SPACES =
  ' \t\n\v\f\r\u00a0\u1680\u2000\u2001\u2002\u2003\u2004\u2005\u2006\u2007\u2008\u2009\u200a\u2028\u2029\u202f\u205f\u3000\ufeff';
/** Those that come within a number or an answer. */
const INNER_SPACES = ' \u00a0\u202f';
const CURRENCIES = '$€£¥₹';
export const DIGITS = '0123456789';

/** From what stands around a number's digits, which are `#`, to a plain number. Spaces and currencies are left out. */
type Frames = [written: string, plain: string][];

const signed = (suffix: string, exponent = ''): Frames => [
  ...['#', '+#'].map((start): Frames[0] => [start + suffix, `#${exponent}`]),
  ...[`-#${suffix}`, `\u2212#${suffix}`, `(#${suffix})`, `#${suffix}-`].map((written): Frames[0] => [
    written,
    `-#${exponent}`,
  ]),
];

const sides = (positive: string, negative: string, between = ['']): Frames =>
  [positive, negative].flatMap((side, at) =>
    between.flatMap(
      (sign): Frames => [`#${sign}${side}`, `${side}#${sign}`].map((one) => [one, at ? '-#' : '#']),
    ),
  );

/** By the names that a model has for them in place of a unit. */
const MARKINGS = new Map<string, Frames>([
  [DEGREE_UNITS.latitude, [...sides('n', 's', ['', '°']), ...signed('°')]],
  [DEGREE_UNITS.longitude, [...sides('e', 'w', ['', '°']), ...signed('°')]],
  ['Cr/Dr', sides('cr', 'dr')],
  ['-Cr', sides('dr', 'cr')],
  [
    'K/M/B',
    Object.entries({ k: 3, m: 6, b: 9, bn: 9 }).flatMap(([mark, power]) => signed(mark, `e${power}`)),
  ],
]);

function framesOf(unit: string | undefined, hasLimits: boolean): Frames {
  const spelt = unit ? [unit.toLowerCase().replaceAll(' ', ''), unitKey(unit), `${unitKey(unit)}s`] : [];
  // The s of `ms` is no plural.
  const units = spelt.filter((one) => unit && unitKey(one) === unitKey(unit.toLowerCase()));
  const frames = [
    ...signed(''),
    ...signed('%', 'e-2'),
    ...(MARKINGS.get(unit ?? '') ?? units.flatMap((one) => signed(one))),
  ];
  const limits = hasLimits ? ['<', '<=', '≤', '>', '>=', '≥'] : [];
  return frames.concat(
    limits.flatMap((sign) => ['', ...units].map((one): Frames[0] => [`${sign}#${one}`, '#'])),
  );
}

export interface CellStyle {
  unit?: string;
  gapCodes?: number[];
  /** `<0.5` is a number. */
  hasLimits?: boolean;
  /** It may be of a type for dates or times. */
  isDated?: boolean;
}

/** One letter's lower case. The last sigma of a word is like any other. */
const lowerOf = (letter: string): string =>
  letter === 'ς' ? 'σ' : letter.toLowerCase().length === letter.length ? letter.toLowerCase() : letter;

/** The SQL of a column's cell in several forms. Those that a kind does not use do not reach the statement. */
export class Cell {
  readonly isNumeric: string;
  /** Unless the column's type is numeric. */
  readonly text: string;
  /** For any type, without the spaces around it. */
  readonly word: string;
  /** Where the cell is a plain number such as `-1.5`, and else NULL. */
  readonly plain: string;
  /** Where it is a number in any spelling that is read here. */
  readonly number: string;

  constructor(
    readonly query: Query,
    private readonly model: Model,
    readonly name: string,
    private readonly style: CellStyle,
  ) {
    const { dialect } = query;
    const column = `t.${identifier(name)}`;
    const [isNumeric, text] = [dialect.isNumeric(column), dialect.text(column, style.isDated ?? false)];
    // Beside a decimal comma, a point may part thousands.
    const parsed = dialect.parse(model.reading?.decimal === ',' ? `replace(${text}, '.', '?')` : text);
    this.plain = query.hold('cells', 'plain', cases([[isNumeric, dialect.numeric(column)]], parsed), name);
    this.text = query.hold('cells', 'text', cases([[`NOT (${isNumeric})`, dialect.trim(text, ' \t\r\n')]]));
    this.word = query.hold('cells', 'word', dialect.trim(text, SPACES), name);
    this.isNumeric = query.hold('cells', 'typed', isNumeric);
    this.number = this.#spelt();
  }

  /** In a column of percentages, the limit of `mustBePercent`: a number with no sign above it is no fraction. */
  get mostFraction(): number | undefined {
    const own = this.model.reading?.signs?.find(({ column, sign }) => column === this.name && sign === '%');
    return own && Math.max(2 * own.most, Math.min(1, 10 * own.most));
  }

  #spelt(): string {
    const { query, plain, text } = this;
    const { dialect } = query;
    const hold = (stem: string, sql: string): string => query.hold('spellings', stem, sql);
    const without = (characters: string) => [...characters].map((one): [string, string] => [one, '']);
    const frames = framesOf(this.style.unit, this.style.hasLimits ?? false);
    const around = new Set(`${frames.map(([written]) => written).join('')}${CURRENCIES}${INNER_SPACES}`);
    for (const kept of `#${DIGITS}`) around.delete(kept);
    const digits = hold(
      'digits',
      cases([[`${plain} IS NULL`, dialect.trim(`lower(${text})`, [...around].join(''))]]),
    );
    const grouping = [...`'${INNER_SPACES}`].map((one): [string, string] => [one, ',']);
    // Each has the point as its decimal mark. Only where both are numbers does the model's mark decide.
    const readings = [digits, `replace(replace(replace(${digits}, ',', ';'), '.', ','), ';', '.')`].map(
      (sql) => hold('marked', cases([[`${digits} <> ''`, dialect.translate(sql, grouping)]])),
    );
    if (this.model.reading?.decimal === ',') readings.reverse();
    const bare = cases(
      readings.map((one) => [
        `${one} NOT LIKE '%,%' OR ${dialect.isGrouped(one)}`,
        `replace(${one}, ',', '')`,
      ]),
    );
    const frame = hold(
      'frame',
      cases([
        [
          `${digits} <> ''`,
          dialect.translate(`replace(lower(${text}), ${digits}, '#')`, without(CURRENCIES + INNER_SPACES)),
        ],
      ]),
    );
    const template = cases(
      query.lookup(
        frame,
        frames.map(([written, own]) => [written, query.text(own)]),
      ),
    );
    const spelt = hold('spelt', cases([[`${frame} <> ''`, `replace(${template}, '#', ${bare})`]]));
    return hold('number', coalesce(plain, dialect.parse(spelt)));
  }

  /** The branches for cells that the model's `na` or the column's codes make gaps. */
  declaredGaps(number = this.number, then = 'NULL', codes = true): ([string, string] | undefined)[] {
    const { query, model, style } = this;
    const spellings = (model.na ?? []).map((text) => text.trim());
    const numbers = spellings.flatMap((text) => {
      const spelling = readSpelling(text);
      const value = spelling?.['.'] ?? spelling?.[','];
      // A column of float32 holds -999.9 only roughly.
      return value === undefined ? [] : Number.isInteger(value) ? value : [value, Math.fround(value)];
    });
    const all = [...numbers.filter(Number.isFinite), ...((codes && style.gapCodes) || [])];
    const { sql, keyOf } = this.folded(spellings, this.text);
    return [query.among(number, all, then), query.among(sql, spellings.map(keyOf), then)];
  }

  /** The branch for an empty cell, or one such as `NA`. */
  missing(then = 'NULL'): [string, string] | undefined {
    return this.query.among(`lower(coalesce(${this.word}, ''))`, [...MISSING_WORDS], then);
  }

  /**
   * The text in lower case, as far as is needed to compare it with these words, and the same for a word. Databases
   * disagree on the case of letters beyond ASCII, so those of the words are listed.
   */
  folded(words: string[], sql = this.word, replaced: [string, string][] = []) {
    const others = new Map(replaced);
    const foldLetter = (letter: string): string => others.get(lowerOf(letter)) ?? lowerOf(letter);
    const written = [...words, ...others.keys()].join('');
    const letters = new Set(written + written.toLowerCase() + written.toUpperCase());
    if (letters.has('σ')) letters.add('ς');
    const pairs = [...letters]
      .map((letter): [string, string] => [letter, foldLetter(letter)])
      .filter(([letter, folded]) => letter !== folded && !/[A-Z]/.test(letter));
    return {
      sql: `lower(${this.query.dialect.translate(sql, pairs)})`,
      keyOf: (word: string): string => [...word].map(foldLetter).join(''),
    };
  }

  /** The branches that give each of the words its value, in any case and spacing. */
  answers(table: [word: string, value: number][], replaced: [string, string][] = []) {
    const { query } = this;
    const known = table.filter(([, value]) => !Number.isNaN(value));
    const spaces = [...`${INNER_SPACES}\t\r\n`].map((space): [string, string] => [space, '']);
    const { sql, keyOf } = this.folded(
      known.map(([word]) => word),
      this.word,
      [...spaces, ...replaced],
    );
    return query.lookup(
      query.hold('spellings', 'key', sql),
      known.map(([word, value]) => [keyOf(word), query.real(value)]),
    );
  }

  /** Whether the cell got no `value` though it has a digit, so that `predict` might read it. */
  isUnread(value: string, number = this.number): string {
    const otherwise = this.query.dialect.hasDigit(this.text);
    const isOdd = cases(this.declaredGaps(number, 'false').slice(1), otherwise);
    return `(${value} IS NULL AND ${number} IS NULL AND ${isOdd})`;
  }
}
