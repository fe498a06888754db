/** What the rows of a fit were like: the part of a model that drift is measured against. */
import * as z from 'zod';

/** How some values are spread. */
export interface Histogram {
  /** Quantiles, ascending and distinct, or just 0 for an axis that was learnt from texts. None if there was no value. */
  knots: number[];
  /** Of the values: below the first knot, on it, between it and the next, and so on to above the last. */
  shares: number[];
  mean: number;
  /** After an update: how far the share below a knot may be off. */
  error?: number;
}

export interface ColumnBaseline {
  /** The share of the rows with no value. */
  gaps: number;
  /** One for each feature. A category has none. */
  histograms: Histogram[];
  /** Of a column that is one feature: its least and greatest value in all rows. */
  range?: [number, number];
  /** Of a category, by feature: the share of the rows with a value. */
  shares?: number[];
  /** The share of new rows that may be expected to have a value which the model does not list. */
  unlisted?: number;
}

/** All shares are of the rows' weight. */
export interface Baseline {
  /** All that were seen, and their weight after any decay. */
  rows: number;
  weight: number;
  /** The share of the table's rows that could not be given a cluster. */
  skipped: number;
  /** How many rows of equal weight would tell as much as all rows do, and as the sample that the histograms are from. */
  evidence: { all: number; sample: number };
  /** By cluster. Rows pull their own centre towards them, so the share among new rows may be from `least` to `most`. */
  clusters: { shares: number[]; least: number[]; most: number[]; radii: number[] };
  /** Of each row's distance to the nearest centre, had it not pulled that, over the radius of its cluster. */
  distances: Histogram;
  /** New rows may lie so many times as far again, since the cells and any metric were chosen to suit the fit's. */
  optimism: number;
  /** For each column in use. */
  columns: ColumnBaseline[];
}

const LARGEST = 1e300;
const amount = z.number().min(0).max(LARGEST);
const share = z.number().min(0).max(1);
const shares = z.array(share);
/** Shares are stored rounded. */
const isWhole = (list: number[]): boolean => Math.abs(list.reduce((sum, own) => sum + own, 0) - 1) < 0.01;

const histogramSchema = z
  .object({ knots: z.array(z.number()), shares, mean: z.number(), error: share.optional() })
  .refine(({ knots }) => knots.every((knot, i) => i === 0 || knot > knots[i - 1]), 'the knots must ascend')
  .refine(
    ({ knots, shares }) => shares.length === 2 * knots.length + 1 && (knots.length === 0 || isWhole(shares)),
    'expected shares that add up to 1, one for each knot and one for each side of it',
  );

const rows = z.int().min(1);

export const baselineSchema: z.ZodType<Baseline> = z.object({
  rows,
  weight: amount,
  skipped: share,
  evidence: z.object({ all: rows, sample: rows }),
  clusters: z.object({
    shares: shares.refine(isWhole, 'expected shares that add up to 1'),
    least: shares,
    most: shares,
    radii: z.array(amount.positive()),
  }),
  distances: histogramSchema.refine(({ knots }) => knots.length > 0, 'expected knots'),
  optimism: amount.min(1),
  columns: z.array(
    z.object({
      gaps: share,
      histograms: z.array(histogramSchema),
      range: z
        .tuple([z.number(), z.number()])
        .refine(([least, greatest]) => least <= greatest, 'expected the least value first')
        .optional(),
      shares: shares.optional(),
      unlisted: share.optional(),
    }),
  ),
});
