/** The library's columns as the values that every typed format gives. */
import { DAY_MS } from '@pfkmeans/shared/table/dates';
import { type Field as ArrowField, type Batch, type DataType, Precision, Type } from '@uwdata/flechette';
import { type Field, isList, type List } from '../../rows/fields.js';
import { checkColumns } from '../../source/limits.js';
import {
  dateText,
  decimalOf,
  durationOf,
  floatCell,
  hexText,
  intervalText,
  TICKS,
  timestampText,
  timeText,
} from '../parquet/meanings.js';

type Convert = (value: unknown) => unknown;

const LISTS: number[] = [Type.List, Type.LargeList, Type.FixedSizeList, Type.ListView, Type.LargeListView];
const STRINGS: number[] = [Type.Utf8, Type.LargeUtf8, Type.Utf8View];
const BINARIES: number[] = [Type.Binary, Type.LargeBinary, Type.FixedSizeBinary, Type.BinaryView];

/** The type of the values themselves, however they are encoded. */
function plainType(type: DataType): DataType {
  if (type.typeId === Type.Dictionary) return plainType(type.dictionary);
  return type.typeId === Type.RunEndEncoded ? plainType(type.children[1].type) : type;
}

const isListType = (type: DataType) => LISTS.includes(plainType(type).typeId);
const childrenOf = (type: DataType): ArrowField[] => ('children' in type ? type.children : []);

/** Months; days and milliseconds; or months, days and nanoseconds. */
function intervalOf(value: unknown): string {
  if (!isList(value)) return intervalText(Number(value), 0, 0n);
  const [a, b, c] = Array.from(value, Number);
  return c === undefined ? intervalText(0, a, BigInt(b) * 1_000_000n) : intervalText(a, b, BigInt(c));
}

/** Undefined where the library's value is right as it is. */
function converterOf(encoded: DataType): Convert | undefined {
  const type = plainType(encoded);
  if (type.typeId === Type.Decimal) return (value) => decimalOf(value, type.scale);
  if (type.typeId === Type.Date) return (value) => dateText(Math.floor(Number(value) / DAY_MS));
  if (type.typeId === Type.Timestamp)
    return (value) => timestampText(value as bigint, TICKS[type.unit], Boolean(type.timezone));
  if (type.typeId === Type.Time) return (value) => timeText(value as bigint, TICKS[type.unit]);
  if (type.typeId === Type.Duration) return (value) => durationOf(value as bigint, TICKS[type.unit]);
  if (type.typeId === Type.Interval) return intervalOf;
  if (type.typeId === Type.Struct) {
    const converters = type.children.map((child) => [child.name, converterOf(child.type)] as const);
    return (value) =>
      Object.fromEntries(
        converters.map(([name, convert = (own) => own]) => [
          name,
          convertAll([(value as Record<string, unknown>)[name]], convert)[0],
        ]),
      );
  }
  if (type.typeId === Type.Map) {
    const [key, item] = childrenOf(type.children[0].type).map(
      (child) => converterOf(child.type) ?? ((own: unknown) => own),
    );
    return (value) =>
      (value as [unknown, unknown][]).map((pair) => [key(pair[0]), convertAll([pair[1]], item)[0]]);
  }
  if (BINARIES.includes(type.typeId)) return (value) => hexText(value as Uint8Array);
  if (!isListType(type)) return undefined;
  const item = childrenOf(type)[0].type;
  const convert = converterOf(item);
  if (isListType(item)) {
    // Lists of lists are made flat, as in Parquet.
    return (value) =>
      Array.from(value as List, (inner) =>
        isList(inner) ? Array.from((convert?.(inner) ?? inner) as List) : [],
      ).flat();
  }
  return convert && ((value) => convertAll(value as List, convert));
}

const convertAll = (values: List, convert: Convert) =>
  Array.from(values, (value) => (value === null || value === undefined ? null : convert(value)));

/** A struct gives a field for each of its own, at any depth. */
export function fieldsOf(
  name: string,
  encoded: DataType,
  values: List,
): (Field & { isList: boolean; isString: boolean })[] {
  const type = plainType(encoded);
  if (type.typeId === Type.Struct) {
    return type.children.flatMap((child) => {
      const inner = convertAll(values, (value) => (value as Record<string, unknown>)[child.name]);
      return fieldsOf(`${name}.${child.name}`, child.type, inner);
    });
  }
  const hasNaN = type.typeId === Type.Float && Array.prototype.includes.call(values, Number.NaN);
  const convert = hasNaN ? (value: unknown) => floatCell(value as number) : converterOf(type);
  return [
    {
      name,
      isList: isListType(type),
      isString: STRINGS.includes(type.typeId),
      values: convert ? convertAll(values, convert) : values,
    },
  ];
}

/** The library reads past the end of a buffer without a word, and makes a list of any length that an offset gives. */
export function checkBatch(batch: Batch<unknown>, column: string, source: string): void {
  const { type, length, offsets, sizes, values, validity, nullCount } = batch;
  const children: Batch<unknown>[] = batch.children ?? [];
  function need(holds: boolean): void {
    if (!holds) throw new Error(`column ${column} does not have the values that its batch states`);
  }
  if (length === 0 || type.typeId === Type.Null) return;
  if (nullCount > 0 && validity) need(8 * validity.length >= length);
  const stride = 'stride' in type ? type.stride : 1;
  if (offsets && type.typeId !== Type.Union) {
    const most = (children[0] ?? values).length;
    for (let row = 0; row < length; row++) {
      const start = Number(offsets[row]);
      const end = sizes ? start + Number(sizes[row]) : Number(offsets[row + 1]);
      need(start >= 0 && start <= end && end <= most);
      if (children.length > 0) checkColumns(end - start, source);
    }
  } else if (type.typeId === Type.FixedSizeList) {
    need(stride >= 0 && children[0].length >= length * stride);
    checkColumns(stride, source);
  } else if (type.typeId === Type.Struct) need(children.every((child) => child.length >= length));
  else if (values) need(values.length * (type.typeId === Type.Bool ? 8 : 1) >= length * stride);
  for (const child of children) checkBatch(child, column, source);
  if ('dictionary' in batch) {
    const { data, length: size } = batch.dictionary as { data: Batch<unknown>[]; length: number };
    for (const part of data) if (!checked.has(part)) checkBatch(part, column, source);
    for (const part of data) checked.add(part);
    for (let row = 0; row < length; row++) {
      need(
        (Number(values[row]) >= 0 && Number(values[row]) < size) || (nullCount > 0 && !batch.isValid(row)),
      );
    }
  }
}

/** The parts of dictionaries, which many batches share. */
const checked = new WeakSet<object>();

/** How many plain values a batch holds, in lists and structs too. */
export function cellsOf(batch: Batch<unknown>): number {
  const children: Batch<unknown>[] = batch.children ?? [];
  return Math.max(
    batch.length,
    children.reduce((sum, child) => sum + cellsOf(child), 0),
  );
}

/** `count` values from row `start` of a column that lies in several batches. */
export function sliceOf(batches: readonly Batch<unknown>[], start: number, count: number): List {
  const out: unknown[] = [];
  let row = start;
  for (const batch of batches) {
    for (; row < batch.length && out.length < count; row++) out.push(batch.at(row));
    if (out.length === count) break;
    row -= batch.length;
  }
  return out;
}

/**
 * The same of a column of plain numbers, with NaN for null, which is many times quicker. Undefined for any other
 * column, and where a value needs its spelling kept: one that is not finite, or an integer too large to be exact.
 */
export function numbersOf(
  type: DataType,
  batches: readonly Batch<unknown>[],
  start: number,
  count: number,
): Float64Array | undefined {
  const isFloat = type.typeId === Type.Float && type.precision !== Precision.HALF;
  if (!isFloat && type.typeId !== Type.Int) return undefined;
  const most = isFloat ? Number.MAX_VALUE : Number.MAX_SAFE_INTEGER;
  const out = new Float64Array(count);
  let [first, at] = [start, 0];
  for (const batch of batches) {
    const end = Math.min(batch.length, first + count - at);
    if (first < end) {
      const { values, nullCount } = batch;
      const own = out.subarray(at, at + end - first);
      if (values instanceof BigInt64Array || values instanceof BigUint64Array)
        for (let row = first; row < end; row++) own[row - first] = Number(values[row]);
      else own.set(values.subarray(first, end) as ArrayLike<number>);
      for (let row = 0; row < own.length; row++) {
        if (nullCount > 0 && !batch.isValid(first + row)) own[row] = Number.NaN;
        else if (!(Math.abs(own[row]) <= most)) return undefined;
      }
      at += own.length;
    }
    first = Math.max(0, first - batch.length);
  }
  return out;
}
