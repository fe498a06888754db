/** The model file. docs/reference/stored-formats.md describes it; every version ever written must keep opening. */

import * as z from 'zod';
import { toDotPath } from 'zod/v4/core';
import { MOST_METRIC_DIMS } from '../numeric/transform.js';
import type { KnownStyle } from '../table/table.js';
import { type Baseline, baselineSchema } from './baseline.js';
import { encodingSchema, type ModelEncoding, needsVersion3, widthOf } from './encoding.js';
import { PfkError } from './errors.js';
import type { ClusterNames } from './names.js';
import { type Norms, normsSchema } from './norms.js';

export const MODEL_FORMAT = 'pfkmeans-model';
/**
 * The latest. Version 2 adds limits, logarithms, the metric, units and `na`, and version 3 prices, joined cells and
 * the encodings that a reader must know. Each is written only where what it adds is used.
 */
const MODEL_VERSION = 3;

/**
 * One coordinate of the scaled space, with its steps in their order: see `Transform`. Features are listed
 * apart from columns so that one column can give several, as a text column does with one for each category.
 */
export interface ModelFeature {
  column: string;
  /** The value is 1 where the column holds this, and 0 where it holds anything else. A pool comes last. */
  category?: string;
  /** Stands in for a missing value. Present when the model's `missing` is `mean`. */
  fill?: number;
  /** Version 2: the unit that the column's numbers came with. New rows may not state another. */
  unit?: string;
  /** Version 2: values beyond these count as these. */
  low?: number;
  high?: number;
  /** Version 2: the value becomes log(value + logShift). It needs a `low` that keeps the sum above 0. */
  logShift?: number;
  offset: number;
  factor: number;
}

/** Small groups that stand for rows, in the scaled space. `scatter` is the cost of the rows to their own groups. */
export interface Parts {
  points: number[][];
  weights: number[];
  scatter: number;
}

/** The rows of the fit and of all updates since. */
export interface Seen {
  /** By cluster. */
  rows: number[];
  /** By cell: how much they count in the next update, after any decay. */
  weights: number[];
  /** Their cost, unless there has been an update. */
  cost?: number;
  /** After an update, in place of that. */
  parts?: Parts;
  /** The column that gave each row its weight. */
  weightColumn?: string;
}

/** All that is needed to give new rows their clusters. Plain JSON. */
export interface Model {
  format: typeof MODEL_FORMAT;
  version: number;
  table: {
    /** Whether the table that was clustered gave the names. */
    header: boolean;
    /** Every one of its columns, in use or not. */
    columns: string[];
    /** The columns of rows that hold only the numeric ones and those asked for, where these are not those in use. */
    numeric?: string[];
  };
  missing: 'skip' | 'mean' | 'error';
  /** Version 2: further spellings of a missing value. */
  na?: string[];
  /** How the features' offsets and factors were chosen. Version 1 has no `auto`. */
  scale: 'auto' | 'none' | 'minmax' | 'standard';
  distance: 'euclidean' | 'cosine';
  /** Without one, a column is a number, or one-hot if its features have categories. See `needsVersion3`. */
  encodings?: ModelEncoding[];
  /** A cycle's are its cosine and sine, and a place's its x, y and z. */
  features: ModelFeature[];
  /**
   * Typical points, after the features' steps and before the metric. A gap takes the coordinate of the nearest, by the
   * row's other values times `factors`, and only a row with no value is skipped. In any version, with `missing` as
   * `skip`: a reader that does not know them skips every row with a gap, and says so.
   */
  donors?: { points: number[][]; factors: number[] };
  /** From version 2: null, or the square matrix that the features are multiplied by. */
  metric?: number[][] | null;
  /** One for each cluster, in the data's own units, for people: one value for a cycle, and two for a place. */
  centers: number[][];
  /** One for each cell: what rows are measured against. Scaling `centers` again would round them. */
  scaledCenters: number[][];
  /** Version 3, by cell: what is added to a row's squared distance when its cell is chosen. */
  prices?: number[];
  /** Version 3, by cell: its cluster. Without this, cell c is cluster c. */
  cellClusters?: number[];

  // The rest may be in any version, since a reader that passes over it sends no row elsewhere.
  /** The user's. */
  names?: ClusterNames;
  /** By cluster: what set it apart, in words. */
  descriptions?: string[];
  seen?: Seen;
  /** Those that the fit was held to, and that a refit is held to again. */
  sizeLimits?: { min?: number; max?: number; equal?: true };
  /** Under `--scale auto`, what the user had said: the features of `--log`, and by column in use its `--column-weight`. */
  autoScale?: { logged: number[]; weights: (number | null)[] };
  /** How the file of the fit was written. */
  reading?: Pick<KnownStyle, 'delimiter' | 'decimal' | 'encoding' | 'signs'> & {
    /** The columns of plain numbers that held only 0 and 1. */
    flags?: string[];
  };
  /** What is usual in each cluster, for `details`. */
  norms?: Norms;
  /** What the rows were like, for drift. */
  baseline?: Baseline;
}

/** Its square, summed over any number of features, stays finite. */
const LARGEST_COORDINATE = 1e140;
const coordinate = z.number().min(-LARGEST_COORDINATE).max(LARGEST_COORDINATE);
const weight = z.number().min(0).max(LARGEST_COORDINATE);
const LARGEST_DONOR_FACTOR = 1e6;
const LARGEST_PRICE = 1e280;
/** The two forms of a centre may differ by this share, which allows for rounding but not for editing. */
const CENTER_TOLERANCE = 1e-9;

export const readingSchema = z.object({
  delimiter: z.string().optional(),
  decimal: z.enum(['.', ',']).optional(),
  encoding: z.string().optional(),
  signs: z.array(z.object({ column: z.string(), sign: z.string(), most: z.number().min(0) })).optional(),
  flags: z.array(z.string()).optional(),
});

// Options may gain and lose values; a stored format may not, so it spells out its own.
const fieldsSchema = z.object({
  format: z.literal(MODEL_FORMAT),
  version: z.int().min(1),
  table: z.object({
    header: z.boolean(),
    columns: z.array(z.string()).min(1),
    numeric: z.array(z.string()).min(1).optional(),
  }),
  missing: z.enum(['skip', 'mean', 'error']),
  na: z.array(z.string()).optional(),
  scale: z.enum(['auto', 'none', 'minmax', 'standard']),
  distance: z.enum(['euclidean', 'cosine']),
  encodings: z.array(encodingSchema).optional(),
  // Strict, because a field that is passed over here would change the clusters in silence.
  features: z
    .array(
      z.strictObject({
        column: z.string(),
        category: z.string().min(1).optional(),
        fill: z.number().optional(),
        unit: z.string().min(1).optional(),
        low: z.number().optional(),
        high: z.number().optional(),
        logShift: z.number().optional(),
        offset: z.number(),
        factor: z.number().positive(),
      }),
    )
    .min(1),
  donors: z
    .strictObject({
      points: z.array(z.array(coordinate)).min(1),
      factors: z.array(z.number().min(0).max(LARGEST_DONOR_FACTOR)),
    })
    .optional(),
  metric: z.array(z.array(z.number())).max(MOST_METRIC_DIMS).nullish(),
  centers: z.array(z.array(z.number())).min(1),
  scaledCenters: z.array(z.array(coordinate)).min(1),
  prices: z.array(z.number().min(-LARGEST_PRICE).max(LARGEST_PRICE)).optional(),
  cellClusters: z.array(z.int().min(0)).optional(),
  names: z.array(z.string().min(1).nullable()).optional(),
  descriptions: z.array(z.string()).optional(),
  seen: z
    .object({
      rows: z.array(z.int().min(0)),
      weights: z.array(weight),
      cost: z.number().min(0).optional(),
      parts: z
        .object({
          points: z.array(z.array(coordinate)),
          weights: z.array(weight),
          scatter: z.number().min(0),
        })
        .optional(),
      weightColumn: z.string().optional(),
    })
    .optional(),
  sizeLimits: z
    .object({
      min: z.number().positive().optional(),
      max: z.number().positive().optional(),
      equal: z.literal(true).optional(),
    })
    .optional(),
  autoScale: z
    .object({
      logged: z.array(z.int().min(0)),
      weights: z.array(z.number().min(0).max(LARGEST_DONOR_FACTOR).nullable()),
    })
    .optional(),
  reading: readingSchema.optional(),
  norms: normsSchema.optional(),
  baseline: baselineSchema.optional(),
});

export const modelSchema: z.ZodType<Model> = fieldsSchema;
/** In the order of the file. */
export const MODEL_FIELDS = fieldsSchema.keyof().options;

function featureFault({ table, missing, features }: Model): string | undefined {
  const columns = new Set(table.columns);
  if (columns.size < table.columns.length) return 'table.columns holds a name twice';
  const encoded = new Set(features.filter(({ category }) => category).map(({ column }) => column));
  for (const [j, { column, category, fill }] of features.entries()) {
    if (!category && encoded.has(column))
      return `features[${j}] has no category, but other features of ${JSON.stringify(column)} have`;
    if (!columns.has(column))
      return `features[${j}].column, ${JSON.stringify(column)}, is not in table.columns`;
    if ((fill !== undefined) !== (missing === 'mean'))
      return `features[${j}] has ${fill === undefined ? 'no' : 'a'} fill, but missing is ${missing}`;
  }
  return undefined;
}

function encodingFault({ version, table, features, encodings = [] }: Model): string | undefined {
  const columns = new Set(table.columns);
  const stranger = table.numeric?.find((name) => !columns.has(name));
  if (stranger !== undefined)
    return `table.numeric holds ${JSON.stringify(stranger)}, which is not in table.columns`;
  const places = new Map<string, number[]>();
  for (const [j, { column }] of features.entries()) {
    if (!places.get(column)?.push(j)) places.set(column, [j]);
  }
  const encoded = new Set<string>();
  for (const [i, encoding] of encodings.entries()) {
    const { column, kind, longitude } = encoding;
    const which = `encodings[${i}], the ${kind} ${JSON.stringify(column)},`;
    const own = places.get(column) ?? [];
    if (version < 3 && needsVersion3(encoding)) return `${which} is more than version ${version} has`;
    if (own.length === 0) return `${which} has no features`;
    if (encoded.has(column)) return `${which} is not the first of that column`;
    encoded.add(column);
    if (own[own.length - 1] - own[0] >= own.length)
      return `${which} has features that are not next to each other`;
    if ((features[own[0]].category !== undefined) !== (kind === 'category'))
      return `${which} has features ${kind === 'category' ? 'without' : 'with'} a category`;
    if (kind !== 'category' && own.length !== widthOf(encoding).features)
      return `${which} needs ${widthOf(encoding).features} of the features, but has ${own.length}`;
    if (longitude !== undefined && (!columns.has(longitude) || places.has(longitude)))
      return `${which} needs a longitude that is in table.columns, and has no features of its own`;
  }
  return undefined;
}

function versionFault({ version, scale, features, metric, na }: Model): string | undefined {
  if (version > 1)
    return metric === undefined ? 'metric is missing; it is null in a model that has none' : undefined;
  const later = 'which version 1 does not have';
  if (scale === 'auto') return `scale is auto, ${later}`;
  if (na) return `it has na, ${later}`;
  if (metric) return `it has a metric, ${later}`;
  for (const [j, feature] of features.entries()) {
    const step = (['unit', 'low', 'high', 'logShift'] as const).find((name) => feature[name] !== undefined);
    if (step) return `features[${j}] has ${step}, ${later}`;
  }
  return undefined;
}

function transformFault({ features, missing, donors, metric }: Model): string | undefined {
  if (donors && missing !== 'skip') return `it has donors, but missing is ${missing}`;
  if (donors && [...donors.points, donors.factors].some(({ length }) => length !== features.length))
    return `donors must have ${features.length} values in each point and in factors, one for each feature`;
  for (const [j, { low = -Infinity, high = Infinity, logShift }] of features.entries()) {
    if (low > high) return `features[${j}].low is above its high`;
    if (logShift !== undefined && !(low + logShift > 0 && Number.isFinite(low + logShift)))
      return `features[${j}] has a logShift, so it needs a low with low + logShift above 0`;
  }
  if (!metric) return undefined;
  const dims = features.length;
  if (metric.length !== dims) return `metric has ${metric.length} rows, but there are ${dims} features`;
  const i = metric.findIndex((row) => row.length !== dims);
  return i < 0 ? undefined : `metric[${i}] has ${metric[i].length} values, but there are ${dims} features`;
}

function ruleFault(model: Model): string | undefined {
  const { version, centers, scaledCenters, prices, cellClusters, names, seen, features } = model;
  if (version < 3 && (prices || cellClusters))
    return `it has ${prices ? 'prices' : 'cellClusters'}, which version ${version} does not have`;
  const byCell = { prices, ...(cellClusters ? { cellClusters } : { centers }) };
  for (const [field, list] of Object.entries(byCell)) {
    if (list && list.length !== scaledCenters.length)
      return `${field} has ${list.length} entries, but scaledCenters has ${scaledCenters.length}`;
  }
  if (names && names.length !== centers.length)
    return `names has ${names.length} entries, but there are ${centers.length} clusters`;
  const { points = [], weights = [] } = seen?.parts ?? {};
  if (points.length !== weights.length || points.some(({ length }) => length !== features.length))
    return `seen.parts must have a weight and ${features.length} values for each point`;
  const named = new Set(cellClusters ?? centers.keys());
  const isWhole = named.size === centers.length && centers.every((_, cluster) => named.has(cluster));
  return isWhole
    ? undefined
    : `cellClusters must name each cluster from 0 to ${centers.length - 1}, and no other`;
}

function centerFault({
  version,
  features,
  encodings = [],
  centers,
  scaledCenters,
}: Model): string | undefined {
  const measures = encodings.reduce(
    (count, encoding) => count + widthOf(encoding).measures - widthOf(encoding).features,
    features.length,
  );
  for (const [field, lists] of Object.entries({ centers, scaledCenters })) {
    const width = field === 'centers' ? measures : features.length;
    const i = lists.findIndex((center) => center.length !== width);
    const wanted = width === features.length ? `there are ${width} features` : `the columns have ${width}`;
    if (i >= 0) return `${field}[${i}] has ${lists[i].length} values, but ${wanted}`;
  }
  // In later versions `centers` are means of rows, which do not follow from `scaledCenters`.
  if (version > 1) return undefined;
  for (const [i, center] of centers.entries()) {
    const j = features.findIndex(({ offset, factor }, j) => {
      const difference = Math.abs(scaledCenters[i][j] / factor + offset - center[j]);
      return difference > CENTER_TOLERANCE * (Math.abs(center[j]) + Math.abs(offset));
    });
    if (j >= 0) return `centers[${i}][${j}] does not agree with scaledCenters[${i}][${j}] and features[${j}]`;
  }
  return undefined;
}

export function notAModel(name: string): PfkError {
  return new PfkError('invalid_model', `${name} is not a pfkmeans model. "pfk fit --model FILE" writes one.`);
}

export function damagedModel(name: string, fault: string): PfkError {
  return new PfkError('invalid_model', `${name} is damaged: ${fault}.`);
}

/** Checks parsed JSON, and returns a copy that is safe to use. `name` starts the messages. */
export function parseModel(value: unknown, name: string): Model {
  const { format, version } = (value ?? {}) as Partial<Model>;
  if (format !== MODEL_FORMAT) throw notAModel(name);
  if (typeof version === 'number' && version > MODEL_VERSION) {
    throw new PfkError(
      'newer_model',
      `${name} has format version ${version}, and this release reads up to ${MODEL_VERSION}. Upgrade pfkmeans.`,
    );
  }
  const { data: model, error } = modelSchema.safeParse(value);
  if (!model) {
    const [{ path, message }] = error.issues;
    throw damagedModel(name, `${toDotPath(path)}: ${message.replace(/^Invalid \w+: /, '')}`);
  }
  const fault =
    versionFault(model) ??
    featureFault(model) ??
    encodingFault(model) ??
    transformFault(model) ??
    ruleFault(model) ??
    centerFault(model);
  if (fault) throw damagedModel(name, fault);
  // A program may add or remove centres, and know nothing of what else is kept by cluster.
  const { centers, scaledCenters, descriptions = centers, seen } = model;
  if (descriptions.length !== centers.length) delete model.descriptions;
  if (seen && (seen.rows.length !== centers.length || seen.weights.length !== scaledCenters.length))
    delete model.seen;
  return model;
}

/** The columns that the model reads, each once. */
export function columnsInUse({ features, encodings = [] }: Pick<Model, 'features' | 'encodings'>): string[] {
  const longitudes = new Map(encodings.map(({ column, longitude }) => [column, longitude]));
  return [...new Set(features.flatMap(({ column }) => [column, longitudes.get(column) ?? column]))];
}

/** Those of them that new rows must have. */
export function requiredColumns(model: Model): string[] {
  const optional = new Set(
    model.encodings?.flatMap(({ column, longitude = column, optional }) =>
      optional ? [column, longitude] : [],
    ),
  );
  return columnsInUse(model).filter((column) => !optional.has(column));
}

/** How many values a row of a bare typed array is taken to have. */
export function usualWidth(model: Model): number {
  const { header, columns, numeric } = model.table;
  return (header ? (numeric ?? columnsInUse(model)) : columns).length;
}
