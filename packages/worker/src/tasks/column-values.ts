import { mix } from '@pfkmeans/shared/numeric/random';
import { readCategories } from '@pfkmeans/shared/table/categories';
import { gapOf, type Numbers } from '@pfkmeans/shared/table/partition';
import type { Slice } from '../rows/slices.js';

export type Visit = (value: number | string, count: number) => void;

const float = new Float64Array(1);
const halves = new Int32Array(float.buffer);

/** A value's key: a 52-bit hash, uniform between 0 and 1. Of 10,000 values, two share one once in 10^8. */
export function keyOf(value: number | string): number {
  let left = 0x243f6a88;
  let right = 0x13198a2e;
  if (typeof value === 'number') {
    float[0] = value;
    left ^= halves[0];
    right ^= halves[1];
  } else {
    for (let i = 0; i < value.length; i++) {
      const next = right ^ mix(left + value.charCodeAt(i));
      right = left;
      left = next;
    }
  }
  for (let round = 0; round < 2; round++) {
    left ^= mix(right + round);
    right ^= mix(left + 0x3c6ef372);
  }
  return ((left >>> 0) + (right >>> 12) / 2 ** 20) / 2 ** 32;
}

/** Below this, a table of counts costs more to clear and read than it saves. */
const LEAST_ROWS_FOR_TABLE = 256;
const INT16_SHIFT = 0x8000;
/** All 0 between calls. */
const table = new Uint32Array(0x10000);

function visitByTable({ values, divisor }: Numbers, start: number, end: number, visit: Visit): void {
  const gap = gapOf(values);
  const seen: number[] = [];
  for (let row = start; row < end; row++)
    if (table[values[row] + INT16_SHIFT]++ === 0) seen.push(values[row]);
  for (const cell of seen) {
    const count = table[cell + INT16_SHIFT];
    table[cell + INT16_SHIFT] = 0;
    if (cell !== gap) visit(cell / divisor, count);
  }
}

function visitByRun({ values, divisor }: Numbers, start: number, end: number, visit: Visit): void {
  const gap = gapOf(values);
  for (let row = start; row < end; ) {
    const first = row;
    const cell = values[row++];
    while (row < end && values[row] === cell) row++;
    if (cell !== gap && !Number.isNaN(cell)) visit(cell / divisor, row - first);
  }
}

export interface ColumnRef {
  column: number;
  text: boolean;
}

/** Visits the values of a column in a slice. Equal ones come together where that is cheap to arrange. */
export function eachValue({ partition, start, end }: Slice, { column, text }: ColumnRef, visit: Visit): void {
  if (text) {
    const { names, codes } = readCategories(partition.columns[column], start, end);
    const counts = new Uint32Array(names.length + 1);
    for (let row = 0; row < codes.length; row++) counts[codes[row]]++;
    for (let i = 0; i < names.length; i++) visit(names[i], counts[i + 1]);
    return;
  }
  const numbers = partition.columns[column]?.numbers;
  if (!numbers) return;
  const narrow = numbers.values.BYTES_PER_ELEMENT <= 2 && end - start >= LEAST_ROWS_FOR_TABLE;
  (narrow ? visitByTable : visitByRun)(numbers, start, end, visit);
}

/** Visits the values in some rows of a slice, which count from its partition's first. */
export function eachValueAt(
  slice: Slice,
  { column, text }: ColumnRef,
  rows: Float64Array,
  visit: Visit,
): void {
  const cells = slice.partition.columns[column];
  if (text && rows.length > 0) {
    const { names, codes } = readCategories(cells, slice.start, slice.end);
    for (const row of rows) if (codes[row - slice.start] > 0) visit(names[codes[row - slice.start] - 1], 1);
  } else if (cells?.numbers) {
    for (const row of rows) visitByRun(cells.numbers, row, row + 1, visit);
  }
}
