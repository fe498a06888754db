/** What the values of a column must be like, under each hint of its name, for it not to be an amount. */

import { NONE } from '@pfkmeans/shared/numeric/rows';
import type { Hint } from './names.js';

export const LIMITS = {
  /** Up to this many codes are categories that groups may well follow. More are names. */
  fewCodes: 10,
  /** Categories are numbered from 0 or 1, or in hundreds. A longer code would swamp any amount. */
  largestCategory: 999,
  /** A column named like `state` may have one code for each of about fifty. */
  mostCategories: 60,
  /** Up to this many ranks are grades on a scale, such as 1 to 10, and so amounts. */
  mostGrades: 20,
  /** Postcodes have from three digits to the nine of ZIP+4. */
  postcode: { least: 100, most: 999_999_999 },
  /** A local phone number has at least seven digits. */
  phoneDigits: 7,
  /** Amounts spread over several lengths and codes do not. The rest may be placeholders and typing errors. */
  sameLengthShare: 0.8,
  /** Counts rarely keep to one length of four digits or more. Where the name says less, it takes six. */
  serialDigits: { named: 4, bare: 6 },
  /** A shorter run of 1, 2, 3 is as likely to be data, whatever its name. */
  shortestRun: 5,
  /** Even draws from 1 to 20 fill 90% of that range in 2 of 10,000 columns, and other amounts more rarely. */
  longRun: 20,
  /** Rows are numbered from 0 or 1, or from 2 under a header. A run from elsewhere must be this long. */
  offsetRun: { start: 2, rows: 100 },
  /** See `fillOf`: even draws give about 1 - 1/e = 63%. The rest allows for ties, copies and deleted rows. */
  leastFill: { named: 0.7, bare: 0.9 },
  /** Any year of record where the name agrees, and otherwise only those around living memory. */
  years: { named: [1000, 2200], bare: [1900, 2050] },
  /** Days and months (01), bearings and days of the year (090) and times (0830) are padded amounts. */
  largestPaddedAmount: [0, 0, 99, 366, 2400],
  /** Fewer padded cells are slips of the hand. A tenth of random codes start with 0. */
  leastPadded: { cells: 3, share: 0.01 },
};

/** What the table's description tells of a column. */
export interface Bounds {
  min: number;
  max: number;
  /** Cells that hold a number. */
  present: number;
}

/** What a pass over the rows shows of a number column. */
export interface Survey {
  distinct: number;
  fractions: boolean;
  /** Entry i counts the numbers of i digits. */
  lengths: Float64Array;
  /** Entry i counts the cells that are filled to i digits with leading zeros. */
  padded: Float64Array;
}

export type Look =
  | 'postcodes'
  | 'phone numbers'
  | 'codes'
  | 'zero-padded codes'
  | 'ranks'
  | 'row numbers'
  /** Row numbers by their values alone. */
  | 'consecutive numbers'
  | 'years'
  | 'category codes';

export interface Rule {
  look: Look;
  hints: Hint[];
  /** Whether the rows are worth a look. */
  suspects(bounds: Bounds): boolean;
  confirms(values: Bounds & Survey): boolean;
  /** Rows that tie may share a rank such as 2.5. All other rules need whole numbers. */
  allowsHalves?: true;
}

const spanOf = ({ min, max }: Bounds): number => max - min + 1;

/** 1 when each whole number of the range comes exactly once, in any order. Repeats and holes lower it. */
const fillOf = (bounds: Bounds, distinct: number): number =>
  distinct / Math.max(bounds.present, spanOf(bounds));
const bestFillOf = (bounds: Bounds): number => fillOf(bounds, Math.min(bounds.present, spanOf(bounds)));

function isNamedRun({ present }: Bounds, fill: number): boolean {
  return present >= LIMITS.longRun
    ? fill >= LIMITS.leastFill.named
    : present >= LIMITS.shortestRun && fill === 1;
}

function isBareRun({ min, present }: Bounds, fill: number): boolean {
  const { start, rows } = LIMITS.offsetRun;
  return present >= (min <= start ? LIMITS.longRun : rows) && fill >= LIMITS.leastFill.bare;
}

const within = ({ min, max }: Bounds, [first, last]: number[]): boolean => min >= first && max <= last;
const reaches = ({ max }: Bounds, digits: number): boolean => max >= 10 ** (digits - 1);
const repeats = ({ distinct, present }: Bounds & Survey): boolean => distinct <= present / 2;

/** The largest share of the cells that `count` neighbouring lengths of at least `digits` digits hold. */
function lengthShare({ lengths, present }: Bounds & Survey, digits: number, count = 1): number {
  const cells = lengths.map((_, at) => lengths.subarray(at, at + count).reduce((sum, some) => sum + some));
  return Math.max(...cells.subarray(digits)) / present;
}

function isRanking(values: Bounds & Survey): boolean {
  const { fractions, distinct } = values;
  const isRun = isNamedRun(values, fillOf(values, distinct));
  // Shared ranks still run through the rows, with no more values than whole ones would have.
  return fractions ? isRun && distinct <= spanOf(values) : isRun || distinct > LIMITS.mostGrades;
}

const always = (): boolean => true;

/** The first rule that a column meets decides. */
export const RULES: Rule[] = [
  {
    look: 'years',
    hints: ['year'],
    suspects: (bounds) => within(bounds, LIMITS.years.named),
    confirms: always,
  },
  {
    look: 'years',
    hints: ['none'],
    suspects: (bounds) => within(bounds, LIMITS.years.bare),
    confirms: always,
  },
  {
    look: 'postcodes',
    hints: ['postcode'],
    suspects: ({ max }) => max >= LIMITS.postcode.least && max <= LIMITS.postcode.most,
    confirms: always,
  },
  {
    look: 'phone numbers',
    hints: ['phone'],
    suspects: (bounds) => reaches(bounds, LIMITS.phoneDigits),
    // Area codes differ in length, and some numbers have a country's code.
    confirms: (values) =>
      lengthShare(values, LIMITS.phoneDigits, 2) >= LIMITS.sameLengthShare ||
      lengthShare(values, LIMITS.phoneDigits + 2, 4) >= LIMITS.sameLengthShare,
  },
  {
    look: 'category codes',
    hints: ['code'],
    suspects: ({ max }) => max <= LIMITS.largestCategory,
    confirms: (values) => values.distinct <= LIMITS.fewCodes && repeats(values),
  },
  {
    look: 'category codes',
    hints: ['category'],
    suspects: ({ max }) => max <= LIMITS.largestCategory,
    confirms: (values) => values.distinct <= LIMITS.mostCategories && repeats(values),
  },
  {
    look: 'codes',
    hints: ['code'],
    suspects: ({ present }) => present >= LIMITS.shortestRun,
    confirms: always,
  },
  {
    look: 'codes',
    hints: ['thing number'],
    suspects: (bounds) => reaches(bounds, LIMITS.serialDigits.named),
    confirms: (values) => lengthShare(values, LIMITS.serialDigits.named) >= LIMITS.sameLengthShare,
  },
  {
    look: 'ranks',
    hints: ['rank'],
    suspects: (bounds) => spanOf(bounds) > LIMITS.mostGrades || isNamedRun(bounds, bestFillOf(bounds)),
    confirms: isRanking,
    allowsHalves: true,
  },
  {
    look: 'row numbers',
    hints: ['counter', 'thing', 'thing number'],
    suspects: (bounds) => isNamedRun(bounds, bestFillOf(bounds)),
    confirms: (values) => isNamedRun(values, fillOf(values, values.distinct)),
  },
  {
    // Subjects that are measured equally often, or a numbering that starts anew in each batch.
    look: 'codes',
    hints: ['thing', 'thing number'],
    suspects: (bounds) => spanOf(bounds) >= LIMITS.longRun && bounds.present % spanOf(bounds) === 0,
    confirms: (values) => values.distinct === spanOf(values),
  },
  {
    look: 'consecutive numbers',
    hints: ['none', 'other number', 'category', 'phone'],
    suspects: (bounds) => isBareRun(bounds, bestFillOf(bounds)),
    confirms: (values) => isBareRun(values, fillOf(values, values.distinct)),
  },
  {
    look: 'codes',
    hints: ['thing', 'other number'],
    suspects: (bounds) =>
      reaches(bounds, LIMITS.serialDigits.bare) && String(bounds.min).length === String(bounds.max).length,
    confirms: always,
  },
];

/** The rules that a column may meet. Codes are whole and not negative, but for a -1 that stands for none. */
export function rulesFor(hint: Hint, bounds: Bounds): Rule[] {
  const { min, max } = bounds;
  // A column of 0 and 1 is a flag, whatever its name.
  if (min < -1 || max <= 1 || min === max) return [];
  const endsOn = (step: number): boolean => min % step === 0 && max % step === 0;
  return RULES.filter(
    (rule) => rule.hints.includes(hint) && endsOn(rule.allowsHalves ? 0.5 : 1) && rule.suspects(bounds),
  );
}

export function lookOf(rules: Rule[], values: Bounds & Survey): Look | undefined {
  return rules.find((rule) => (rule.allowsHalves || !values.fractions) && rule.confirms(values))?.look;
}

/** Whether so many whole numbers are the codes of categories. */
export function holdsCategoryCodes(hint: Hint, bounds: Bounds, distinct: number): boolean {
  const rules = rulesFor(hint, bounds).filter(({ look }) => look === 'category codes');
  return lookOf(rules, { ...bounds, distinct, fractions: false, lengths: NONE, padded: NONE }) !== undefined;
}

/** Codes seldom hold 0, as counts do. Up to 99, padded numbers are amounts. */
export function mayBePadded(hint: Hint, { min, max }: Bounds): boolean {
  if (hint === 'amount' || hint === 'year' || !Number.isInteger(min) || !Number.isInteger(max)) return false;
  return min >= 1 && min < max && max > LIMITS.largestPaddedAmount[2];
}

/** Whether leading zeros fill the numbers to one length, as they do codes. */
export function isPadded({ padded, max, present }: Bounds & Survey): boolean {
  const length = padded.findIndex((cells) => cells > 0);
  if (length < 0 || length !== padded.findLastIndex((cells) => cells > 0)) return false;
  const { cells, share } = LIMITS.leastPadded;
  if (padded[length] < Math.max(cells, share * present)) return false;
  return max < 10 ** length && max > (LIMITS.largestPaddedAmount[length] ?? 0);
}
