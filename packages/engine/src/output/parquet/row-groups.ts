import type { LabelledPart } from '../table/stored-table.js';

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
export interface Slice {
  part: LabelledPart;
  from: number;
  to: number;
}

export async function* rowGroups(parts: AsyncIterable<LabelledPart>): AsyncGenerator<Slice[]> {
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
