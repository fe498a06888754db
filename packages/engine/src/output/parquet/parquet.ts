/** The table as Parquet. Every column may hold nulls. */

import { cellsOf } from '../table/cells.js';
import { oneTypeWarnings, surveyColumns } from '../table/column-types.js';
import type { LabelledPart } from '../table/stored-table.js';
import { labelledParts, yieldTurn } from '../table/stored-table.js';
import type { TableWriter } from '../table/writer.js';
import { ColumnWriter } from './column-writer.js';
import type { Value } from './types.js';
import { TYPES } from './types.js';

/**
 * The footer describes every column of every row group and waits in memory until the end, so groups of a wide
 * table span several partitions.
 */
const GROUP = {
  /** One column of so many rows is encoded in some tens of milliseconds. */
  rows: 1 << 15,
  /** Of the partitions that are held for it. */
  bytes: 32 << 20,
};

/** Rows `from` to `to` of a partition. */
interface Slice {
  part: LabelledPart;
  from: number;
  to: number;
}

async function* rowGroups(parts: AsyncIterable<LabelledPart>): AsyncGenerator<Slice[]> {
  let group = { slices: [] as Slice[], rows: 0, bytes: 0 };
  for await (const part of parts) {
    for (let from = 0; from < part.rows; ) {
      const to = Math.min(part.rows, from + GROUP.rows - group.rows);
      group.slices.push({ part, from, to });
      group.rows += to - from;
      group.bytes += part.bytes;
      from = to;
      if (group.rows < GROUP.rows && group.bytes < GROUP.bytes) continue;
      yield group.slices;
      group = { slices: [], rows: 0, bytes: 0 };
    }
  }
  if (group.rows > 0) yield group.slices;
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
  const surveys = await surveyColumns(table);
  warnings.push(...oneTypeWarnings(surveys));
  const kinds = surveys.map(({ type }) => type);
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
