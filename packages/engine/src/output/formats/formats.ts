import type { Extras } from '../added-columns.js';

/** The formats in which a table is given back. Each one's name is also the ending of its files. */
export const TABLE_FORMATS = ['csv', 'tsv', 'xlsx', 'parquet', 'json', 'jsonl'] as const;

export type TableFormat = (typeof TABLE_FORMATS)[number];

export interface TableRequest extends Extras {
  format: TableFormat;
  /** CSV for a program: no apostrophe goes before text that a spreadsheet would run. */
  rawText?: boolean;
}

export const MEDIA_TYPES = {
  csv: 'text/csv',
  tsv: 'text/tab-separated-values',
  xlsx: 'application/vnd.openxmlformats-officedocument.spreadsheetml.sheet',
  parquet: 'application/vnd.apache.parquet',
  json: 'application/json',
  jsonl: 'application/x-ndjson',
} as const satisfies Record<TableFormat, string>;
