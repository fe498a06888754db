/** Distances here are in the scaled space, and are 1 - cos under cosine. See result.ts on importing this. */
import * as z from 'zod';

const count = z.int().min(0);
const direction = z.enum(['high', 'low']);
const weight = z.number().optional().describe('the total weight of its rows, if the table is weighted');

export const columnKindSchema = z.enum([
  'number',
  'category',
  'flag',
  'ordered',
  'date',
  'cycle',
  'place',
  'text',
]);

export const columnPartSchema = z
  .object({
    columns: z
      .array(z.string())
      .describe('its name in the table; for a place, those of latitude and longitude'),
    kind: columnKindSchema,
    share: z
      .number()
      .describe(
        'its share of what sets the clusters apart: of the sum of squares between them, before any metric',
      ),
    explained: z
      .number()
      .describe('the share of the variance of its own values that lies between the clusters'),
    gaps: z
      .array(z.number())
      .optional()
      .describe('if rows were placed without a value here: their share of each cluster'),
    concentrations: z
      .array(z.number())
      .optional()
      .describe('of a cycle, by cluster: 1 where all rows have one value, and 0 where they go evenly round'),
  })
  .describe('what one column of the table does for the clusters');

export const neighbourSchema = z.object({
  index: count.describe('its place in the list of clusters, or of classes'),
  distance: z.number(),
});

export const traitSchema = z
  .object({
    column: z.string(),
    direction,
    deviations: z
      .number()
      .describe(
        "how far the cluster's mean is from the column's, in standard deviations, after any clipping or logarithm, and by the figures that are shown",
      ),
  })
  .describe('a column in which a cluster differs from the table as a whole');

export const typicalRowSchema = z
  .object({
    row: count.describe('from 0, as in the labels'),
    name: z.string().optional().describe('its cell in `nameColumn`, if there is one and it is not empty'),
  })
  .describe('one of the rows nearest to a centre');

export const termSchema = z
  .object({
    term: z.string().describe('as the texts of the cluster most often write it'),
    share: z.number().describe("of the cluster's texts: those that hold it in any form, from 0 to 1"),
    otherShare: z.number().describe("the same for the other clusters' texts; 0 if there are none"),
  })
  .describe('a word or phrase that sets the texts of a cluster apart');

export const typicalTextSchema = z
  .object({
    row: count.describe('from 0, as in the labels'),
    text: z
      .string()
      .describe(
        'a cell of over 1,000 characters is cut at its end, with `…`; several columns each start a line',
      ),
  })
  .describe('the text of one of the rows nearest to a centre');

export const topicsSchema = z
  .object({
    columns: z.array(z.string()).describe('those that are clustered as text, or that stand beside vectors'),
    rows: count.describe('the rows whose texts were looked at'),
    sampled: z.boolean().describe('whether those rows are a sample'),
  })
  .describe("what the clusters' `terms` rest on");

export const categoryDifferenceSchema = z
  .object({
    kind: z.literal('category'),
    column: z.string(),
    category: z.string(),
    share: z.number().describe("of the cluster's rows, from 0 to 1"),
    overallShare: z.number().describe('of all rows'),
  })
  .describe('a category of a text column that is commoner in a cluster than in the table');

export const numberDifferenceSchema = z
  .object({
    kind: z.literal('number'),
    column: z.string(),
    direction,
    median: z.number().describe('in the cluster'),
    overallMedian: z.number().describe('in all rows'),
    mean: z.number(),
    overallMean: z.number(),
    usualMean: z.number().optional().describe('if the column has wild values: the mean without them'),
    overallUsualMean: z.number().optional(),
  })
  .describe('a number column whose values tend to be higher or lower in a cluster than in the table');

const differenceSchema = z.discriminatedUnion('kind', [categoryDifferenceSchema, numberDifferenceSchema]);

export const otherColumnsSchema = z
  .object({
    columns: z.array(z.string()).describe('the columns that were compared across the clusters'),
    alike: z.array(z.string()).describe('those of them in which no cluster stands out'),
    omittedColumns: count.describe('how many were past the limit, and so not compared'),
    rows: count.describe('the rows that were looked at'),
    sampled: z.boolean().describe('whether those rows are a sample'),
  })
  .describe("what the clusters' `differences` rest on");

export const wildValuesSchema = z
  .object({
    columns: z.array(z.string()).describe('as in `columnParts`'),
    rows: count.describe('how many there are'),
    least: z.number().optional().describe('the least of them, unless they are places'),
    greatest: z.number().optional(),
    clusters: z.array(count).describe('the clusters that are mostly made of them, and are shown with them'),
  })
  .describe('the few values of a clustered column that lie far from all its others');

export const shownFiguresSchema = z
  .object({
    centers: z.array(z.array(z.number())).describe("as the result's `centers`"),
    means: z.array(z.number()).describe('as `columnMeans`'),
    deviations: z.array(z.number()).describe('as `columnDeviations`'),
  })
  .describe('the figures behind names, traits and parts, which the summary, the pages and the workbook show');

export const rangeSchema = z
  .object({ low: z.number(), high: z.number() })
  .describe("from the 5th to the 95th percentile, in the data's own units; of a large table, from a sample");

const ranges = z.array(rangeSchema.nullable());

export const shapeProfileSchema = z
  .object({
    denseRows: count.describe('its rows that are not scattered, by which it is described'),
    ranges: ranges.describe(
      'of those rows, in the order of `columns`; null but for numbers, dates and places',
    ),
    separation: z
      .number()
      .nullable()
      .describe(
        '0 where it touches another shape, and towards 1 where empty space parts them; null if it is alone',
      ),
    neighbour: count.nullable().describe('the shape that comes nearest to it'),
  })
  .describe('a free shape, whose mean may lie where none of its rows does');

export const shapesSchema = z
  .object({
    separation: z.number().nullable().describe("the mean of the shapes' own, by their dense rows"),
    ranges: ranges.describe('of all rows'),
  })
  .describe('of free shapes, for which the scores that assume round clusters are null');

/** Results that release 0.1 stored have no `name`, `namedBy`, `typicalRows` or `differences`. */
export const clusterProfileSchema = z.object({
  name: z.string().optional().describe('a few words on what sets it apart, such as `high spend, low visits`'),
  namedBy: z.array(z.string()).optional().describe('the columns that the name speaks of, in its order'),
  size: count,
  weight,
  spread: z.number().nullable().describe('the mean distance from its rows to its centre; null when empty'),
  nearest: neighbourSchema.nullable().describe('the nearest other centre; null when k is 1'),
  traits: z
    .array(traitSchema)
    .describe('up to three, the strongest first; a column of the table gives at most one, and a text none'),
  typicalRows: z
    .array(typicalRowSchema)
    .optional()
    .describe('the nearest first; of a free shape, up to five spread along it'),
  terms: z.array(termSchema).optional().describe('with `topics`: up to eight, the most telling first'),
  typicalTexts: z
    .array(typicalTextSchema)
    .optional()
    .describe('with `topics`: up to three that differ, the nearest first'),
  differences: z
    .array(differenceSchema)
    .optional()
    .describe('in the columns that were not clustered, the largest first'),
  shape: shapeProfileSchema.optional(),
});

export const classProfileSchema = z.object({
  name: z.string(),
  size: count,
  weight,
  center: z.array(z.number()).describe("the true centre, in the data's own units"),
  spread: z.number().describe('the mean distance from its rows to the true centre'),
  nearestClass: neighbourSchema.nullable().describe('the nearest other true centre; null with one class'),
  nearestCluster: neighbourSchema.describe('the found centre that is nearest to the true one'),
});

export const contingencyCellSchema = z.object({
  class: count.describe('a place in `classes`'),
  cluster: count,
  rows: count,
  weight,
});

/** How the clusters agree with known classes. */
const agreementSchema = z.object({
  ari: z.number().describe('the adjusted Rand index: 1 for the same groups, about 0 for chance'),
  nmi: z.number().describe('the normalised mutual information, from 0 to 1'),
  purity: z.number().describe("the share of rows that are of their cluster's commonest class"),
  centerMse: z.number().describe('the mean over the classes of the squared distance to the nearest centre'),
  comparedRows: count.describe('rows that have both a cluster and a label'),
  unlabelledRows: count.describe('rows that were clustered but have no label'),
  classes: z.array(classProfileSchema).describe('numbers by value, then words'),
  contingency: z
    .array(contingencyCellSchema)
    .describe('the cells of the table of classes against clusters that hold rows, by class and then cluster'),
  contingencyOmittedRows: count.describe(
    'rows in the smallest cells, which a very large table leaves out; the scores count them',
  ),
});

export const evaluationSchema = z
  .object({
    silhouette: z.number().nullable().describe('from -1 to 1; higher is better'),
    silhouetteSampled: z.boolean().describe('whether the silhouette is an estimate'),
    silhouetteRows: count.describe('the number of rows that it is the mean of'),
    calinskiHarabasz: z.number().nullable().describe('higher is better'),
    daviesBouldin: z.number().nullable().describe('lower is better'),
    shapes: shapesSchema.optional(),
    clusters: z.array(clusterProfileSchema).describe('in the order of `centers`'),
    nameColumn: z.string().optional().describe('the column that names the typical rows, if there is one'),
    otherColumns: otherColumnsSchema.optional().describe('if columns that were not clustered were compared'),
    topics: topicsSchema.optional().describe('if texts name the clusters'),
    columnMeans: z.array(z.number()).describe("of all rows, by column, in the data's own units"),
    columnDeviations: z
      .array(z.number())
      .describe('the standard deviations, likewise; of a cycle or a place, measured along the chord'),
    shown: shownFiguresSchema
      .optional()
      .describe('where they differ from the plain ones, since wild values or scattered rows are left out'),
    wildValues: z.array(wildValuesSchema).optional().describe('if any column has some'),
    /** Absent from results that releases 0.1 and 0.2 stored. */
    columnParts: z.array(columnPartSchema).optional().describe('in the order of `columns`'),
    ...agreementSchema.partial().shape,
  })
  .describe(
    'scores, null where they are not defined, and descriptions; `ari` and the fields after it come together, when classes were compared',
  );

export interface ColumnPart extends z.infer<typeof columnPartSchema> {}
export interface Neighbour extends z.infer<typeof neighbourSchema> {}
export interface Trait extends z.infer<typeof traitSchema> {}
export interface TypicalRow extends z.infer<typeof typicalRowSchema> {}
export interface Term extends z.infer<typeof termSchema> {}
export interface TypicalText extends z.infer<typeof typicalTextSchema> {}
export interface CategoryDifference extends z.infer<typeof categoryDifferenceSchema> {}
export interface NumberDifference extends z.infer<typeof numberDifferenceSchema> {}
export type Difference = z.infer<typeof differenceSchema>;
export interface WildValues extends z.infer<typeof wildValuesSchema> {}
export interface Range extends z.infer<typeof rangeSchema> {}
export interface ShapeProfile extends z.infer<typeof shapeProfileSchema> {}
export interface OtherColumns extends z.infer<typeof otherColumnsSchema> {}
export interface ClusterProfile extends z.infer<typeof clusterProfileSchema> {}
export interface ClassProfile extends z.infer<typeof classProfileSchema> {}
export interface ContingencyCell extends z.infer<typeof contingencyCellSchema> {}
export interface Agreement extends z.infer<typeof agreementSchema> {}
export interface Evaluation extends z.infer<typeof evaluationSchema> {}
