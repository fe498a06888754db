/** Refuses, or warns of, what the table's description shows of the cells that a job will read. */
import { PfkError } from '@pfkmeans/shared/api/errors';
import type { ColumnInfo, Place } from '@pfkmeans/shared/table/table';
import { type Block, type ColumnKind, ENCODERS } from '../encoders/encoders.js';

/** Squares of larger values, summed over rows and columns, would overflow float64. */
export const LARGEST_VALUE = 1e130;
const LARGEST_WEIGHT = 1e18;

export function describePlace({ row, line, file }: Place): string {
  return (line === undefined ? `row ${row + 1}` : `line ${line}`) + (file ? ` of ${file}` : '');
}

/** The words in a number column, in a sentence without its end. */
export function describeStray({ name, strays }: ColumnInfo): string | undefined {
  if (!strays) return undefined;
  const more = strays.count > 1 ? ` (the first of ${strays.count} such cells)` : '';
  return `Column ${JSON.stringify(name)} holds ${JSON.stringify(strays.value)} on ${describePlace(strays.first)}, which is not a number${more}`;
}

export function checkCells(column: ColumnInfo, kind: ColumnKind, gaps: Block['gaps']): string[] {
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
  const where = firstMissing ? `, first on ${describePlace(firstMissing)}` : '';
  const { words } = ENCODERS[kind];
  const lacks = `Column ${name} lacks a ${words.value} in ${missing} ${missing === 1 ? 'row' : 'rows'}${where}`;
  const stray = describeStray(column);
  if (gaps === 'error') {
    throw new PfkError(
      'missing_value',
      `${strays?.count === missing ? stray : lacks}. Set missing to skip or mean to go on.`,
    );
  }
  const outcome = gaps === 'skip' ? 'such rows are skipped' : `${words.mean} stands in`;
  return [
    ...(stray ? [`${stray}: ${outcome}.`] : []),
    ...(strays?.count === missing ? [] : [`${lacks}: ${outcome}.`]),
  ];
}

export function checkWeights(column: ColumnInfo, gaps: Block['gaps']): string[] {
  const { type, min = 0, max = 0 } = column;
  const refuse = (fault: string): never => {
    throw new PfkError('invalid_value', `The weight column ${JSON.stringify(column.name)} ${fault}.`);
  };
  if (type !== 'number') refuse(`is ${type}, and weights must be numbers`);
  if (min < 0) refuse(`holds ${min}, and a weight cannot be negative`);
  if (max === 0) refuse('is 0 in every row');
  if (max > LARGEST_WEIGHT) refuse(`holds ${max}; the limit is ${LARGEST_WEIGHT}`);
  // No mean stands in for a weight.
  return checkCells(column, 'number', gaps === 'error' ? 'error' : 'skip');
}
