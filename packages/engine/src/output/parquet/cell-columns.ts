/** The columns that are encoded from a partition's cells. Every one may hold nulls. */
import type { SchemaElement } from 'hyparquet-writer';
import { type AddedColumn, addedValue } from '../added-columns.js';
import { cellsOf } from '../table/cells.js';
import { type ColumnType, oneTypeWarnings, surveyColumns } from '../table/column-types.js';
import type { LabelledPart } from '../table/stored-table.js';
import type { TableToWrite } from '../table/writer.js';
import { type ParquetType, TYPES, type Value } from './types.js';

/** Rows `from` to `to` of a partition. */
export interface Slice {
  part: LabelledPart;
  from: number;
  to: number;
}

export interface CellColumn {
  element: SchemaElement;
  type: ColumnType | 'int32';
  /** Appends to `out`. */
  add(slice: Slice, out: Value[]): Value[];
}

const optional = (name: string, element: ParquetType['element']): SchemaElement => ({
  ...element,
  name,
  repetition_type: 'OPTIONAL',
});

const ADDED_TYPES: Record<AddedColumn['type'], ParquetType['element']> = {
  int32: { type: 'INT32' },
  float64: { type: 'DOUBLE' },
  boolean: TYPES.boolean.element,
  text: TYPES.text.element,
};

export const addedCells = (column: AddedColumn): CellColumn => ({
  element: optional(column.name, ADDED_TYPES[column.type]),
  type: column.type,
  add({ part, from, to }, out) {
    for (let row = from; row < to; row++) out.push(addedValue(column, part, row));
    return out;
  },
});

/** For these columns of the table, by their places in it. It takes a pass over the table. */
export async function cellColumns(
  table: TableToWrite,
  wanted: Set<number>,
): Promise<Map<number, CellColumn>> {
  if (wanted.size === 0) return new Map();
  const { dataset, names, warnings } = table;
  // The survey does not look at text.
  const columns = dataset.columns.map((column, at) =>
    wanted.has(at) ? column : { ...column, declaredText: true as const },
  );
  const surveys = await surveyColumns({ ...table, dataset: { ...dataset, columns } });
  warnings.push(...oneTypeWarnings(surveys.filter((_, at) => wanted.has(at))));
  function columnAt(at: number): CellColumn {
    const { type } = surveys[at];
    const { element, convert } = TYPES[type];
    return {
      element: optional(names[at], element),
      type,
      add({ part, from, to }, out) {
        const cells = cellsOf(part.columns[at], from, to);
        for (let row = 0; row < to - from; row++) {
          const [value, text] = [cells.numbers[row], cells.text(row)];
          out.push(text === undefined && Number.isNaN(value) ? null : convert(value, text, dataset.style));
        }
        return out;
      },
    };
  }
  return new Map([...wanted].map((at) => [at, columnAt(at)]));
}
