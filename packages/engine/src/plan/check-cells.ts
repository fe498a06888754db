/** Refuses, or warns of, the cells that a job will read and cannot take as they stand. Like warnings are one. */
import { PfkError } from '@pfkmeans/shared/api/errors';
import { quoteCell } from '@pfkmeans/shared/table/batch';
import { farValueIn, shortValue } from '@pfkmeans/shared/table/far-values';
import type { ColumnInfo, Place, TableInfo } from '@pfkmeans/shared/table/table';
import { type Block, type ColumnKind, columnsOf, ENCODERS } from '../encoders/encoders.js';
import { earliest } from '../schema/cell-account.js';
import { listNames, listSome } from '../schema/column-refs.js';
import type { Schema } from '../schema/schema.js';
import { cellsOf, type Value } from '../schema/values.js';

/** Squares of larger values, summed over rows and columns, would overflow float64. */
export const LARGEST_VALUE = 1e130;
const LARGEST_WEIGHT = 1e18;

export function describePlace({ row, line, file }: Place): string {
  return (line === undefined ? `row ${row + 1}` : `line ${line}`) + (file ? ` of ${file}` : '');
}

/** Only the reader knows lines. Beside its warnings, a bare row would be taken for one of a sheet. */
const describeRow = (place: Place): string => `${describePlace(place)} of the data`;

/** A column of the table, as what it is taken for. */
export interface Checked {
  info: ColumnInfo;
  kind: ColumnKind;
  codes?: Value[];
  limits?: Value[];
  unknownZones?: string[];
}

/** Some cells of one column. */
interface Cells {
  name: string;
  count: number;
  first?: Place;
}

const rowOf = ({ first }: Cells): number => first?.row ?? Number.POSITIVE_INFINITY;
const firstOf = <Own extends Cells>(all: Own[]): Own => all.reduce((a, b) => (rowOf(b) < rowOf(a) ? b : a));

/** Such as `12 cells ("a" 9, "b" 3)`. */
function counted(all: Cells[]): string {
  const total = all.reduce((sum, { count }) => sum + count, 0);
  const each = all
    .toSorted((a, b) => b.count - a.count)
    .map(({ name, count }) => `${JSON.stringify(name)} ${count}`);
  const where =
    all.length === 1
      ? `of column ${JSON.stringify(all[0].name)}`
      : `of ${all.length} columns (${listSome(each)})`;
  return `${total} ${total === 1 ? 'cell' : 'cells'} ${where}`;
}

const UNREAD: Record<ColumnKind, string> = {
  number: 'not a number',
  category: 'none of its categories',
  flag: 'neither of its two values',
  ordered: 'not on its scale',
  date: 'not a date',
  cycle: 'not on its cycle',
  place: 'not in degrees',
  text: 'no text',
};

/** The cells that hold something which cannot be read, in a sentence without its end. */
export function describeStrays(columns: Checked[]): string | undefined {
  const all = columns.flatMap(({ info: { name, strays }, kind }) =>
    strays ? { name, kind, ...strays } : [],
  );
  if (all.length === 0) return undefined;
  const { name, kind, value, first, count } = firstOf(all);
  const more =
    all.length > 1
      ? ` (the first of such cells, which are ${counted(all)})`
      : count > 1
        ? ` (the first of ${count} such cells)`
        : '';
  return `Column ${JSON.stringify(name)} holds ${JSON.stringify(value)} on ${describePlace(first)}, which is ${UNREAD[kind]}${more}`;
}

/** The columns that have empty cells. Their strays are counted too. */
function describeGaps(columns: Checked[]): string | undefined {
  const all = columns.flatMap(({ info: { name, missing, strays, firstMissing }, kind, codes = [] }) => {
    const count = missing - cellsOf(codes);
    return count > (strays?.count ?? 0) ? { name, kind, count, first: firstMissing } : [];
  });
  if (all.length === 0) return undefined;
  const { name, kind, count, first } = firstOf(all);
  const where = first ? `, first on ${describePlace(first)}` : '';
  if (all.length > 1)
    return `A value is lacking in ${counted(all)}${where}${first ? ` in ${JSON.stringify(name)}` : ''}`;
  return `Column ${JSON.stringify(name)} lacks a ${ENCODERS[kind].words.value} in ${count} ${count === 1 ? 'row' : 'rows'}${where}`;
}

function cellsAmong(columns: Checked[], sort: 'codes' | 'limits') {
  return columns.flatMap(({ info: { name }, [sort]: values = [] }) => {
    if (values.length === 0) return [];
    const { first: row, name: value } = earliest(values);
    return { name, value, values, count: cellsOf(values), first: { row } };
  });
}

/** What is read otherwise than it is written. */
export function readingNotes(columns: Checked[]): string[] {
  const [coded, limited] = [cellsAmong(columns, 'codes'), cellsAmong(columns, 'limits')];
  const notes: string[] = [];
  if (coded.length > 0) {
    const codes = new Set(coded.flatMap(({ values }) => values.map(({ number }) => shortValue(number))));
    const list = listSome([...codes].sort((a, b) => a - b).map(String));
    notes.push(
      `${list} ${codes.size === 1 ? 'is taken for a code' : 'are taken for codes'} of a missing value in ${counted(coded)}, first on ${describeRow(firstOf(coded).first)}. To keep the numbers of a column as they are, say --kind COLUMN=number.`,
    );
  }
  if (limited.length > 0) {
    const { value, first } = firstOf(limited);
    notes.push(
      `A limit such as ${quoteCell(value)} on ${describeRow(first)} stands for the value in ${counted(limited)}. Such a cell counts as half of a positive upper limit, as 0 if it names none, and otherwise as the limit.`,
    );
  }
  const zoned = columns.filter(({ unknownZones = [] }) => unknownZones.length > 0);
  if (zoned.length > 0) {
    const zones = listSome([...new Set(zoned.flatMap(({ unknownZones = [] }) => unknownZones))]);
    notes.push(
      `Times in ${zones} are read as UTC in ${listNames(zoned.map(({ info }) => info.name))}, since such a name does not settle the offset. If hours matter, write it as in +05:30.`,
    );
  }
  return notes;
}

const OUTCOMES = { auto: 'such rows are placed by the values that they have', skip: 'such rows are skipped' };

export function checkCells(columns: Checked[], gaps: Block['gaps']): string[] {
  for (const { info } of columns) {
    const largest = Math.max(info.max ?? 0, -(info.min ?? 0));
    if (largest > LARGEST_VALUE) {
      throw new PfkError(
        'invalid_value',
        `Column ${JSON.stringify(info.name)} holds a value of size ${largest}; the limit is ${LARGEST_VALUE}.`,
      );
    }
  }
  const gappy = columns.filter(({ info }) => info.missing > 0);
  if (gaps === 'error') {
    if (gappy.length === 0) return [];
    const first = gappy.slice(0, 1);
    throw new PfkError(
      'missing_value',
      `${describeGaps(first) ?? describeStrays(first)}. Set missing to auto, skip or mean to go on.`,
    );
  }
  const means = new Set(gappy.map(({ kind }) => ENCODERS[kind].words.mean));
  const outcome =
    gaps === 'mean' ? `${means.size === 1 ? [...means][0] : "the column's mean"} stands in` : OUTCOMES[gaps];
  return [
    ...[describeStrays(gappy), describeGaps(gappy)].flatMap((fault) =>
      fault ? `${fault}: ${outcome}.` : [],
    ),
    ...readingNotes(columns),
  ];
}

/** The columns of the table that these are made of. */
export function checkedOf(sources: Block['source'][], { columns, kinds }: Schema): Checked[] {
  return sources.flatMap((source) =>
    columnsOf(source).map(({ column }) => ({
      ...kinds.get(column),
      info: columns[column],
      kind: source.kind,
    })),
  );
}

/** The reader's warnings, but for its advice on codes that have been taken for gaps. */
export function readerWarnings({ warnings }: TableInfo, { kinds, used }: Schema): string[] {
  // A model has settled its codes, and no cell has been counted.
  const settled = kinds.size > 0 ? [] : used.flatMap(({ gapCodes = [] }) => gapCodes.map(shortValue));
  const codes = [...kinds.values()].flatMap((finding) => finding.codes);
  return warnings.filter((warning) => {
    const far = farValueIn(warning);
    if (far && settled.includes(far.value)) return false;
    return !far || cellsOf(codes.filter(({ number }) => shortValue(number) === far.value)) < far.cells;
  });
}

export function checkWeights(info: ColumnInfo, gaps: Block['gaps']): string[] {
  const { type, min = 0, max = 0 } = info;
  const refuse = (fault: string): never => {
    throw new PfkError('invalid_value', `The weight column ${JSON.stringify(info.name)} ${fault}.`);
  };
  if (type !== 'number') refuse(`is ${type}, and weights must be numbers`);
  if (min < 0) refuse(`holds ${min}, and a weight cannot be negative`);
  if (max === 0) refuse('is 0 in every row');
  if (max > LARGEST_WEIGHT) refuse(`holds ${max}; the limit is ${LARGEST_WEIGHT}`);
  // Nothing stands in for a weight.
  return checkCells([{ info, kind: 'number' }], gaps === 'error' ? 'error' : 'skip');
}
