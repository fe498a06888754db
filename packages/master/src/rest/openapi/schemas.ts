// The bodies of the API, for its description. A test holds real answers against them.
import { ERRORS, type ErrorCode } from '@pfkmeans/shared/api/errors';
import { modelSchema } from '@pfkmeans/shared/api/model';
import { fitFieldsSchema, readOptionsSchema } from '@pfkmeans/shared/api/options';
import * as z from 'zod';
import { importRequestSchema } from '../contract/import-request.js';
import type { Problem } from '../contract/problem.js';
import { jobStateSchema } from '../contract/query.js';

const text = z.string();
const number = z.number();
const count = z.int().min(0);
const time = z.iso.datetime();
const texts = z.array(text);
const numbers = z.array(number);
const each = <Name extends string, Schema>(schema: Schema, ...names: Name[]) =>
  Object.fromEntries(names.map((name) => [name, schema])) as Record<Name, Schema>;

const problem = z.object({
  ...each(text, 'type', 'title', 'detail'),
  status: count,
  code: z.enum(Object.keys(ERRORS) as ErrorCode[]),
  warnings: texts.optional().describe('what the reader had to say before an upload or an import failed'),
}) satisfies z.ZodType<Problem>;

const dataset = z.object({
  ...each(text, 'id', 'name'),
  ...each(count, 'rows', 'partitions'),
  createdAt: time,
  columns: z.array(
    z.object({
      ...each(text, 'name', 'type'),
      ...each(number.optional(), 'min', 'max'),
      missing: count,
      looksLike: z.enum(['date', 'identifier']).optional(),
    }),
  ),
  header: z.boolean(),
  bytes: count.optional(),
  store: text.optional().describe('the folder or bucket that has its partitions; absent for Redis'),
  readOptions: readOptionsSchema,
  warnings: texts,
});

const valueCounts = z.array(z.object({ value: z.union([number, text]), count }));
const profile = z.object({
  ...each(count, 'rows', 'skippedRows'),
  sampleRows: count.optional(),
  columns: z.array(
    z.object({
      name: text,
      type: z.enum(['number', 'text', 'date', 'empty']),
      ...each(count, 'missing', 'distinct'),
      ...each(number.optional(), 'min', 'max', 'mean', 'deviation'),
      ...each(z.boolean(), 'distinctExact', 'used'),
      histogram: z.object({ start: number, width: number, counts: numbers }).optional(),
      frequent: valueCounts,
      reason: text.optional(),
    }),
  ),
  label: z.object({ column: text, classes: valueCounts, unlabelledRows: count }).optional(),
  warnings: texts,
});

const difference = z.discriminatedUnion('kind', [
  z.object({
    kind: z.literal('category'),
    ...each(text, 'column', 'category'),
    ...each(number, 'share', 'overallShare'),
  }),
  z.object({
    kind: z.literal('number'),
    column: text,
    direction: z.enum(['high', 'low']),
    ...each(number, 'median', 'overallMedian', 'mean', 'overallMean'),
  }),
]);

const cluster = z.looseObject({
  size: count,
  name: text.optional().describe('a few words on what sets the cluster apart'),
  namedBy: texts.optional().describe('the columns that the name speaks of'),
  typicalRows: z
    .array(z.object({ row: count, name: text.optional() }))
    .optional()
    .describe('the rows nearest to the centre'),
  differences: z.array(difference).optional().describe('in the columns that were not clustered'),
});

const result = z.object({
  ...each(count, 'k', 'rows', 'skippedRows', 'iterations'),
  ...each(number, 'cost', 'distanceSum'),
  ...each(texts, 'columns', 'warnings'),
  ignoredColumns: z.array(z.object({ name: text, reason: text })),
  preparation: z
    .object({
      scale: fitFieldsSchema.shape.scale.unwrap(),
      columns: z.array(
        z.object({
          name: text,
          steps: z.array(z.enum(['clip', 'log', 'scale'])),
          ...each(number.optional(), 'low', 'high', 'logShift'),
        }),
      ),
      learntMetric: z.boolean(),
    })
    .optional()
    .describe('what was done to each column before clustering'),
  centers: z.array(numbers).describe("in the data's own units"),
  sizes: numbers,
  converged: z.boolean(),
  pfk: z
    .object({ k: count, meanDistance: number, seedRows: numbers, capped: z.boolean().optional() })
    .optional(),
  kSearch: z
    .object({
      confidence: z.enum(['high', 'medium', 'low']),
      reason: text,
      structure: z.enum(['one-group', 'groups', 'division']).optional(),
      criterion: z.enum(['likelihood', 'stability']).optional(),
      sampleRows: count,
      candidates: z.array(
        z.object({ k: count, score: number, ...each(number.optional(), 'silhouette', 'stability') }),
      ),
      alternatives: z.array(z.object({ k: count, reason: text, sizes: numbers })).optional(),
    })
    .optional(),
  evaluation: z
    .looseObject({
      ...each(number.nullish(), 'silhouette', 'ari'),
      clusters: z.array(cluster),
      nameColumn: text.optional().describe('the column that names the typical rows'),
      otherColumns: z
        .object({
          ...each(texts, 'columns', 'alike'),
          ...each(count, 'omittedColumns', 'rows'),
          sampled: z.boolean(),
        })
        .optional()
        .describe('the columns that were compared though not clustered, and on how many rows'),
    })
    .describe(
      'descriptions and scores of the clusters; with a label column, also their agreement with the classes',
    ),
  history: z.array(z.object({ phase: text, cost: number, ms: number })),
  timings: z.object({
    ...each(number, 'readMs', 'prepareMs', 'initMs', 'lloydMs', 'evaluateMs', 'totalMs'),
    outputMs: number.optional(),
  }),
  kernel: text,
});

const report = z.object({
  version: count,
  ...each(text, 'name', 'command'),
  result,
  profile,
  sample: z.object({
    ...each(z.array(count), 'rows', 'clusters', 'columns'),
    values: z.array(numbers),
    components: z.array(z.object({ share: number, ...each(numbers, 'rows', 'centers') })),
  }),
  farthest: z.array(
    z.object({
      ...each(count, 'row', 'cluster'),
      distance: number,
      columns: z.array(z.object({ name: text, ...each(number, 'value', 'center') })),
    }),
  ),
});

const jobSummary = z.object({
  ...each(text, 'id', 'datasetId'),
  state: jobStateSchema,
  waitingFor: z.enum(['workers', 'memory']).optional(),
  createdAt: time,
  ...each(time.optional(), 'startedAt', 'finishedAt'),
  options: fitFieldsSchema.omit({ centers: true }).optional(),
  progress: z.object({ phase: text, done: number, total: number.optional() }).optional(),
  k: count.optional(),
  cost: number.optional(),
  bytes: count.optional(),
  error: problem.optional(),
});

const anImport = z.object({
  ...each(text, 'id', 'name'),
  state: jobStateSchema,
  waitingFor: z.enum(['workers', 'memory', 'storage']).optional(),
  sources: texts,
  options: readOptionsSchema,
  createdAt: time,
  ...each(time.optional(), 'startedAt', 'finishedAt'),
  progress: z.object(each(count, 'rows', 'bytes', 'totalBytes', 'files')),
  datasetId: text.optional().describe('once it has succeeded'),
  error: problem.optional(),
});

const worker = z.object({
  ...each(text, 'id', 'address', 'kernel'),
  ...each(count, 'threads', 'tasks', 'partitions', 'bytes'),
  startedAt: time,
  connected: z.boolean(),
});

const rows = z.array(z.union([z.array(z.unknown()), z.record(text, z.unknown())]));
const listOf = (item: z.ZodType) => z.object({ items: z.array(item), nextCursor: text.optional() });

export const SCHEMAS = {
  Problem: problem,
  Status: z.object({ status: z.literal('ok') }),
  Dataset: dataset,
  DatasetList: listOf(dataset),
  ImportRequest: importRequestSchema,
  Import: anImport,
  ImportList: listOf(anImport),
  FirstRows: z.object({ columns: texts, rows: z.array(texts) }),
  Profile: profile,
  Report: report,
  FitOptions: fitFieldsSchema,
  Submission: z.strictObject({ datasetId: text, options: fitFieldsSchema.optional() }),
  FitResult: result,
  Job: jobSummary.extend({ options: fitFieldsSchema, result: result.optional() }),
  JobSummary: jobSummary,
  JobList: listOf(jobSummary),
  Model: modelSchema,
  Rows: z.union([rows, z.object({ rows })]),
  Prediction: z.object({
    ...each(count, 'rows', 'skippedRows'),
    warnings: texts,
    labels: z.array(z.int().min(-1)),
    distances: z.array(number.nullable()),
  }),
  Storage: z.object({
    ...each(count.optional(), 'usedBytes', 'maxBytes'),
    ...each(text.optional(), 'store', 'storeTrouble'),
  }),
  Worker: worker,
  WorkerList: listOf(worker),
};
