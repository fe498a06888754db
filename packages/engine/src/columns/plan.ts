import { PfkError } from '@pfkmeans/shared/api/errors';
import { type FitOptions, isUsualStart } from '@pfkmeans/shared/api/options';
import type { IgnoredColumn } from '@pfkmeans/shared/api/result';
import { CATEGORY_LIMITS } from '@pfkmeans/shared/table/categories';
import { identifierRule } from '@pfkmeans/shared/table/column-names';
import type { ColumnInfo, Place, TableInfo } from '@pfkmeans/shared/table/table';
import type { Feature } from '../space/view.js';
import { type ColumnChoice, chooseColumns } from './choose-columns.js';
import { listNames } from './column-refs.js';
import { mayBeLeftOut } from './find-looks.js';
import { givenCenters } from './given-centers.js';
import { loggedFeatures } from './logged-columns.js';
import { lookNotes } from './look-notes.js';
import { dependsOnRows } from './settle-columns.js';

/** Squares of larger values, summed over rows and columns, would overflow float64. */
export const LARGEST_VALUE = 1e130;
const LARGEST_WEIGHT = 1e18;

/** What a job will do with a table. */
export interface Plan {
  features: Feature[];
  /** One for each feature. */
  names: string[];
  ignored: IgnoredColumn[];
  /** The features that the user wants clustered by their logarithm. */
  logged: number[];
  /** Positions in the table, from 0. */
  label?: number;
  weight?: number;
  /** The number of clusters, when the user has given it. */
  k?: number;
  /** In the data's own units. */
  centers?: Float64Array;
  warnings: string[];
}

export function describe({ row, line, file }: Place): string {
  return (line === undefined ? `row ${row + 1}` : `line ${line}`) + (file ? ` of ${file}` : '');
}

/** The words in a number column, in a sentence without its end. */
export function describeStray({ name, strays }: ColumnInfo): string | undefined {
  if (!strays) return undefined;
  const more = strays.count > 1 ? ` (the first of ${strays.count} such cells)` : '';
  return `Column ${JSON.stringify(name)} holds ${JSON.stringify(strays.value)} on ${describe(strays.first)}, which is not a number${more}`;
}

/** Refuses, or warns of, the cells of a column in use that hold no value. */
function checkCells(column: ColumnInfo, options: FitOptions): string[] {
  const { missing, firstMissing, strays } = column;
  const name = JSON.stringify(column.name);
  const largest = Math.max(column.max ?? 0, -(column.min ?? 0));
  if (largest > LARGEST_VALUE) {
    throw new PfkError(
      'invalid_value',
      `Column ${name} holds a value of size ${largest}; the limit is ${LARGEST_VALUE}.`,
    );
  }
  if (missing === 0) return [];
  const where = firstMissing ? `, first on ${describe(firstMissing)}` : '';
  const text = column.type === 'text';
  const lacks = `Column ${name} lacks a ${text ? 'value' : 'number'} in ${missing} ${missing === 1 ? 'row' : 'rows'}${where}`;
  const stray = describeStray(column);
  if (options.missing === 'error') {
    throw new PfkError(
      'missing_value',
      `${strays?.count === missing ? stray : lacks}. Set missing to skip or mean to go on.`,
    );
  }
  const filled = text ? "each category's share stands in" : "the column's mean stands in";
  const outcome = options.missing === 'skip' ? 'such rows are skipped' : filled;
  return [
    ...(stray ? [`${stray}: ${outcome}.`] : []),
    ...(strays?.count === missing ? [] : [`${lacks}: ${outcome}.`]),
  ];
}

function checkWeights(column: ColumnInfo, options: FitOptions): string[] {
  const { type, min = 0, max = 0 } = column;
  const refuse = (fault: string): never => {
    throw new PfkError('invalid_value', `The weight column ${JSON.stringify(column.name)} ${fault}.`);
  };
  if (type !== 'number') refuse(`is ${type}, and weights must be numbers`);
  if (min < 0) refuse(`holds ${min}, and a weight cannot be negative`);
  if (max === 0) refuse('is 0 in every row');
  if (max > LARGEST_WEIGHT) refuse(`holds ${max}; the limit is ${LARGEST_WEIGHT}`);
  // No mean stands in for a weight.
  return checkCells(column, { ...options, missing: options.missing === 'error' ? 'error' : 'skip' });
}

/** Options that the way of finding centres has no use for. */
function unusedOptions({ k = 'auto', centers, minK, maxK, runs, init }: FitOptions): string[] {
  const fixed = centers !== undefined || typeof k === 'number';
  const unused = {
    'a least k': minK !== undefined && (fixed || k === 'pfk'),
    'a greatest k': maxK !== undefined && fixed,
    'more than one run': runs > 1 && (centers !== undefined || k === 'pfk'),
    [`the start ${init}`]: !isUsualStart(init) && (centers !== undefined || !fixed),
  };
  const way = centers ? 'given centres' : `k = ${k}`;
  return Object.keys(unused).flatMap((what) => (unused[what] ? [`With ${way}, ${what} has no effect.`] : []));
}

export function requireRows(k: number | undefined, rows: number, kind = ''): void {
  if (k === undefined || k <= rows) return;
  throw new PfkError(
    'too_few_rows',
    `k is ${k}, but the table has only ${rows} ${kind}${rows === 1 ? 'row' : 'rows'}.`,
  );
}

function requireColumns({ used, ignored }: ColumnChoice, options: FitOptions): void {
  if (used.length > 0) return;
  const reasons = new Set(ignored.map(({ reason }) => reason));
  const kinds = [...reasons].map(
    (kind) =>
      `${kind}: ${listNames(ignored.filter(({ reason }) => reason === kind).map(({ name }) => name))}`,
  );
  const remedies = [
    reasons.has('text') &&
      options.categorical === 'drop' &&
      ' To use text of few values, set categorical to onehot.',
    (reasons.has('identifier') || reasons.has('mostly-empty')) &&
      ' To use a column anyway, name it in columns.',
  ];
  throw new PfkError(
    'no_numeric_columns',
    `There is no numeric column to cluster (${kinds.join('; ')}).${remedies.filter(Boolean).join('')}`,
  );
}

/** Where the default choice of columns may not be what the user expects. */
function doubtsOf(table: TableInfo, options: FitOptions, { used, ignored, looks }: ColumnChoice): string[] {
  if (options.columns !== undefined) return [];
  const heading = { names: table.columns.map(({ name }) => name), header: table.header };
  const doubts = used.flatMap((column) => {
    const { name, looksLike, min, max } = table.columns[column];
    if (looksLike || !Number.isInteger(min) || !Number.isInteger(max) || min === max) return [];
    if (looks.has(column) || identifierRule(heading, column) !== 'distinct') return [];
    return `Column ${JSON.stringify(name)} may be an identifier, but its values are not distinct whole numbers, so it is clustered. Exclude it if it measures nothing.`;
  });
  const texts = ignored.filter(({ reason }) => reason === 'text').map(({ name }) => name);
  if (options.categorical === 'onehot' && texts.length > 0) {
    const { count, length } = CATEGORY_LIMITS;
    doubts.push(
      `Not encoded: ${listNames(texts)}. A text column needs values that repeat, at most ${count} of them, of at most ${length} characters.`,
    );
  }
  return doubts;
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
  return k;
}

export function planFit(table: TableInfo, options: FitOptions, choice: ColumnChoice): Plan {
  requireColumns(choice, options);
  const { used, features, label, weight, ignored } = choice;
  const names = features.map(
    ({ column, category }) => table.columns[column].name + (category ? `=${category}` : ''),
  );
  const warnings = [
    ...lookNotes(table, choice),
    ...doubtsOf(table, options, choice),
    ...used.flatMap((column) => checkCells(table.columns[column], options)),
    ...(weight === undefined ? [] : checkWeights(table.columns[weight], options)),
    ...unusedOptions(options),
  ];
  const k = givenK(table, options);
  const centers = options.centers && givenCenters(options.centers, names);
  const logged = loggedFeatures(table, options, choice);
  return { features, names, ignored, logged, label, weight, k, centers, warnings };
}

/** Throws at once for the mistakes that the table's description can show. Gives the columns that may be used. */
export function checkFit(table: TableInfo, options: FitOptions): number {
  const choice = chooseColumns(table, options);
  if (!dependsOnRows(table, options, choice)) {
    const doubtful = mayBeLeftOut(table, options, choice);
    if (doubtful.size === 0) return planFit(table, options, choice).features.length;
    for (const column of choice.used) if (!doubtful.has(column)) checkCells(table.columns[column], options);
  }
  if (choice.weight !== undefined) checkWeights(table.columns[choice.weight], options);
  loggedFeatures(table, options, choice);
  givenK(table, options);
  return Math.max(choice.used.length, choice.features.length);
}
