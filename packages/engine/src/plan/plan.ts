import { PfkError } from '@pfkmeans/shared/api/errors';
import { type FitOptions, isFirstRelease } from '@pfkmeans/shared/api/options';
import type { Transform } from '@pfkmeans/shared/numeric/transform';
import type { TableInfo } from '@pfkmeans/shared/table/table';
import {
  type Block,
  blockOf,
  type Feature,
  featuresOf,
  measuresOf,
  toFeatures,
} from '../encoders/encoders.js';
import { findName, listNames, resolveColumns } from '../schema/column-refs.js';
import { draftSchema } from '../schema/decide.js';
import { believeTypes } from '../schema/declared-text.js';
import { freeTextNotes } from '../schema/free-text.js';
import { doubtsOf, earlierResultNotes, idleWishes, lookNotes, requireColumns } from '../schema/notes.js';
import type { Schema } from '../schema/schema.js';
import { checkCells, checkedOf, checkWeights } from './check-cells.js';
import { checkSizeLimits } from './size-limits.js';

/** What a job will do with a table. */
export interface Plan extends Schema {
  /** One for each column in use. */
  blocks: Block[];
  /** Those of all blocks, and their names. */
  features: Feature[];
  names: string[];
  /** The features that the user wants clustered by their logarithm. */
  logged: number[];
  /** The number of clusters, when the user has given it. */
  k?: number;
  /** As features, in the data's own units. */
  centers?: Float64Array;
  /** Likewise, by cluster: what to show as the centre of one that has no rows. */
  standIns?: Float64Array;
  /** Where a model has settled it. */
  transform?: Transform;
  warnings: string[];
}

export function requireRows(k: number | undefined, rows: number, kind = ''): void {
  if (k === undefined || k <= rows) return;
  throw new PfkError(
    'too_few_rows',
    `k is ${k}, but the table has only ${rows} ${kind}${rows === 1 ? 'row' : 'rows'}.`,
  );
}

/** The number of clusters, if the options give it. */
function givenK(table: TableInfo, options: FitOptions): number | undefined {
  if ((options.minK ?? 1) > (options.maxK ?? Number.POSITIVE_INFINITY)) {
    throw new PfkError(
      'invalid_option',
      `The least k, ${options.minK}, is above the greatest, ${options.maxK}.`,
    );
  }
  const given = options.centers?.length;
  if (given !== undefined && ![undefined, 'auto', given].includes(options.k)) {
    throw new PfkError('invalid_option', `k is ${options.k}, but ${given} centres are given. Leave k out.`);
  }
  const k = typeof options.k === 'number' ? options.k : given;
  requireRows(k ?? options.minK, table.rows);
  checkSizeLimits(table, options, k);
  return k;
}

/** Release 0.1 named a start for every job. */
export const namesStart = (options: FitOptions): boolean =>
  options.init !== 'auto' && !isFirstRelease(options);

/** Free shapes have no k-means of their own for these options to steer. */
function checkShape(options: FitOptions): void {
  const { shape, k, centers, init } = options;
  const start = namesStart(options) && `the start ${init}`;
  const other = k === 'pfk' ? 'Pfk-means' : centers ? 'given centres' : start;
  if (shape !== 'free' || !other) return;
  throw new PfkError(
    'invalid_option',
    `Free shapes cannot come from ${other}: that places one centre for each round cluster. Leave one of the two out.`,
  );
}

/** The given centres as a matrix over the named columns, in the data's own units. */
function givenCenters(centers: NonNullable<FitOptions['centers']>, names: string[]): Float64Array {
  const matrix = new Float64Array(centers.length * names.length);
  centers.forEach((center, index) => {
    const values = Object.values(center);
    if (Array.isArray(center) && values.length !== names.length) {
      throw new PfkError(
        'invalid_option',
        `Centre ${index + 1} has ${values.length} values, but ${names.length} columns are in use: ${listNames(names)}.`,
      );
    }
    const keys = Array.isArray(center) ? undefined : Object.keys(center);
    names.forEach((name, j) => {
      const at = keys ? findName(keys, name) : j;
      if (at < 0)
        throw new PfkError(
          'invalid_option',
          `Centre ${index + 1} has no value for column ${JSON.stringify(name)}.`,
        );
      matrix[index * names.length + j] = values[at];
    });
  });
  return matrix;
}

/** The columns that the option `log` names. */
function loggedColumns(table: TableInfo, { log = [] }: FitOptions, schema: Schema): Set<number> {
  const { reasons, kinds } = schema;
  const columns = resolveColumns(
    table.columns.map(({ name }) => name),
    log,
  );
  for (const column of columns) {
    const { name, type, min = 0 } = schema.columns[column];
    const kind = kinds.get(column)?.source?.kind ?? 'number';
    const cannot = `Cannot take the logarithm of column ${JSON.stringify(name)}`;
    if (reasons[column])
      throw new PfkError('invalid_option', `${cannot}: it is not clustered (${reasons[column]}).`);
    if (type !== 'number') throw new PfkError('invalid_option', `${cannot}: it is ${type}.`);
    if (kind !== 'number')
      throw new PfkError('invalid_option', `${cannot}: its kind is ${kind}, not number.`);
    if (min < 0) throw new PfkError('invalid_value', `${cannot}: it holds ${min}, which is negative.`);
  }
  return new Set(columns);
}

/** `blocks` are given where a model has fitted them. */
export function planFit(
  table: TableInfo,
  options: FitOptions,
  schema: Schema,
  blocks = schema.used.map((column) => blockOf(column, options.missing)),
): Plan {
  requireColumns(table, options, schema);
  const features = featuresOf(blocks);
  const names = features.map(({ name }) => name);
  const warnings = [
    ...lookNotes(table, schema),
    ...earlierResultNotes(table, options, schema),
    ...freeTextNotes(table, schema),
    ...doubtsOf(table, options, schema),
    ...idleWishes(table, options, schema),
    ...checkCells(checkedOf(schema.used, schema), options.missing),
    ...(schema.weight === undefined ? [] : checkWeights(table.columns[schema.weight], options.missing)),
  ];
  checkShape(options);
  const k = givenK(table, options);
  const centers =
    options.centers &&
    toFeatures(
      blocks,
      givenCenters(
        options.centers,
        measuresOf(blocks).map(({ name }) => name),
      ),
    );
  const inLogs = loggedColumns(table, options, schema);
  const logged = [...features.keys()].filter((j) => inLogs.has(features[j].column));
  return { ...schema, blocks, features, names, logged, k, centers, standIns: centers, warnings };
}

/** Throws at once for the mistakes that the table's description can show. Gives how many columns may be used. */
export function checkFit(stored: TableInfo, options: FitOptions): number {
  const table = believeTypes(stored, options);
  const { draft, sure, isFinal } = draftSchema(table, options);
  if (isFinal) return planFit(table, options, draft).features.length;
  checkCells(checkedOf(sure, draft), options.missing);
  if (draft.weight !== undefined) checkWeights(table.columns[draft.weight], options.missing);
  loggedColumns(table, options, draft);
  checkShape(options);
  givenK(table, options);
  return Math.max(1, draft.used.length);
}
