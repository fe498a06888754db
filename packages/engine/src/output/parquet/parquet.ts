/** The table as Parquet. */
import { type LabelledPart, labelledParts, yieldTurn } from '../table/stored-table.js';
import type { TableWriter } from '../table/writer.js';
import { addedCells, cellColumns, type Slice } from './cell-columns.js';
import { encodeChunk, FileLayout, footerFor } from './file.js';
import type { Value } from './types.js';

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

const NOT_COPIED =
  'The footer of a Parquet file misstates where its columns lie, so they keep their values but not their types.';

export const parquetWriter: TableWriter = async (table) => {
  const { dataset, added, warnings } = table;
  const copying =
    dataset.style?.original?.format === 'parquet' && (await (await import('./copy.js')).copyingWriter(table));
  if (copying) return copying;
  if (dataset.style?.uncopied) warnings.push(NOT_COPIED);
  const own = await cellColumns(table, new Set(dataset.columns.keys()));
  const columns = [...own.values(), ...added.map(addedCells)];

  return async function* (_result, labels) {
    const layout = new FileLayout();
    yield layout.start;
    for await (const slices of rowGroups(labelledParts(table, labels))) {
      const placed = [];
      for (const { element, add } of columns) {
        const { meta, pages } = encodeChunk([element], {
          data: slices.reduce<Value[]>((out, slice) => add(slice, out), []),
        });
        placed.push(layout.place(meta));
        yield* pages;
        await yieldTurn(table);
      }
      layout.endGroup(
        slices.reduce((rows, { from, to }) => rows + to - from, 0),
        placed,
      );
    }
    yield layout.finish(footerFor(columns.map(({ element }) => element)));
  };
};
