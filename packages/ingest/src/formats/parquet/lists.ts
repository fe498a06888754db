/** Fields that hold lists, each of which becomes a column for every position or else one of text. */
import { Spelt } from '../../cells/spelt.js';
import { isList, type List, listLength, spreadLists, textOf } from '../../rows/fields.js';
import { PARTITION_CELLS } from '../../source/format.js';
import type { OpenBatch } from './batch.js';
import type { SourceField } from './schema.js';
import { denseVector } from './spark-vector.js';

export const holdsLists = ({ leaves }: SourceField): boolean => leaves.some(({ repeats }) => repeats > 0);

export const isVector = ({ leaves }: SourceField): boolean => leaves.length > 1;

/** Gives the next rows of a field, until `end` is called. */
export function fieldReader(batch: OpenBatch, field: SourceField, source: string) {
  const readers = field.leaves.map((leaf) => batch.reader(leaf));
  return {
    async take(rows: number): Promise<List> {
      const parts: List[] = [];
      for (const reader of readers) parts.push(await reader.take(rows));
      if (!isVector(field)) return parts[0];
      return Array.from(parts[0], (_, row) =>
        denseVector(
          parts.map((part) => part[row]),
          source,
        ),
      );
    },
    async end(): Promise<void> {
      for (const reader of readers) await reader.end();
    },
  };
}

const flattened = (list: unknown, depth: number): unknown[] =>
  depth > 1
    ? ((list ?? []) as unknown[]).flatMap((inner) => flattened(inner, depth - 1))
    : ((list ?? []) as unknown[]);

/** Positions are counted through a list of lists as if it were one. */
const positionsOf = ({ leaves: [{ repeats }] }: SourceField, rows: List): List =>
  repeats > 1 ? Array.from(rows, (row) => row && flattened(row, repeats)) : rows;

/**
 * How many columns a field's lists make, or 0 for one of text. It is judged on the first `step` rows in which
 * there is an item.
 */
export async function judgeLists(
  field: SourceField,
  batches: AsyncIterable<OpenBatch>,
  step: number,
  source: string,
): Promise<number> {
  for await (const batch of batches) {
    const reader = fieldReader(batch, field, source);
    // A sparse vector may be of any width, which only its first row tells.
    for (let done = 0, rows = 0; done < batch.rows; done += rows) {
      rows = Math.min(isVector(field) ? 1 : step, batch.rows - done);
      const lists = Array.from(positionsOf(field, await reader.take(rows)));
      const first = lists.find((list): list is List => isList(list) && list.length > 0);
      if (!first) continue;
      const more = isVector(field)
        ? Math.min(Math.floor(PARTITION_CELLS / first.length), step, batch.rows - done - 1)
        : 0;
      return listLength(lists.concat(Array.from(await reader.take(more))));
    }
  }
  return 0;
}

/** For the usual embedding, in which every list has `length` plain numbers. It spares an object for each. */
function plainColumns(lists: List, length: number): Float64Array[] | undefined {
  const rows = lists.length;
  const all = new Float64Array(rows * length);
  for (let row = 0; row < rows; row++) {
    const list = lists[row] as List | null;
    if (list && list.length !== length) return undefined;
    for (let at = 0; at < length; at++) {
      const cell = list?.[at] ?? Number.NaN;
      if (typeof cell !== 'number') return undefined;
      all[at * rows + row] = cell;
    }
  }
  return Array.from({ length }, (_, at) => all.subarray(at * rows, (at + 1) * rows));
}

/** The columns of some rows of lists. `length` is as `judgeLists` gave it. An empty list is a missing value. */
export function listColumns(field: SourceField, rows: List, length: number, source: string): List[] {
  const values = length > 0 ? positionsOf(field, rows) : rows;
  const plain = length > 0 && plainColumns(values, length);
  if (plain) return plain;
  const columns =
    length > 0
      ? spreadLists({ name: field.name, values }, length, source).map((column) => column.values)
      : [Array.from(rows)];
  const first = columns[0] as unknown[];
  for (let row = 0; row < rows.length; row++) {
    if ((values[row] as List | null)?.length === 0) first[row] = new Spelt(Number.NaN, textOf(rows[row]));
    else if (isList(first[row])) first[row] = rows[row];
  }
  return columns;
}
