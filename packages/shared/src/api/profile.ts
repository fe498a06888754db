/** See result.ts on importing this. */
import * as z from 'zod';
import { fileListSchema, ignoredColumnSchema } from './result.js';

const count = z.int().min(0);
const ofNumbers = z.number().optional().describe('of a number column');

const valueCountSchema = z.object({ value: z.union([z.number(), z.string()]), count });

export const histogramSchema = z
  .object({ start: z.number(), width: z.number(), counts: z.array(count) })
  .describe('bin i counts the values from `start + i * width` up to the next bin; the last has the maximum');

export const columnProfileSchema = z.object({
  name: z.string(),
  type: z.enum(['number', 'text', 'date', 'empty']),
  missing: count.describe('cells with no value; in a number column this includes the stray words'),
  min: ofNumbers,
  max: ofNumbers,
  mean: ofNumbers,
  deviation: ofNumbers.describe('of a number column: the standard deviation of the population'),
  histogram: histogramSchema.optional().describe('of a number column: up to 20 bins'),
  usualHistogram: histogramSchema
    .optional()
    .describe('where a few wild values leave most of those bins empty: one of the other values alone'),
  distinct: count.describe('how many different values it holds'),
  distinctExact: z
    .boolean()
    .describe('when false, `distinct` is an estimate and `frequent` may lack a value; its counts are exact'),
  frequent: z
    .array(valueCountSchema)
    .describe(
      'up to ten values, commonest first and cut to 100 characters; of over ten, only those that repeat',
    ),
  kind: z
    .string()
    .optional()
    .describe(
      'what a fit with default options takes it for, spelled as `--kind` takes it; also of a column that is left out, if naming it in `columns` would bring it in',
    ),
  inFit: z
    .object({ missing: count, min: ofNumbers, max: ofNumbers })
    .optional()
    .describe(
      'its gaps and range in a fit with default options, where they are not those of the cells as read: 99 may be a gap, and `<0.5`, `NA` or an empty cell among ticks a value',
    ),
  used: z.boolean().describe('whether a fit with default options, and the same label, would cluster on it'),
  reason: ignoredColumnSchema.shape.reason.optional().describe('why it would not'),
});

export const labelProfileSchema = z.object({
  column: z.string(),
  classes: z.array(valueCountSchema.extend({ value: z.string() })).describe('largest first'),
  unlabelledRows: count,
});

export const profileSchema = z
  .object({
    rows: count,
    skippedRows: count.describe(
      'rows that a fit with default options would skip, since they have no value in any column in use',
    ),
    sampleRows: count
      .optional()
      .describe(
        "only in the report of a large table: the rows from which each number column's mean, deviation and counts of values are estimated; its range and missing cells are exact",
      ),
    columns: z.array(columnProfileSchema),
    label: labelProfileSchema.optional().describe('present when a label column was named'),
    files: fileListSchema.optional(),
    warnings: z.array(z.string()),
  })
  .describe('what is in each column of a table, as `pfk profile --json`, REST and the library give it');

export const firstRowsSchema = z
  .object({ columns: z.array(z.string()), rows: z.array(z.array(z.string())) })
  .describe('the start of a table, as text; of a very wide one, only the first columns');

export interface ValueCount<Value = number | string> extends Omit<z.infer<typeof valueCountSchema>, 'value'> {
  value: Value;
}
export interface Histogram extends z.infer<typeof histogramSchema> {}
export interface ColumnProfile extends z.infer<typeof columnProfileSchema> {}
export interface LabelProfile extends z.infer<typeof labelProfileSchema> {}
export interface Profile extends z.infer<typeof profileSchema> {}
export interface FirstRows extends z.infer<typeof firstRowsSchema> {}
