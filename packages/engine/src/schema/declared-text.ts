/**
 * Columns of numbers that their file declares to be text, or categorical. The partitions hold them as both, and each
 * job chooses.
 */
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
function believeStrings<Table extends TableInfo>(table: Table, options: FitOptions): Table {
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
  // One word among numbers forces a writer to make text of them all, so then the type was no choice.
  const isChosen = ({ name, declaredText, strays }: ColumnInfo) =>
    declaredText && !strays && !table.style?.gapWords?.includes(name);
  const texts = new Set(
    numbers.filter((column) => isChosen(columns[column]) && !isUsedAsNumber(column) && !isOnCalendar(column)),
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

/** A categorical column is no amount, date or counter, unless the options take it for something else. */
function believeKinds<Table extends TableInfo>(table: Table, options: FitOptions): Table {
  const declared = new Map(table.style?.kinds);
  if (declared.size === 0) return table;
  const { kinds, weight, logged } = wishesOf(table, options);
  const columns = table.columns.map((info, column) => {
    if (kinds.has(column) || column === weight || logged.has(column)) declared.delete(info.name);
    if (!declared.has(info.name) || info.type === 'empty') return info;
    const { looksLike: _, ...text } = asText(table, column);
    return text;
  });
  return { ...table, columns, style: { ...table.style, kinds: [...declared] } };
}

export const believeTypes = <Table extends TableInfo>(table: Table, options: FitOptions): Table =>
  believeStrings(believeKinds(table, options), options);
