import { addedColumns, namedBeside } from '../added-columns.js';
import type { StoredTable } from '../table/stored-table.js';
import type { TableWriter, WriteTable } from '../table/writer.js';
import type { TableFormat, TableRequest } from './formats.js';

/** Each is loaded when it is first used, with the libraries that it needs. */
const WRITERS: Record<TableFormat, () => Promise<TableWriter>> = {
  csv: async () => (await import('./delimited.js')).delimitedWriter(),
  tsv: async () => (await import('./delimited.js')).delimitedWriter('\t'),
  xlsx: async () => (await import('../xlsx/xlsx.js')).xlsxWriter,
  parquet: async () => (await import('../parquet/parquet.js')).parquetWriter,
  json: async () => (await import('./json.js')).jsonWriter(false),
  jsonl: async () => (await import('./json.js')).jsonWriter(true),
};

const FROM_RELEASE_0_1 =
  'Release 0.1 stored this data set. It kept the values, but not the separator, the decimal mark, how numbers ' +
  'and missing values were written (12%, $5, NA), or the digits of a whole number past the 15th. ' +
  'Upload the file again to get those back.';

const WITHOUT_RECORDS =
  'The lines of this table were not all kept, since release 0.2 stored it or its files differ in format. A plain number ' +
  'has its value, but may be spelt otherwise (1.50 as 1.5).';

/** Checks that a table can be given back in a format, with each row's cluster and distance. */
export async function prepareTable(
  { format, rawText = false, ...extras }: TableRequest,
  stored: StoredTable,
): Promise<{ warnings: string[]; write: WriteTable }> {
  const { style } = stored.dataset;
  const warnings = style ? [] : [FROM_RELEASE_0_1];
  if (style?.decimal && !style.original) warnings.push(WITHOUT_RECORDS);
  if (rawText && format !== 'csv' && format !== 'tsv')
    warnings.push(`In a .${format} file text always stays as it is, so raw text has no effect.`);
  const names = stored.dataset.columns.map(({ name }) => name);
  const added = namedBeside([...names, ...(style?.original?.names ?? [])], addedColumns(extras), warnings);
  const writer = await WRITERS[format]();
  return { warnings, write: await writer({ ...stored, names, added, warnings, rawText }) };
}
