import { PfkError } from '@pfkmeans/shared/errors';
import type { FitOptions } from '@pfkmeans/shared/options';
import type { IgnoredColumn } from '@pfkmeans/shared/result';
import type { ColumnInfo, Place, TableInfo } from '@pfkmeans/shared/table';
import type { View } from '@pfkmeans/shared/tasks';
import { chooseColumns } from './choose-columns.js';
import { givenCenters } from './given-centers.js';

/** Squares of larger values, summed over rows and columns, would overflow float64. */
export const LARGEST_VALUE = 1e130;
const LARGEST_WEIGHT = 1e18;

/** What a job will do with a table, as far as can be told without looking at its rows. */
export interface Plan {
  features: View['features'];
  /** One for each feature. */
  names: string[];
  ignored: IgnoredColumn[];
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

/** Refuses, or warns of, the cells of a column in use that hold no number. */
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
  const lacks = `Column ${name} lacks a number in ${missing} ${missing === 1 ? 'row' : 'rows'}${where}`;
  const stray =
    strays &&
    `Column ${name} holds ${JSON.stringify(strays.value)} on ${describe(strays.first)}, which is not a number`;
  if (options.missing === 'error') {
    throw new PfkError(
      'missing_value',
      `${strays?.count === missing ? stray : lacks}. Set missing to skip or mean to go on.`,
    );
  }
  const outcome = options.missing === 'skip' ? 'such rows are skipped' : "the column's mean stands in";
  const more = strays && strays.count > 1 ? ` (the first of ${strays.count} such cells)` : '';
  return [
    ...(stray ? [`${stray}${more}: ${outcome}.`] : []),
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
    [`the start ${init}`]: init !== 'kmeans-parallel' && (centers !== undefined || !fixed),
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

/** Throws at once for the mistakes that the table's description can show. */
export function planFit(table: TableInfo, options: FitOptions): Plan {
  const { used, label, weight, ignored } = chooseColumns(table, options);
  const names = used.map((column) => table.columns[column].name);
  const warnings = used.flatMap((column) => checkCells(table.columns[column], options));
  if (weight !== undefined) warnings.push(...checkWeights(table.columns[weight], options));
  warnings.push(...unusedOptions(options));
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
  const centers = options.centers && givenCenters(options.centers, names);
  return {
    features: used.map((column) => ({ column })),
    names,
    ignored,
    label,
    weight,
    k,
    centers,
    warnings,
  };
}
