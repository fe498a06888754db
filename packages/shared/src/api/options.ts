import * as z from 'zod';
import { PfkError } from './errors.js';
import { parseKind } from './kinds.js';
import type { Model } from './model.js';

const count = z.int().min(1);
export const INIT_ROUNDS = 5;
export const MAX_ITER = 300;
const columnRef = z.union([z.string().min(1), count]);
const columnList = z.union([z.string().min(1), z.array(columnRef).min(1)]);

/** A weight is squared and summed with others, and one column must not push the rest below float32's precision. */
const MOST_COLUMN_WEIGHT = 1000;

/** An object with a value for each of some columns. `z.record` would drop a column named `__proto__` in silence. */
function byColumn<Value>(type: 'string' | 'number', faultOf: (value: unknown) => string | undefined) {
  const schema = z.unknown().superRefine((given, context) => {
    if (Object.prototype.toString.call(given) !== '[object Object]')
      return context.addIssue(`expected an object with a ${type} for each column's name`);
    for (const [column, value] of Object.entries(given as object)) {
      const fault = faultOf(value);
      if (fault) context.addIssue(`for column ${JSON.stringify(column)}, ${fault}`);
    }
  });
  type Values = Record<string, Value>;
  return (schema as z.ZodType<Values, Values>).meta({ type: 'object', additionalProperties: { type } });
}

const kindsByColumn = byColumn<string>('string', (value) => {
  const kind = parseKind(typeof value === 'string' ? value : '');
  return typeof kind === 'string' ? kind : undefined;
});

const weightsByColumn = byColumn<number>('number', (value) =>
  typeof value === 'number' && value >= 0 && value <= MOST_COLUMN_WEIGHT
    ? undefined
    : `expected a number from 0 to ${MOST_COLUMN_WEIGHT}`,
);

/**
 * The one definition of each option, for the command line, REST and the library. `description` is
 * the help text and `value` the name of the flag's argument.
 */
export const readOptionsSchema = z.strictObject({
  delimiter: z
    .string()
    .min(1)
    .optional()
    .meta({ value: 'CHAR', description: 'field separator, or tab or space (detected unless given)' }),
  decimal: z
    .enum(['.', ',', 'point', 'comma'])
    .optional()
    .meta({ value: 'point|comma', description: 'decimal mark, also as "." or "," (detected unless given)' }),
  encoding: z
    .string()
    .min(1)
    .optional()
    .meta({ value: 'NAME', description: 'text encoding, such as windows-1250 (detected unless given)' }),
  header: z.boolean().optional().meta({ description: 'the first row holds names (detected unless given)' }),
  headerRow: count
    .optional()
    .meta({ value: 'N', description: 'the line that holds the names; those above it are skipped' }),
  na: z
    .union([z.string().min(1), z.array(z.union([z.string().min(1), z.number()])).min(1)])
    .optional()
    .meta({ value: 'LIST', description: 'further spellings of a missing value, such as -999' }),
  sheet: z
    .union([z.string().min(1), count])
    .optional()
    .meta({
      value: 'NAME',
      description: 'sheet of a workbook, or file in a zip or .npz, by name or from 1 (detected unless given)',
    }),
});

/** Each option by itself. `fitOptionsSchema` adds the defaults that depend on other options. */
export const fitFieldsSchema = z.strictObject({
  k: z
    .union([z.enum(['auto', 'pfk']), count], { error: 'expected auto, pfk or a whole number from 1' })
    .optional()
    .meta({ value: 'auto|pfk|N', description: 'number of clusters, or how to find it (default: auto)' }),
  minK: count.optional().meta({ value: 'N', description: 'fewest clusters for auto to find (default: 1)' }),
  maxK: count.optional().meta({ value: 'N', description: 'most clusters to find (default: 1000)' }),
  shape: z.enum(['auto', 'round', 'free']).optional().meta({
    description:
      'free follows rings, bands and hot spots; auto does so where round clusters are plainly wrong (default: auto when k is auto, otherwise round)',
  }),
  minSize: z
    .number()
    .positive()
    .optional()
    .meta({ value: 'N', description: 'fewest rows in a cluster, or its least weight where rows have one' }),
  maxSize: z
    .number()
    .positive()
    .optional()
    .meta({ value: 'N', description: 'most rows in a cluster, or its greatest weight where rows have one' }),
  equalSizes: z
    .boolean()
    .optional()
    .meta({ description: 'give every cluster the same number of rows, or the same weight' }),
  columns: columnList
    .optional()
    .meta({ value: 'LIST', description: 'columns to use: names, positions from 1, or ranges such as 1-7' }),
  exclude: columnList.optional().meta({ value: 'LIST', description: 'columns to leave out' }),
  label: columnRef
    .optional()
    .meta({ value: 'COLUMN', description: 'known classes: not clustered, but compared with the clusters' }),
  weight: columnRef.optional().meta({ value: 'COLUMN', description: 'how much each row counts' }),
  distance: z
    .enum(['euclidean', 'cosine'])
    .default('euclidean')
    .meta({ description: 'cosine compares the directions of rows and ignores their lengths' }),
  scale: z.enum(['auto', 'none', 'minmax', 'standard']).optional().meta({
    description:
      'how to put the columns on one scale (default: auto when k is auto and the distance Euclidean, otherwise none)',
  }),
  log: columnList.optional().meta({ value: 'LIST', description: 'columns to cluster by their logarithm' }),
  missing: z.enum(['auto', 'skip', 'mean', 'error']).optional().meta({
    description:
      'what to do with a row that lacks a value (default: auto, which places it by the values that it has, when the scale is auto, otherwise skip)',
  }),
  categorical: z.enum(['auto', 'drop', 'onehot']).optional().meta({
    description:
      'what to do with columns that are not amounts (default: auto, which uses categories, flags, ordered answers, dates, cycles and places, when the scale is auto, otherwise drop)',
  }),
  kinds: kindsByColumn.optional().meta({
    value: 'COLUMN=KIND',
    description:
      'take a column for a number, category, flag, ordered:low<mid<high, date, cycle:24, latitude or longitude (repeatable)',
  }),
  columnWeights: weightsByColumn.optional().meta({
    value: 'COLUMN=X',
    description: 'how much a column counts, against 1 for the others; 0 leaves it out (repeatable)',
  }),
  embed: z.string().min(1).max(4096).optional().meta({
    value: 'MODEL',
    description:
      'cluster free text by its meaning, with a sentence model: its name on Hugging Face, perhaps with @REVISION, or a folder',
  }),
  meanDistance: z.enum(['exact', 'sample', 'blocks']).optional().meta({
    description: 'how Pfk-means gets its radius (default: exact up to 20,000 rows, then estimated)',
  }),
  pfkPosition: z.number().min(0).max(1).optional().meta({
    value: 'Q',
    description: 'take each next Pfk seed at this quantile of distance, not at the mean',
  }),
  effort: z
    .enum(['fast', 'normal', 'best'])
    .default('normal')
    .meta({ description: 'how much time to spend on a lower cost' }),
  init: z
    .enum(['auto', 'two-level', 'kmeans-parallel', 'kmeans++', 'random', 'uniform'])
    .optional()
    .meta({ description: 'how to start for a given k (default: auto, which picks by size)' }),
  initRounds: z
    .union([z.literal('log'), count.max(100)], { error: 'expected log or a whole number from 1 to 100' })
    .optional()
    .meta({ value: 'N|log', description: `rounds of k-means|| (default: ${INIT_ROUNDS})` }),
  oversampling: z
    .number()
    .positive()
    .optional()
    .meta({ value: 'N', description: 'rows that a round of k-means|| expects to keep (default: 2k)' }),
  centers: z
    .union([z.array(z.array(z.number())).min(1), z.array(z.record(z.string(), z.number())).min(1)], {
      error: ({ input }) =>
        (input as Partial<Model> | null)?.scaledCenters
          ? 'this is a model, so give it as from'
          : 'expected one list of numbers, or one object of numbers by column name, for each centre',
    })
    .optional()
    .meta({ value: 'FILE', description: "start from these centres, in the data's own units" }),
  from: z
    .union([z.string().min(1), z.looseObject({}) as z.ZodType<object, object> as z.ZodType<Model, Model>], {
      error: 'expected a model, or where to find one',
    })
    .optional()
    .meta({
      value: 'MODEL',
      description: 'fit again from this model, keeping its preparation, numbers and names',
    }),
  update: z.boolean().optional().meta({ description: 'add these rows to those that the model has seen' }),
  decay: z.number({ error: 'expected a number from 0 to 1' }).min(0).max(1).optional().meta({
    value: 'X',
    description: 'how much the earlier rows count in an update, from 0 to 1 (default: 1)',
  }),
  refine: z
    .boolean()
    .default(true)
    .meta({ description: 'move badly placed centres before the last iterations' }),
  runs: count.default(1).meta({ value: 'N', description: 'start this many times and keep the best' }),
  maxIter: z.int().min(0).default(MAX_ITER).meta({ value: 'N', description: 'most Lloyd iterations' }),
  stop: z.enum(['auto', 'shift', 'cost']).optional().meta({
    description:
      'end when iterations no longer pay, when no centre moves by more than tol, or when the cost falls by less than that fraction (default: auto, or shift with tol or an unrefined start of your choice)',
  }),
  tol: z
    .number()
    .min(0)
    .optional()
    .meta({ value: 'X', description: 'threshold of the stopping rule; 0 runs until no row moves' }),
  seed: z.int().default(0).meta({
    value: 'N',
    description: 'seed of random starts and samples; the search for k does not follow it',
  }),
  details: z.boolean().optional().meta({
    description:
      'give each row a second cluster, a confidence, an outlier score, an outlier flag and its reason',
  }),
  threads: count
    .max(1024)
    .optional()
    .meta({ value: 'N', description: 'threads of an embedded run (default: all cores)' }),
  partitions: count
    .max(65_536)
    .optional()
    .meta({ value: 'N', description: 'pieces to cut the work into (default: a few MB each)' }),
});

/** Without a default for `effort`, whose absence tells of release 0.1. */
export const givenFieldsSchema = fitFieldsSchema.extend({
  effort: fitFieldsSchema.shape.effort.unwrap().optional(),
});

type FitFields = z.output<typeof givenFieldsSchema>;
export type Scale = NonNullable<FitFields['scale']>;

/** The columns are prepared unasked only where k is searched for, so that a given k is plain k-means. */
export function defaultScale({ k = 'auto', centers, distance }: FitFields): Scale {
  return k === 'auto' && !centers && distance === 'euclidean' ? 'auto' : 'none';
}

const PLAIN_COLUMNS = { missing: 'skip', categorical: 'drop' } as const;

/** The whole table is used unasked only where its columns are prepared unasked. */
export function columnDefaults(scale: Scale): Required<Pick<FitFields, 'missing' | 'categorical'>> {
  return scale === 'auto' ? { missing: 'auto', categorical: 'auto' } : PLAIN_COLUMNS;
}

/** Settings of k-means|| ask for it. The rounds are filled in for every start, so their default asks for nothing. */
function startOf({ init, initRounds, oversampling }: FitFields): NonNullable<FitFields['init']> {
  if (init !== undefined && init !== 'auto') return init;
  const roundsGiven = initRounds !== undefined && (init === undefined || initRounds !== INIT_ROUNDS);
  return roundsGiven || oversampling !== undefined ? 'kmeans-parallel' : 'auto';
}

/** A run whose every step the user has chosen gives the same bits in every release, so its stop stays as it is. */
export function defaultStop(fields: FitFields): NonNullable<FitFields['stop']> {
  const { k, centers, refine, tol } = fields;
  const chosen = k === 'pfk' || centers !== undefined || (!refine && startOf(fields) !== 'auto');
  return chosen || tol !== undefined ? 'shift' : 'auto';
}

/**
 * Release 0.1 had no `effort`, and its command and library sent every default of theirs, among them the start
 * k-means||. Such options stay without an effort, as they are in the jobs that it stored.
 */
export function isFirstRelease({ effort, scale, init, initRounds, stop }: FitFields): boolean {
  return (
    effort === undefined &&
    [scale, init, initRounds, stop].every((own) => own !== undefined && own !== 'auto')
  );
}

/** The keys keep the order of the fields, because an idempotent request is known by a hash of this JSON. */
export const fitOptionsSchema = givenFieldsSchema.transform((fields, context) => {
  if (fields.update && !fields.from)
    context.addIssue({ code: 'custom', path: ['update'], message: 'it needs a model to start from' });
  if (fields.decay !== undefined && !fields.update)
    context.addIssue({ code: 'custom', path: ['decay'], message: 'only an update has one' });
  const scale = fields.scale ?? defaultScale(fields);
  const { missing, categorical } = columnDefaults(scale);
  const options = {
    ...fields,
    scale,
    missing: fields.missing ?? missing,
    categorical: fields.categorical ?? categorical,
    ...(!isFirstRelease(fields) && { effort: fields.effort ?? 'normal' }),
    init: startOf(fields),
    initRounds: fields.initRounds ?? INIT_ROUNDS,
    stop: fields.stop ?? defaultStop(fields),
  };
  const names = fitFieldsSchema.keyof().options.filter((name) => name in options);
  return Object.fromEntries(names.map((name) => [name, options[name]])) as typeof options;
});

/** Of the table that is given back. */
export const outputOptionsSchema = z.strictObject({
  rawText: z.boolean().optional().meta({
    description: 'CSV for a program: no apostrophe before text that a spreadsheet would run',
  }),
});

const threadedReadingSchema = readOptionsSchema.extend({ threads: fitFieldsSchema.shape.threads });

export const predictOptionsSchema = threadedReadingSchema.extend({ details: fitFieldsSchema.shape.details });

export const driftOptionsSchema = threadedReadingSchema;

export const sqlOptionsSchema = z.strictObject({
  dialect: z.enum(['sqlite', 'postgres', 'duckdb']).meta({ description: 'the database that is to run it' }),
  table: z
    .string({ error: 'expected the name of a table or view' })
    .min(1)
    .max(4096)
    .meta({ value: 'NAME', description: 'the table or view that holds the rows' }),
});

export const profileOptionsSchema = z.strictObject({
  label: columnRef.optional().meta({ value: 'COLUMN', description: 'known classes, whose rows are counted' }),
});

/** For a table that has yet to be read. */
export const profileTableOptionsSchema = profileOptionsSchema.extend(threadedReadingSchema.shape);

export type ProfileOptions = z.output<typeof profileOptionsSchema>;
export type ProfileTableOptions = z.output<typeof profileTableOptionsSchema>;
export type DriftOptions = z.output<typeof driftOptionsSchema>;
export type SqlOptions = z.output<typeof sqlOptionsSchema>;
export type ReadOptions = z.output<typeof readOptionsSchema>;
export type FitOptions = z.output<typeof fitOptionsSchema>;
export type FitOptionsInput = z.input<typeof fitOptionsSchema>;
export type PredictOptions = z.output<typeof predictOptionsSchema>;
export type PredictOptionsInput = z.input<typeof predictOptionsSchema>;

/** What earlier releases made of the same request, to know it again by its hash. */
export function earlierForms(options: FitOptions): object[] {
  const { missing, categorical } = options;
  const second = {
    ...options,
    missing: missing === 'auto' ? PLAIN_COLUMNS.missing : missing,
    categorical: categorical === 'auto' ? PLAIN_COLUMNS.categorical : categorical,
  };
  const { effort, ...rest } = second;
  if (effort === undefined) return [fitOptionsSchema.parse({ ...options, effort: 'normal' })];
  const { scale, init, stop } = rest;
  const first = {
    ...rest,
    scale: scale === 'auto' ? 'none' : scale,
    init: init === 'auto' ? 'kmeans-parallel' : init,
    stop: stop === 'auto' ? 'shift' : stop,
  };
  return effort === 'normal' ? [first, second] : [second];
}

/** `maxIter` as the command line spells it: `--max-iter`. An option by column takes one flag for each: `--kind`. */
export function flagOf(name: string): string {
  const single = name === 'kinds' || name === 'columnWeights' ? name.slice(0, -1) : name;
  return `--${single.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}

/** Checks options and fills in defaults. `spell` gives an option's name as the user writes it. */
export function parseOptions<Schema extends z.ZodType>(
  schema: Schema,
  input: unknown,
  spell: (name: string) => string = (name) => name,
): z.output<Schema> {
  const parsed = schema.safeParse(input ?? {});
  if (parsed.success) return parsed.data;
  const [issue] = parsed.error.issues;
  if (issue.code === 'unrecognized_keys') {
    throw new PfkError('invalid_option', `Unknown option ${spell(issue.keys[0])}.`);
  }
  const name = issue.path.length > 0 ? spell(String(issue.path[0])) : 'options';
  throw new PfkError('invalid_option', `Invalid ${name}: ${issue.message.replace(/^Invalid \w+: /, '')}.`);
}
