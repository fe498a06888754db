/** The table as Parquet. Every column may hold nulls. */
import type { ColumnInfo } from '@pfkmeans/shared/table/table';
import { cellsOf } from '../table/cells.js';
import { columnKinds } from '../table/column-kinds.js';
import { labelledParts, yieldTurn } from '../table/stored-table.js';
import type { TableWriter } from '../table/writer.js';
import { ColumnWriter } from './column-writer.js';
import { rowGroups, type Slice } from './row-groups.js';
import { TYPES, type Value } from './types.js';

const MOST_NAMED = 5;

function mixedWarning(columns: ColumnInfo[]): string {
  const named = columns
    .slice(0, MOST_NAMED)
    .map(({ name, strays }) => `"${name}"${strays ? ` (it has "${strays.value}")` : ''}`);
  const more = columns.length > MOST_NAMED ? ` and ${columns.length - MOST_NAMED} more` : '';
  return `A Parquet column has one type, so numbers with words or codes among them are written as text: ${named.join(', ')}${more}.`;
}

/** A column of the two that are added, which is null where a row was skipped. */
function addedValues(slices: Slice[], side: 'labels' | 'distances'): Value[] {
  const values: Value[] = [];
  for (const { part, from, to } of slices) {
    for (let row = from; row < to; row++) values.push(part.labels[row] < 0 ? null : part[side][row]);
  }
  return values;
}

export const parquetWriter: TableWriter = async (table) => {
  const { dataset, names, warnings } = table;
  const kinds = await columnKinds(table);
  const mixed = dataset.columns.filter((_, column) => kinds[column] === 'mixed');
  if (mixed.length > 0) warnings.push(mixedWarning(mixed));
  const elements = [
    ...kinds.map((kind) => TYPES[kind].element),
    { type: 'INT32' },
    { type: 'DOUBLE' },
  ] as const;

  function valuesOf(slices: Slice[], column: number): Value[] {
    if (column >= kinds.length) return addedValues(slices, column === kinds.length ? 'labels' : 'distances');
    const { convert } = TYPES[kinds[column]];
    const values: Value[] = [];
    for (const { part, from, to } of slices) {
      const cells = cellsOf(part.columns[column], from, to);
      for (let row = 0; row < to - from; row++) {
        const value = cells.numbers[row];
        const text = cells.text(row);
        values.push(text === undefined && Number.isNaN(value) ? null : convert(value, text, dataset.style));
      }
    }
    return values;
  }

  return async function* (_result, labels) {
    const writer = new ColumnWriter(
      elements.map((element, at) => ({ ...element, name: names[at], repetition_type: 'OPTIONAL' })),
    );
    for await (const slices of rowGroups(labelledParts(table, labels))) {
      for (const column of names.keys()) {
        yield writer.write(column, valuesOf(slices, column));
        await yieldTurn(table);
      }
    }
    yield writer.finish();
  };
};
