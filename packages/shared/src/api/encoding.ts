/** How a column's cells become features: what the schema decides, the workers are sent and a model stores. */
import * as z from 'zod';
import { DATE_NUMBERS, type DateNumbers, type DateStyle } from '../table/dates.js';
import type { Cycle, Level } from './notation.js';
import { REVISION, type SentenceModel } from './sentence-models.js';

/** What makes a direction of a text: the sum of the vectors of its terms. */
export interface WordVectors {
  /** Each is its words in lower case, with spaces between them. */
  terms: string[];
  /** [terms][axes] of little-endian int16, in base64. */
  vectors: string;
}

/** The settings of each kind of column. Plain JSON. */
export interface SettingsByKind {
  number: {
    /** `<0.5` is half the limit, and `>100` the limit. These are the table's decimal mark and the column's unit. */
    limits?: { decimal?: ','; unit?: string };
  };
  category: {
    /** One feature for each, named as `categoryOf` names a cell. A model has them in its features. */
    categories?: string[];
    /** Any other value counts for one more feature, or as a gap. Without this it is 0 in each, as under one-hot. */
    others?: 'pool' | 'gap';
    /** Values that differ only in case are one. */
    foldCase?: true;
    /** Spellings of a missing value that are values here, such as `NA` among regions. */
    notMissing?: string[];
  };
  flag: {
    /** The values that count as 0 and 1, in any case. Without them the column holds 0 and 1 themselves. */
    values?: [no: string, yes: string];
    /** The second value is a tick. Any other tick counts as 1 too, and an empty cell as 0. */
    ticked?: true;
  };
  ordered: {
    /** Every answer, in any case, bare numbers too. Of several with one value, the first is its name. */
    levels: Level[];
  };
  date: DateStyle & { numbers?: DateNumbers };
  cycle: Cycle;
  place: {
    /** Where the range of longitudes starts. Without it, at -180. */
    origin?: number;
  };
  /** Until a fit has learnt them, it has one axis and no terms. With a sentence model it never has terms. */
  text: { axes: number; sentenceModel?: SentenceModel } & Partial<WordVectors>;
}

export type ColumnKind = keyof SettingsByKind;

export type Settings<Kind extends ColumnKind = ColumnKind> = SettingsByKind[Kind] & {
  /** Numbers that stand for no answer, such as 98 and 99. */
  gapCodes?: number[];
};

/** What a model says of a column whose features do not say it all. A place's `column` is its latitude. */
export type ModelEncoding = {
  [Kind in ColumnKind]: Omit<Settings<Kind>, 'categories'> & {
    column: string;
    kind: Kind;
    /** A default brought it in, so new rows may lack it. */
    optional?: true;
  } & (Kind extends 'place' ? { longitude: string } : { longitude?: undefined });
}[ColumnKind];

/** Beyond this a period, origin or level is a mistake, and could overflow. */
const LARGEST_SETTING = 1e100;
const bounded = z.number().min(-LARGEST_SETTING).max(LARGEST_SETTING);
const set = z.literal(true).optional();
const word = z.string().min(1);

// Strict, because a setting that is passed over would change the clusters in silence.
const ofKind = <Kind extends ColumnKind, Shape extends z.ZodRawShape>(kind: Kind, shape: Shape) =>
  z.strictObject({
    column: z.string(),
    kind: z.literal(kind),
    ...shape,
    gapCodes: z.array(z.number()).optional(),
    optional: set,
  });

export const encodingSchema: z.ZodType<ModelEncoding> = z.discriminatedUnion('kind', [
  ofKind('number', {
    limits: z.strictObject({ decimal: z.literal(',').optional(), unit: word.optional() }).optional(),
  }),
  ofKind('category', {
    others: z.enum(['pool', 'gap']).optional(),
    foldCase: set,
    notMissing: z.array(word).optional(),
  }),
  ofKind('flag', { values: z.tuple([word, word]).optional(), ticked: set }),
  ofKind('ordered', { levels: z.array(z.strictObject({ name: word, value: bounded })).min(1) }),
  ofKind('date', {
    dayFirst: set,
    year: z.int().min(0).max(9999).optional(),
    firstYear: z.int().min(100).max(9899).optional(),
    numbers: z.enum(DATE_NUMBERS).optional(),
  }),
  ofKind('cycle', {
    period: bounded.positive(),
    origin: bounded,
    names: z.enum(['clock', 'weekday', 'month', 'compass']).optional(),
  }),
  ofKind('place', { longitude: z.string(), origin: bounded.optional() }),
  ofKind('text', {
    axes: z.int().min(1),
    terms: z.array(word).min(1).optional(),
    vectors: z.base64().optional(),
    sentenceModel: z.strictObject({ name: word, revision: z.string().regex(REVISION) }).optional(),
  })
    .refine(({ terms, sentenceModel }) => !terms !== !sentenceModel, {
      path: ['terms'],
      message: 'expected either terms or a sentenceModel',
    })
    .refine(
      ({ axes, terms = [], vectors = '' }) =>
        Math.floor((3 * vectors.replace(/=+$/, '').length) / 4) === 2 * axes * terms.length,
      { path: ['vectors'], message: 'expected two bytes for each term and axis' },
    ),
]);

/** How many features, and how many values of a centre, a column is. A category is one of each for every value. */
export function widthOf(encoding: ModelEncoding): { features: number; measures: number } {
  if (encoding.kind === 'text') return { features: encoding.axes, measures: encoding.axes };
  if (encoding.kind === 'place') return { features: 3, measures: 2 };
  return { features: encoding.kind === 'cycle' ? 2 : 1, measures: 1 };
}

/**
 * Whether a reader that knows no encodings would put some row in the wrong cluster. It takes a 0/1 flag for the number
 * that it is, and skips a row with `<0.5` or `yes`, saying so.
 */
export function needsVersion3(encoding: ModelEncoding): boolean {
  if (encoding.gapCodes) return true;
  if (encoding.kind === 'category')
    return Boolean(encoding.others ?? encoding.foldCase ?? encoding.notMissing);
  return encoding.kind === 'flag' ? encoding.values !== undefined : encoding.kind !== 'number';
}
