/** A leaf's values, as the cells that they stand for. */
import type { SchemaElement } from 'hyparquet';
import type { List } from '../../rows/fields.js';
import {
  bytesText,
  dateText,
  decimalOf,
  durationOf,
  floatCell,
  hexText,
  intervalText,
  stringText,
  timestampText,
  timeText,
} from './meanings.js';
import type { Leaf } from './schema.js';

export interface Meaning {
  /** What the library is told of the type. Where it would round or guess, that is only how values are stored. */
  element: Omit<SchemaElement, 'name'>;
  cellOf(value: never): unknown;
  /** A value that float64 holds, and that is finite, is its own cell. */
  isPlain?: true;
}

const TICKS_OF = { MILLIS: 1e3, MICROS: 1e6, NANOS: 1e9 };
/** Far beyond any real decimal, and quick to write out. */
const MAX_SCALE = 1000;

function intervalCell(bytes: Uint8Array): string {
  const [months, days, millis] = new Uint32Array(new Uint8Array(bytes).buffer);
  return intervalText(months, days, BigInt(millis) * 1_000_000n);
}

const wholeCell = (value: bigint) => (Number.isSafeInteger(Number(value)) ? Number(value) : value);

export const holdsStrings = ({ element, repeats }: Leaf): boolean =>
  element.type === 'BYTE_ARRAY' && repeats === 0 && isText(element);

const isText = ({ logical_type, converted_type }: SchemaElement) =>
  /^(STRING|UTF8|JSON|ENUM)$/.test(logical_type?.type ?? converted_type ?? '');

export function meaningOf({ element, arrow }: Leaf): Meaning {
  const { type, type_length, converted_type: old, logical_type: logical } = element;
  const stored = (cellOf: Meaning['cellOf']): Meaning => ({ element: { type, type_length }, cellOf });
  const kind = logical?.type ?? old?.replace(/^(TIME.*)_.*/, '$1');
  const timed = logical?.type === 'TIME' || logical?.type === 'TIMESTAMP' ? logical : undefined;
  const ticks = TICKS_OF[timed?.unit ?? (old?.endsWith('MILLIS') ? 'MILLIS' : 'MICROS')];
  if (kind === 'DECIMAL') {
    const scale = logical?.type === 'DECIMAL' ? logical.scale : (element.scale ?? 0);
    if (!(Math.abs(scale) <= MAX_SCALE)) throw new Error('a decimal has no valid scale');
    return stored((value) => decimalOf(value, scale));
  }
  if (kind === 'DATE') return stored(dateText);
  if (kind === 'TIME') return stored((count) => timeText(count, ticks));
  if (kind === 'TIMESTAMP')
    return stored((count) => timestampText(count, ticks, timed?.isAdjustedToUTC ?? true));
  if (type === 'INT96') return stored((count) => timestampText(count, 1e9, !arrow.naive));
  if (kind === 'INTERVAL') return stored(intervalCell);
  if (kind === 'BSON') return stored(hexText);
  if (type === 'BYTE_ARRAY') return stored(isText(element) ? stringText : bytesText);
  if (type === 'FLOAT' || type === 'DOUBLE' || kind === 'FLOAT16')
    return { element, cellOf: floatCell, isPlain: true };
  if (type === 'FIXED_LEN_BYTE_ARRAY' && kind !== 'UUID') return stored(hexText);
  if (type !== 'INT64') return { element, cellOf: (value) => value, isPlain: true };
  const { ticks: unit } = arrow;
  return unit ? stored((count) => durationOf(count, unit)) : { element, cellOf: wholeCell, isPlain: true };
}

/** In place, unless `rows` is a typed array. `depth` is how many lists the values lie in. */
export function mapValues(rows: List, depth: number, change: Meaning['cellOf']): unknown[] {
  const out: unknown[] = Array.isArray(rows) ? rows : new Array(rows.length);
  for (let at = 0; at < rows.length; at++) {
    const value = rows[at];
    if (value === undefined) throw new Error('a page lacks one of its values');
    if (value !== null)
      out[at] = depth > 0 ? mapValues(value as List, depth - 1, change) : change(value as never);
  }
  return out;
}

/** Whether all are finite numbers or null. */
function areFinite(rows: List, depth: number): boolean {
  if (rows instanceof Float64Array || rows instanceof Float32Array) {
    let zero = 0;
    for (let at = 0; at < rows.length; at++) zero += rows[at] * 0;
    return zero === 0;
  }
  for (let at = 0; at < rows.length; at++) {
    const value = rows[at];
    if (value !== null && !(depth > 0 ? areFinite(value as List, depth - 1) : Number.isFinite(value)))
      return false;
  }
  return true;
}

/** A page's values as cells. Plain numbers take no object each: outside lists they come in a typed array, with NaN for null. */
export function cellsOf(rows: List, depth: number, { cellOf, isPlain }: Meaning): List {
  const cells = isPlain && areFinite(rows, depth) ? rows : mapValues(rows, depth, cellOf);
  if (depth > 0 || !Array.isArray(cells) || !areFinite(cells, 0)) return cells;
  const numbers = new Float64Array(cells.length);
  for (let at = 0; at < cells.length; at++) numbers[at] = cells[at] ?? Number.NaN;
  return numbers;
}

/** The same for a page of indices into `cells`. */
export function lookUp(indices: List, depth: number, cells: List): List {
  function unknown(): never {
    throw new Error('a value is not in its dictionary');
  }
  if (depth > 0 || Array.isArray(cells))
    return mapValues(indices, depth, (index: number) => cells[index] ?? unknown());
  const numbers = new Float64Array(indices.length);
  for (let at = 0; at < numbers.length; at++) {
    const index = indices[at] as number | null;
    numbers[at] = index === null ? Number.NaN : ((cells[index] ?? unknown()) as number);
  }
  return numbers;
}
