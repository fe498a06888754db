/** The Parquet type of each kind of column, and a cell as a value of that type. */
import type { TableStyle } from '@pfkmeans/shared/table/table';
import type { SchemaElement } from 'hyparquet-writer';
import { floatOf, isLong, numberText } from '../table/cells.js';
import type { ColumnType } from '../table/column-types.js';
import { DAY_MS, momentOf } from '../table/column-types.js';

export type Value = string | number | bigint | boolean | null;

export interface ParquetType {
  element: Omit<SchemaElement, 'name'>;
  /** For a cell that is not empty. */
  convert(value: number, text: string | undefined, style?: TableStyle): Value;
}

const TEXT: ParquetType = {
  element: { type: 'BYTE_ARRAY', converted_type: 'UTF8', logical_type: { type: 'STRING' } },
  convert: (value, text, style) => text ?? numberText(value, style?.decimal),
};

const INTEGER: ParquetType = {
  element: { type: 'INT64' },
  convert: (value, text) => (Number.isNaN(value) ? null : BigInt(text && isLong(text) ? text : value)),
};

const float = (type: 'FLOAT' | 'DOUBLE'): ParquetType => ({
  element: { type },
  convert(value, text) {
    const float = floatOf(value, text);
    return Number.isNaN(float) ? null : float;
  },
});

/** Text that is no moment spells a missing value. */
const moment = (element: ParquetType['element'], fromMs: (ms: number) => Value): ParquetType => ({
  element,
  convert(_, text = '') {
    const found = momentOf(text);
    return found ? fromMs(found.ms) : null;
  },
});

const timestamp = (isAdjustedToUTC: boolean) =>
  moment({ type: 'INT64', logical_type: { type: 'TIMESTAMP', isAdjustedToUTC, unit: 'MILLIS' } }, BigInt);

export const TYPES: Record<ColumnType, ParquetType> = {
  text: TEXT,
  code: TEXT,
  mixed: TEXT,
  integer: INTEGER,
  long: INTEGER,
  float32: float('FLOAT'),
  float64: float('DOUBLE'),
  boolean: {
    element: { type: 'BOOLEAN' },
    convert: (_, text) => (text === 'true' || text === 'false' ? text === 'true' : null),
  },
  date: moment(
    { type: 'INT32', converted_type: 'DATE', logical_type: { type: 'DATE' } },
    (ms) => ms / DAY_MS,
  ),
  timestamp: timestamp(false),
  instant: timestamp(true),
  // Spark refuses a file that has Parquet's type for a time of day.
  time: TEXT,
};
