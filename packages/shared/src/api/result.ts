/**
 * Each answer is defined once, as a schema: its type, its OpenAPI component and its table in the manual come from
 * that. Import from here with `import type`, so that a fit does not build the schemas and a browser loads no zod.
 */
import * as z from 'zod';
import { LISTED_FILES, SKIP_REASONS } from '../table/files.js';
import { columnKindSchema, evaluationSchema } from './evaluation.js';

const count = z.int().min(0);

export const ignoredColumnSchema = z.object({
  name: z.string(),
  reason: z.enum([
    'text',
    'date',
    'identifier',
    'constant',
    'empty',
    'mostly-empty',
    'excluded',
    'label',
    'weight',
    'folder',
  ]),
});

export const fileListSchema = z
  .object({
    readCount: count,
    read: z.array(z.string()).describe(`the first ${LISTED_FILES}, in the order of the rows`),
    skippedCount: count.describe('a folder that is skipped whole counts as one'),
    skipped: z
      .array(z.object({ name: z.string(), reason: z.enum(SKIP_REASONS) }))
      .describe(`up to ${LISTED_FILES}, in the order of the reasons`),
  })
  .describe('the files of a table that was read from a folder or from several');

export const historyEntrySchema = z.object({
  phase: z
    .enum(['init', 'refine', 'lloyd'])
    .describe('a round of seeding, a gain made by refinement, or a Lloyd iteration on all rows'),
  cost: z.number().describe('a cost on a sample is scaled up to all rows'),
  ms: z.number(),
});

export const timingsSchema = z.object({
  startMs: z.number().optional().describe('of the command: starting Node.js and loading the code'),
  readMs: z.number(),
  prepareMs: z.number().describe('column statistics, scaling and loading partitions'),
  initMs: z.number().describe('finding k and the first centres'),
  lloydMs: z.number().describe("Lloyd's iterations, from bounds and norms to the final assignment"),
  evaluateMs: z.number(),
  outputMs: z
    .number()
    .optional()
    .describe("of the command or a job on a master: the labels, the model, the report's data and all files"),
  totalMs: z.number(),
});

export const pfkSummarySchema = z.object({
  k: count.describe('the number of seeds that covered the rows'),
  meanDistance: z.number().describe('the mean distance between rows, which is the radius of the cover'),
  seedRows: z.array(count).describe('from 0, in the order in which they were chosen'),
  capped: z.literal(true).optional().describe('set when a limit on k ended the cover early'),
});

const shapeKindSchema = z.enum(['round', 'free']);

export const shapeSchema = z
  .object({
    kind: shapeKindSchema.describe('a `free` cluster is many small cells, joined where the rows are dense'),
    reason: z.string().describe('why, in a sentence'),
    cells: count.optional().describe('of free shapes: the cells of the model'),
    scatteredRows: count
      .optional()
      .describe('of free shapes: the rows of the thin background, which count in the nearest cluster'),
  })
  .describe('whether the clusters are round or of any shape');

export const alternativeSchema = z
  .object({
    k: count,
    shape: shapeKindSchema
      .optional()
      .describe('set for the answer of the other shape, which the same run gives with this `shape` and no k'),
    reason: z.string().describe('why, in a sentence'),
    sizes: z.array(z.number()).describe('largest first, as a run with this k and `scale` auto gives them'),
    silhouette: z.number().optional().describe('as that run reports it, where the criterion is `stability`'),
    nesting: z
      .array(
        z.object({
          cluster: count.describe('the coarse cluster that holds most of its rows'),
          share: z.number().describe('the part of its rows that lie there'),
        }),
      )
      .optional()
      .describe(
        "for each cluster of the finer of the two clusterings, this one and the result's: where it lies in the coarser",
      ),
  })
  .describe('another number of clusters that is worth a look');

export const kCandidateSchema = z
  .object({
    k: count,
    score: z.number().describe('the figure that `criterion` names'),
    silhouette: z.number().optional().describe('where it was measured'),
    stability: z
      .number()
      .optional()
      .describe('the mean ARI with clusters found in random halves of the rows'),
  })
  .describe('one value of k that the search tried; higher is better in every figure');

/** The optional fields are absent from results that release 0.1 stored. */
export const kSearchSchema = z
  .object({
    confidence: z.enum(['high', 'medium', 'low']),
    reason: z.string().describe('why, in a sentence'),
    structure: z
      .enum(['one-group', 'groups', 'division'])
      .optional()
      .describe('a `division` cuts rows that show no natural groups into useful segments'),
    criterion: z
      .enum(['likelihood', 'stability', 'communities', 'density'])
      .optional()
      .describe(
        'what the scores are: `likelihood`, also when absent, is the gain per row in penalised log likelihood over one cluster; `stability` is silhouette times stability; `communities` is mainly the share of near neighbours that stay in one cluster, beyond chance; `density` finds free shapes, and has no candidates',
      ),
    sampleRows: count.describe('rows that the search looked at'),
    candidates: z.array(kCandidateSchema).describe('by k'),
    alternatives: z
      .array(alternativeSchema)
      .optional()
      .describe('up to three values of k, the best first, and then the other shape'),
  })
  .describe('how `auto` came to its k');

export const preparedColumnSchema = z
  .object({
    name: z.string(),
    steps: z
      .array(z.enum(['clip', 'log', 'scale']))
      .describe('in the order in which they are taken; empty for a column that is used as it is'),
    low: z.number().optional().describe("with `clip`: lower values count as this, in the data's own units"),
    high: z.number().optional().describe('with `clip`: higher values count as this'),
    logShift: z.number().optional().describe('with `log`: what is added first; above 0 if there are zeros'),
  })
  .describe('what was done to one column before clustering');

export const preparationSchema = z.object({
  scale: z.enum(['auto', 'none', 'minmax', 'standard']).describe('the option that was in force'),
  columns: z.array(preparedColumnSchema).describe("one for each of the result's `columns`"),
  learntMetric: z.boolean().describe('whether distances are measured against the spread within the clusters'),
});

export const levelSchema = z
  .object({ name: z.string(), value: z.number() })
  .describe('one answer on a scale');

export const plainNotationSchema = z
  .object({ as: z.enum(['number', 'share', 'date', 'latitude', 'longitude']) })
  .describe('a `share` is from 0 to 1, a `date` is in days from 1970, and the two of a place are in degrees');

export const levelNotationSchema = z
  .object({ as: z.literal('level'), levels: z.array(levelSchema) })
  .describe('a mean of ordered answers, which is said as the nearest of them');

export const cycleNotationSchema = z
  .object({
    as: z.literal('cycle'),
    period: z.number().describe('how far the values go before they start again'),
    origin: z.number().describe('where their range starts; Monday and January are here'),
    names: z.enum(['clock', 'weekday', 'month', 'compass']).optional().describe('what the values are called'),
  })
  .describe('a circular mean');

export const measureSchema = z
  .object({
    column: z.string().describe('the column of the table that it speaks of'),
    kind: columnKindSchema.describe('what that column was taken for'),
    category: z
      .string()
      .optional()
      .describe('of a category, or a flag in words: the value whose share it is'),
    opposite: z.string().optional().describe('of a flag in words: its other value'),
    notation: z
      .discriminatedUnion('as', [plainNotationSchema, levelNotationSchema, cycleNotationSchema])
      .describe('how to print it'),
  })
  .describe('what one value of a centre is');

export const sizeLimitsSchema = z
  .object({
    min: z.number().optional().describe('the option `minSize`'),
    max: z.number().optional().describe('the option `maxSize`'),
    equal: z.boolean().describe('the option `equalSizes`'),
    minK: count.describe('the fewest clusters that the limits allow'),
    maxK: count.describe('the most that they allow'),
    binding: z
      .boolean()
      .describe('false if the clusters met the limits as they were, so that no row was moved'),
    weights: z
      .array(z.number())
      .optional()
      .describe('with `weight`: that of each cluster, which is what the limits are on'),
    missedBy: z
      .number()
      .describe(
        'the greatest weight by which a cluster misses a limit, or its even share; always 0 without `weight`',
      ),
  })
  .describe('the limits on the sizes of the clusters, and how they were met');

export const oddRowSchema = z
  .object({
    row: count.describe('from 0, as in the labels'),
    cluster: count,
    score: z.number().describe('its `outlier_score`'),
    outlier: z.boolean().describe('whether the score is above 1'),
    reason: z.string().describe('the columns and values that give it its score, with what is usual'),
  })
  .describe('one of the rows that are least like their clusters');

export const movesSchema = z
  .object({
    rows: count.describe('rows that have a cluster on both sides'),
    movedRows: count.describe('those of them that do not stay'),
    flows: z
      .array(z.object({ from: count, to: count, rows: count, stays: z.boolean() }))
      .describe(
        'each pair of clusters that share rows, the most rows first; rows stay if the numbers are equal, or in a refit if the one carries on the other',
      ),
  })
  .describe('which rows go where, from one clustering of a table to another');

export const refitSchema = z
  .object({
    decay: z.number().optional().describe('present after an update: how much the earlier rows counted'),
    earlierK: count.describe("the number of the model's clusters"),
    earlierNames: z.array(z.string().nullable()).optional().describe("the model's `names`"),
    earlierCost: z.number().describe('the cost of these rows under the model as it was'),
    moves: movesSchema.describe('from where the model put these rows to where they are now'),
    betterK: count.optional().describe('another number of clusters, where these rows call for one'),
    kReason: z.string().describe('whether they do, in a sentence'),
  })
  .describe('how a fit from a model differs from that model');

const namesSchema = z
  .array(z.string().nullable())
  .optional()
  .describe("the user's, by cluster, if any has one; null for the others");

export const fitResultSchema = z
  .object({
    k: count.describe('the number of clusters'),
    rows: count.describe('rows that were clustered'),
    skippedRows: count.describe('rows left out for a missing value or, under cosine, for being all 0'),
    columns: z
      .array(z.string())
      .describe(
        'the columns that were clustered; a column of categories has a name such as `plan=basic` for each',
      ),
    /** Absent from results that releases 0.1 and 0.2 stored. */
    measures: z.array(measureSchema).optional().describe('one for each of `columns`'),
    ignoredColumns: z.array(ignoredColumnSchema).describe('the other columns, and why each was left out'),
    /** Absent from results that release 0.1 stored. */
    preparation: preparationSchema.optional().describe('what was done to the columns'),
    centers: z
      .array(z.array(z.number()))
      .describe(
        "by cluster, aligned with `columns`, in the data's own units; under clipping, a logarithm or a metric, the means of each cluster's rows",
      ),
    sizes: z.array(count).describe('the rows of each cluster'),
    names: namesSchema,
    refit: refitSchema.optional().describe('present with `from`'),
    sizeLimits: sizeLimitsSchema.optional().describe('present when sizes are limited'),
    cost: z
      .number()
      .describe('the sum of squared distances from the rows to their centres, in the scaled space'),
    distanceSum: z.number().describe('the same sum, of distances that are not squared'),
    iterations: count.describe('Lloyd iterations on all rows'),
    converged: z.boolean().describe('false if `maxIter` ended them'),
    pfk: pfkSummarySchema.optional().describe('present when stage 1 of Pfk-means ran'),
    kSearch: kSearchSchema.optional().describe('present when k is `auto`'),
    /** Absent from results that releases 0.1 and 0.2 stored. */
    shape: shapeSchema.optional(),
    evaluation: evaluationSchema.describe(
      'what each cluster is like, the scores, and the agreement with a label',
    ),
    /** Absent from results that releases 0.1 and 0.2 stored. */
    oddestRows: z.array(oddRowSchema).optional().describe('up to 20, the oddest first'),
    history: z.array(historyEntrySchema).describe('how the cost fell'),
    timings: timingsSchema.describe('milliseconds by phase, which add up to `totalMs`'),
    kernel: z
      .string()
      .describe('`avx512`, `avx2`, `baseline` or `typescript`; several, joined by `+`, when workers differ'),
    files: fileListSchema.optional(),
    warnings: z.array(z.string()),
  })
  .describe('the answer to a fit, as `--json`, REST and the library give it');

/** What is known of new rows once all have been through a model. */
export const predictResultSchema = z.object({
  rows: count.describe('rows that were given a cluster'),
  skippedRows: count,
  names: namesSchema,
  files: fileListSchema.optional(),
  warnings: z.array(z.string()),
});

export const progressSchema = z.object({
  phase: z.enum([
    'read',
    'prepare',
    'download',
    'embed',
    'init',
    'search',
    'refine',
    'lloyd',
    'evaluate',
    'output',
    'predict',
  ]),
  done: z
    .number()
    .describe(
      'rows when reading, embedding or predicting, bytes when downloading a sentence model, otherwise rounds or iterations of this phase',
    ),
  total: z.number().optional().describe('the most steps that the phase can take, when that is known'),
  share: z
    .number()
    .optional()
    .describe('how much is done, from 0 to 1, where only that is known: in an import, by the bytes read'),
});

export interface IgnoredColumn extends z.infer<typeof ignoredColumnSchema> {}
export interface HistoryEntry extends z.infer<typeof historyEntrySchema> {}
export interface Timings extends z.infer<typeof timingsSchema> {}
export interface PfkSummary extends z.infer<typeof pfkSummarySchema> {}
export interface Alternative extends z.infer<typeof alternativeSchema> {}
export interface Shape extends z.infer<typeof shapeSchema> {}
export interface KCandidate extends z.infer<typeof kCandidateSchema> {}
export interface KSearch extends z.infer<typeof kSearchSchema> {}
export interface PreparedColumn extends z.infer<typeof preparedColumnSchema> {}
export interface Preparation extends z.infer<typeof preparationSchema> {}
export interface SizeLimits extends z.infer<typeof sizeLimitsSchema> {}
export interface Measure extends z.infer<typeof measureSchema> {}
export interface OddRow extends z.infer<typeof oddRowSchema> {}
export interface Moves extends z.infer<typeof movesSchema> {}
export interface Refit extends z.infer<typeof refitSchema> {}
export interface FitResult extends z.infer<typeof fitResultSchema> {}
export interface PredictResult extends z.infer<typeof predictResultSchema> {}
export interface Progress extends z.infer<typeof progressSchema> {}

/** How far to trust each row. A skipped row has -1, NaN, NaN, 0 and an empty reason. */
export interface RowDetails {
  /** The cluster that the row would be in without its own, or -1 if there is none. */
  secondCluster: Int32Array;
  /** The chance that its own cluster is the right one. */
  confidence: Float64Array;
  /** How unlike its cluster it is. */
  outlierScore: Float64Array;
  /** 1 where the score is above 1, and else 0. */
  outlier: Uint8Array;
  /** Empty for a row that is no outlier. */
  outlierReason: string[];
}

export interface RowClusters {
  /** The cluster of each input row, or -1 for a row that was skipped. */
  labels: Int32Array;
  /** Each input row's distance to its centre in the scaled space, or NaN for a row that was skipped. */
  distances: Float64Array;
  /** With the option `details`. */
  details?: RowDetails;
}

/** Of consecutive input rows. */
export interface LabelBatch extends RowClusters {
  start: number;
}
