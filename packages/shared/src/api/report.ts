/** See result.ts on importing this. */
import * as z from 'zod';
import { profileSchema } from './profile.js';
import { REPORT_VERSION } from './report-version.js';
import { fitResultSchema } from './result.js';

const count = z.int().min(0);
const numbers = z.array(z.number());

export const reportSampleSchema = z
  .object({
    rows: z.array(count).describe('row numbers, from 0'),
    clusters: z.array(count),
    columns: z
      .array(count)
      .describe(
        'the places in `result.columns` of those that `values` has: all but categories and texts, unless there are very many',
      ),
    values: z
      .array(numbers)
      .describe(
        "for each of `columns`, the rows' values in the data's own units; with cosine, at unit length where the centres are",
      ),
    gaps: z
      .array(z.array(count))
      .optional()
      .describe(
        'for each of `columns`, the places in `rows` of those that lack it, whose `values` only stand in',
      ),
    incomplete: z.array(count).optional().describe('the places in `rows` of those that lack any column'),
    wild: z
      .array(z.array(count))
      .optional()
      .describe('for each of `columns`, the places in `rows` of those whose value there is wild'),
    scattered: z
      .array(count)
      .optional()
      .describe('with free shapes: the places in `rows` of the scattered ones'),
    components: z
      .array(z.object({ share: z.number(), rows: numbers, centers: numbers }))
      .describe('the first two principal components of the scaled space; one when there is a single column'),
    kinship: z
      .object({
        clusters: z
          .array(count)
          .describe('up to the 300 largest, in a line on which related ones are neighbours'),
        gaps: z
          .array(count)
          .describe('between each and the next: the higher, the less related the two sides'),
      })
      .optional()
      .describe('for the map of the clusters, where they are many or named by texts'),
  })
  .describe('rows to draw, some of every cluster however small; the lists run in step, one entry a row');

export const farRowSchema = z.object({
  row: count,
  cluster: count,
  distance: z.number(),
  columns: z
    .array(z.object({ name: z.string(), value: z.number(), center: z.number() }))
    .describe("the columns in which it is farthest from its centre, in the data's own units"),
  text: z.string().optional().describe('where texts name the clusters: its own, as in `typicalTexts`'),
});

export const reportDataSchema = z
  .object({
    version: z.literal(REPORT_VERSION),
    name: z.string().describe("the table's name"),
    command: z.string().describe('the shell command that repeats the run'),
    commandForK: z
      .string()
      .optional()
      .describe('where k was searched for: the command to which `--k N` is added to get an alternative'),
    result: fitResultSchema,
    profile: profileSchema,
    sample: reportSampleSchema,
    farthest: z.array(farRowSchema).describe('the rows farthest from their centres, farthest first'),
  })
  .describe("all that the report and the dashboard's result page show");

export interface ReportSample extends z.infer<typeof reportSampleSchema> {}
export interface FarRow extends z.infer<typeof farRowSchema> {}
export interface ReportData extends z.infer<typeof reportDataSchema> {}
