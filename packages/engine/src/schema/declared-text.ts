/** Columns of numbers that their file declares to be text. The partitions hold them as both, and each job chooses. */
import type { FitOptions } from '@pfkmeans/shared/api/options';
import type { ColumnInfo, TableInfo } from '@pfkmeans/shared/table/table';
import { findName, listNames } from './column-refs.js';
import { numbered } from './cycles.js';
import { looksLike } from './looks.js';
import { titleOf } from './names.js';
import { wishesOf } from './wishes.js';

function asText(table: TableInfo, column: number): ColumnInfo {
  const { name, missing, strays, declaredText } = table.columns[column];
  const look = looksLike(table, column);
  return {
    name,
    type: 'text',
    declaredText,
    missing: missing - (strays?.count ?? 0),
    ...(look && { looksLike: look }),
  };
}

function warningOf(names: string[]): string {
  const [subject, hold] = names.length === 1 ? ['Column', 'holds'] : ['Columns', 'hold'];
  return `${subject} ${listNames(names)} ${hold} numbers that are stored as text, and so are not taken for amounts. To cluster a column as amounts, say --kind COLUMN=number.`;
}

/**
 * The table with such columns as text, but for those that the options use as numbers. Where no amount is declared to be
 * a number, the writer has made text of everything, and the types say no more than those of a CSV file.
 */
export function believeTypes<Table extends TableInfo>(table: Table, options: FitOptions): Table {
  const { columns } = table;
  if (!columns.some(({ declaredText }) => declaredText)) return table;
  const numbers = [...columns.keys()].filter((column) => columns[column].type === 'number');
  const amounts = numbers.filter((column) => {
    const { declaredText, min, max } = columns[column];
    return (
      !declaredText &&
      min !== max &&
      !looksLike(table, column) &&
      !table.style?.folderColumns?.includes(columns[column].name)
    );
  });
  const center = options.centers?.[0] ?? [];
  if (amounts.length === 0 || (Array.isArray(center) && center.length > amounts.length)) return table;

  const wishes = wishesOf(table, options);
  const isUsedAsNumber = (column: number): boolean =>
    wishes.kinds.has(column) ||
    column === wishes.weight ||
    wishes.logged.has(column) ||
    wishes.listed?.includes(column) === true ||
    (!Array.isArray(center) && findName(Object.keys(center), columns[column].name) >= 0);
  // 20240131 is a date and 03 a month, however they are stored.
  const isOnCalendar = (column: number): boolean => {
    const { min = 0, max = 0 } = columns[column];
    return looksLike(table, column) === 'date' || numbered(titleOf(table, column), min, max) !== undefined;
  };
  const texts = new Set(
    numbers.filter(
      (column) => columns[column].declaredText && !isUsedAsNumber(column) && !isOnCalendar(column),
    ),
  );
  const told = [...texts].filter((column) => !wishes.reasonOf(column) && !looksLike(table, column));
  return {
    ...table,
    columns: columns.map((info, column) => (texts.has(column) ? asText(table, column) : info)),
    warnings: [
      ...table.warnings,
      ...(told.length > 0 ? [warningOf(told.map((at) => columns[at].name))] : []),
    ],
  };
}
