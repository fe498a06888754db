import { TABLE_FORMATS } from '@pfkmeans/engine/output/formats/formats';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { GIVEN_NAME_RULE } from '@pfkmeans/shared/api/given-names';
import { readingSchema } from '@pfkmeans/shared/api/model';
import {
  fitFieldsSchema,
  outputOptionsSchema,
  parseOptions,
  readOptionsSchema,
  sqlOptionsSchema,
} from '@pfkmeans/shared/api/options';
import { jobStateSchema, tokenViewSchema } from '@pfkmeans/shared/api/views';
import { isId } from '@pfkmeans/shared/system/id';
import type { KnownStyle } from '@pfkmeans/shared/table/table';
import * as z from 'zod';

/** A route with `:id` in its path. */
export type ById = { Params: { id: string } };
export type ByName = { Params: { name: string } };

/** What a piece of text may stand for, in the order in which that is tried. */
function readings(text: unknown): unknown[] {
  if (text === 'true' || text === 'false') return [text, text === 'true'];
  return typeof text === 'string' && /^-?\d+(\.\d+)?$/.test(text) ? [text, Number(text)] : [text];
}

/** A query holds only text, so each value is read as the type that its option takes. */
export function parseQuery<Schema extends z.ZodObject>(schema: Schema, query: unknown): z.output<Schema> {
  const entries = Object.entries(query ?? {}).map(([name, text]) => {
    if (!Object.hasOwn(schema.shape, name)) return [name, text];
    const values = readings(text);
    return [name, values.find((value) => z.safeParse(schema.shape[name], value).success) ?? values.at(-1)];
  });
  return parseOptions(schema, Object.fromEntries(entries));
}

export const pageQuerySchema = z.strictObject({
  limit: z.int().min(1).max(1000).default(100),
  cursor: z.string().refine(isId, 'expected the nextCursor of the page before').optional(),
});

export const jobsQuerySchema = pageQuerySchema.extend({
  datasetId: z.string().min(1).optional(),
  state: jobStateSchema.optional(),
});

export const uploadQuerySchema = readOptionsSchema.extend({
  name: z.string().min(1).max(1024).optional(),
  like: z
    .string()
    .optional()
    .describe("the `reading` of a model as JSON, to read the table as that model's was"),
});

export function parseLike(like: string): KnownStyle {
  try {
    return readingSchema.parse(JSON.parse(like));
  } catch {
    throw new PfkError('invalid_option', 'Invalid like: expected the field reading of a model, as JSON.');
  }
}

export const rowsQuerySchema = z.strictObject({ limit: z.int().min(1).max(100).default(10) });

export const predictQuerySchema = readOptionsSchema.extend({
  output: z
    .enum(['rows', 'labels'])
    .default('rows')
    .describe('for a file: its rows again, or only row,cluster,distance'),
  format: z
    .enum(TABLE_FORMATS)
    .optional()
    .describe("for a file's rows: as the job's table has them, not as CSV with commas"),
  ...outputOptionsSchema.shape,
  details: fitFieldsSchema.shape.details,
});

export const driftQuerySchema = readOptionsSchema.extend({
  format: z.enum(['json', 'html']).default('json').describe('the answer, or a page that shows it'),
  name: z.string().min(1).max(1024).default('new rows').describe('what the page calls the rows'),
});

const downloadFields = {
  ...outputOptionsSchema.shape,
  details: z.boolean().optional().describe('whether to give the details (default: if the job has them)'),
};

export const labelsQuerySchema = z.object(downloadFields);

export const tableQuerySchema = z.strictObject({
  format: z.enum(TABLE_FORMATS).default('csv').describe("csv keeps the input's separator, and tsv has tabs"),
  ...downloadFields,
});

export const reportQuerySchema = z.strictObject({
  format: z.enum(['html', 'json']).default('html').describe('the page, or the data that it shows'),
});

export const sqlQuerySchema = sqlOptionsSchema.extend({
  format: z.enum(['text', 'json']).default('text').describe('the query alone, or with its warnings'),
});

export const movesQuerySchema = z.strictObject({
  from: z.string().min(1).describe('another job on the same data set'),
});

export const importRequestSchema = z.strictObject(
  {
    sources: z
      .array(z.string().min(1).max(4096))
      .min(1)
      .max(1000)
      .describe('file:// or s3:// URLs of files, folders or prefixes, in the order of their rows'),
    options: readOptionsSchema.optional(),
    name: uploadQuerySchema.shape.name.describe('of the data set (default: that of the first source)'),
  },
  { error: 'expected a JSON object with sources' },
);

export const tokenRequestSchema = z.strictObject(
  { name: z.string().describe(GIVEN_NAME_RULE), role: tokenViewSchema.shape.role },
  { error: 'expected a JSON object with name and role' },
);
