/** Decoded values to partitions, for every format whose cells have types. */

import type { DecimalMark } from '@pfkmeans/shared/table/spelling';
import { ColumnBuilder, isText } from '../cells/column-builder.js';
import { exactJson, Spelt } from '../cells/spelt.js';
import { finishPart, type Part } from '../source/format.js';
import { checkColumns } from '../source/limits.js';

export type List = ArrayLike<unknown>;

/** One key of objects, or one column of a file, over the rows of a partition. */
export interface Field {
  name: string;
  values: List;
}

/** The share of a field's values that must be lists of numbers of one length for it to become columns. */
const AGREEING_LISTS = 0.9;

export const isList = (value: unknown): value is List =>
  Array.isArray(value) || (ArrayBuffer.isView(value) && !(value instanceof DataView));

const isAbsent = (value: unknown) => value === null || value === undefined;

export function isNumberList(value: unknown): value is List {
  if (!Array.isArray(value)) return isList(value);
  return value.every(
    (item) => typeof item === 'number' || typeof item === 'bigint' || isAbsent(item) || item instanceof Spelt,
  );
}

/** The length of the lists of numbers that a field holds, or 0 if it holds something else. */
export function listLength(values: List): number {
  const counts = new Map<number, number>();
  let filled = 0;
  for (let row = 0; row < values.length; row++) {
    const value = values[row];
    if (isAbsent(value) || (isList(value) && value.length === 0)) continue;
    filled++;
    if (isNumberList(value)) counts.set(value.length, (counts.get(value.length) ?? 0) + 1);
  }
  for (const [length, count] of counts) if (count >= AGREEING_LISTS * filled) return length;
  return 0;
}

/** A column for each position of the lists. Any other value goes in the first, to be reported as a stray. */
export function spreadLists({ name, values }: Field, length: number, source: string): Field[] {
  checkColumns(length, source);
  const columns = Array.from({ length }, () => new Array<unknown>(values.length));
  for (let row = 0; row < values.length; row++) {
    const value = values[row];
    if (isNumberList(value) && value.length === length) {
      for (let at = 0; at < length; at++) columns[at][row] = value[at];
    } else if (!isList(value) || value.length > 0) columns[0][row] = value;
  }
  return columns.map((column, at) => ({ name: `${name}.${at + 1}`, values: column }));
}

/** `textColumns` holds the columns that some partition has shown to be text, and is added to. */
export function packColumns(
  columns: List[],
  rows: number,
  textColumns: Set<number>,
  mark?: DecimalMark,
): Part {
  const build = (column: number) => {
    const values = columns[column];
    const ready = values instanceof Float64Array && values.length === rows;
    const builder = new ColumnBuilder(ready ? values : new Float64Array(rows), textColumns.has(column), mark);
    if (ready) return builder;
    for (let row = 0; row < rows; row++) {
      const value = values[row];
      if (value === Infinity || value === -Infinity) builder.setWritten(row, Number.NaN, String(value));
      else if (typeof value === 'number') builder.values[row] = value;
      else if (typeof value === 'bigint' && Number.isSafeInteger(Number(value)))
        builder.values[row] = Number(value);
      else if (isAbsent(value)) builder.values[row] = Number.NaN;
      else if (typeof value === 'string') builder.setString(row, value);
      else if (value instanceof Spelt && value.isNeeded) builder.setWritten(row, value.value, value.text);
      else if (value instanceof Spelt) builder.values[row] = value.value;
      else builder.setText(row, textOf(value));
    }
    return builder;
  };
  const builders = columns.map((_, column) => build(column));
  let part = finishPart(builders, rows);
  let respelled = false;
  part.tallies.forEach((tally, column) => {
    if (!isText(tally) || textColumns.has(column)) return;
    textColumns.add(column);
    if (tally.numbers === 0) return;
    builders[column] = build(column);
    respelled = true;
  });
  if (respelled) part = finishPart(builders, rows);
  return part;
}

export function textOf(value: unknown): string {
  if (isAbsent(value)) return '';
  if (value instanceof Spelt) return value.text;
  if (value instanceof Date) return value.toJSON() ?? '';
  if (typeof value !== 'object') return String(value);
  try {
    return exactJson(value);
  } catch {
    // It holds a cycle; its column is text whatever stands here.
    return Object.prototype.toString.call(value);
  }
}

/** Roughly the memory that a value holds, in cells of 8 bytes. */
export function weightOf(value: unknown): number {
  if (typeof value === 'string') return 1 + (value.length >> 3);
  if (typeof value !== 'object' || value === null) return 1;
  return isNumberList(value) ? 1 + value.length : weightOf(textOf(value));
}
