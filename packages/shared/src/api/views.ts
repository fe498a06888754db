/** What a master shows of its records. These shapes are public, and the records are not. See result.ts on importing. */

import * as z from 'zod';
import type { ColumnInfo } from '../table/table.js';
import { ERRORS, type ErrorCode } from './errors.js';
import { ROLES } from './given-names.js';
import { type FitOptions, givenFieldsSchema, readOptionsSchema } from './options.js';
import { fileListSchema, fitResultSchema, progressSchema } from './result.js';

const count = z.int().min(0);
const time = z.iso.datetime();
const times = { createdAt: time, startedAt: time.optional(), finishedAt: time.optional() };

export const problemSchema = z
  .object({
    type: z.string(),
    title: z.string(),
    status: count.describe('the HTTP status'),
    detail: z.string().describe('the cause, the place and, where there is one, the remedy'),
    code: z.enum(Object.keys(ERRORS) as ErrorCode[]).describe('what a program should go by'),
    warnings: z
      .array(z.string())
      .optional()
      .describe('what the reader had to say before an upload or an import failed'),
  })
  .describe('a refusal or a failure, as RFC 9457 lays it out');

export const placeSchema = z.object({
  row: count.describe('the data row, from 0'),
  line: count.optional().describe('the line of the file, from 1, for formats that have lines'),
  file: z.string().optional().describe('set when the table has several files'),
});

/** A data set's columns go out as they are stored, so the compiler holds this to the stored type. */
export const datasetColumnSchema = z.object({
  name: z.string().describe('unique in the table; without a header, `column1`, `column2` and so on'),
  type: z.enum(['number', 'text', 'empty']),
  looksLike: z.enum(['date', 'identifier']).optional().describe('set when the values are not measurements'),
  declaredText: z
    .literal(true)
    .optional()
    .describe('its numbers are stored as text, and a fit takes them for amounts only on request'),
  missing: count.describe('cells with no value; in a number column this includes the stray words'),
  firstMissing: placeSchema.optional(),
  min: z.number().optional(),
  max: z.number().optional(),
  strays: z
    .object({ count, first: placeSchema, value: z.string() })
    .optional()
    .describe('the cells of a number column that hold a word instead'),
}) satisfies z.ZodType<ColumnInfo>;

export const datasetViewSchema = z.object({
  id: z.string(),
  name: z.string(),
  createdAt: time,
  rows: count,
  header: z.boolean().describe('whether the names of the columns come from the input'),
  partitions: count,
  bytes: count.optional().describe('the size of its partitions'),
  store: z.string().optional().describe('the folder or bucket that has its partitions; absent for Redis'),
  readOptions: readOptionsSchema.optional().describe('as they were given'),
  files: fileListSchema.optional(),
  warnings: z.array(z.string()),
  columns: z.array(datasetColumnSchema),
});

export const jobStateSchema = z.enum(['queued', 'running', 'succeeded', 'failed', 'cancelled']);

const workerTrouble = z
  .string()
  .optional()
  .describe('while it waits for workers: why one that is running cannot be used, such as for its token');

export const jobSummaryViewSchema = z
  .object({
    id: z.string(),
    datasetId: z.string(),
    datasetName: z.string().optional().describe('stays when the data set is deleted'),
    from: z
      .object({ job: z.string().optional(), update: z.boolean().optional(), decay: z.number().optional() })
      .optional()
      .describe('set when it starts from a model, with the job that made that model if one was named'),
    state: jobStateSchema,
    waitingFor: z
      .enum(['workers', 'memory', 'turn'])
      .optional()
      .describe('what holds it up; `turn` while earlier jobs take all places'),
    workerTrouble,
    ...times,
    options: givenFieldsSchema.omit({ centers: true }).optional().describe('all but `centers`'),
    progress: progressSchema.optional(),
    k: count.optional().describe('once it has succeeded'),
    cost: z.number().optional().describe('once it has succeeded'),
    bytes: count.optional().describe('the size of what it has stored'),
    error: problemSchema.optional().describe('why it failed'),
  })
  .describe('a job in a list or an event, with nothing that grows with k');

export const jobViewSchema = jobSummaryViewSchema.extend({
  options: givenFieldsSchema.describe('with the defaults filled in'),
  result: fitResultSchema.optional().describe('once it has succeeded'),
});

export const importViewSchema = z.object({
  id: z.string(),
  state: jobStateSchema,
  waitingFor: z.enum(['workers', 'memory', 'storage', 'turn']).optional().describe('what holds it up'),
  workerTrouble,
  sources: z.array(z.string()),
  name: z.string().describe('of the data set'),
  options: readOptionsSchema,
  ...times,
  progress: z
    .object({ rows: count, bytes: count, totalBytes: count, files: count })
    .describe(
      'how far it has come, though only one that succeeds keeps its rows; bytes are those of the files as stored; all is 0 until the sources have been listed',
    ),
  datasetId: z.string().optional().describe('once it has succeeded'),
  datasetDeleted: z.literal(true).optional().describe('set when that data set has been deleted since'),
  error: problemSchema.optional().describe('why it failed'),
});

export const modelViewSchema = z
  .object({
    name: z.string(),
    id: z.string().describe('new each time that a model is published'),
    createdAt: time,
    job: z.string().optional().describe('the job that it was copied from'),
    k: count,
    columns: count.describe('how many it uses'),
    bytes: count,
  })
  .describe('the model that is published under a name');

export const tokenViewSchema = z.object({
  name: z.string(),
  role: z.enum(ROLES).describe('each includes those before it'),
  createdAt: time,
});

export const issuedTokenSchema = tokenViewSchema.extend({
  token: z.string().describe('the secret, which is shown only this once'),
});

export const workerViewSchema = z.object({
  id: z.string().describe('new with each process'),
  address: z.string().describe('where masters reach it, as `host:port`'),
  threads: count,
  kernel: z.string(),
  startedAt: time,
  tasks: count.describe('tasks that it has run'),
  partitions: count.describe('in its cache'),
  bytes: count.describe('in its cache'),
  busyWith: z
    .array(z.enum(['job', 'import']))
    .optional()
    .describe('what it is working for, or was within the last second'),
  connected: z.boolean().describe('whether it answers this master'),
  trouble: z.string().optional().describe('why it does not'),
});

export const storageSpaceSchema = z.object({
  usedBytes: count.optional().describe('of Redis; absent where there is none'),
  maxBytes: count.optional().describe('absent where no limit is set'),
  store: z.string().optional().describe("the master's `--store`"),
  storeTrouble: z.string().optional().describe('why that cannot serve just now'),
});

export interface Problem extends z.infer<typeof problemSchema> {}
export interface DatasetView extends z.infer<typeof datasetViewSchema> {}
export type JobState = z.infer<typeof jobStateSchema>;
export interface JobSummaryView extends z.infer<typeof jobSummaryViewSchema> {
  options?: Omit<FitOptions, 'centers'>;
}
export interface JobView extends z.infer<typeof jobViewSchema> {
  options: FitOptions;
}
export interface ImportView extends z.infer<typeof importViewSchema> {}
export interface ModelView extends z.infer<typeof modelViewSchema> {}
export interface TokenView extends z.infer<typeof tokenViewSchema> {}
export interface IssuedToken extends z.infer<typeof issuedTokenSchema> {}
export interface WorkerView extends z.infer<typeof workerViewSchema> {}
export interface StorageSpace extends z.infer<typeof storageSpaceSchema> {}

export interface PageQuery {
  limit?: number;
  /** The `nextCursor` of the page before. */
  cursor?: string;
}

export interface Page<Item> {
  items: Item[];
  nextCursor?: string;
}
