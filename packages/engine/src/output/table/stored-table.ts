/** A stored table, read back a partition at a time. */
import { setImmediate as nextTurn } from 'node:timers/promises';
import { PfkError } from '@pfkmeans/shared/api/errors';
import type { LabelBatch } from '@pfkmeans/shared/api/result';
import { decodePartition, originalOf } from '@pfkmeans/shared/stores/partition-codec';
import type { PartitionSource } from '@pfkmeans/shared/stores/partition-store';
import type { Original } from '@pfkmeans/shared/table/original';
import type { PartitionColumn } from '@pfkmeans/shared/table/partition';
import type { Dataset } from '@pfkmeans/shared/table/table';
import { copyLabels, noDetails, noLabels } from '../../space/labels.js';
import { withSpellings } from './records.js';

export interface StoredTable {
  dataset: Dataset;
  store: PartitionSource;
  signal?: AbortSignal;
}

export interface Part {
  /** The index in the table of its first row. */
  start: number;
  rows: number;
  /** One for each column of the table. */
  columns: PartitionColumn[];
  /** Its size in the store. */
  bytes: number;
  original?: Original;
}

export type LabelledPart = Part & LabelBatch;

const EMPTY: PartitionColumn = { numbers: undefined, texts: undefined };

/** Lets a master answer other requests, and an abort take effect. */
export async function yieldTurn({ signal }: StoredTable): Promise<void> {
  await nextTurn();
  signal?.throwIfAborted();
}

/**
 * - `spelt`: a number whose spelling its value does not give has it in `written`, wherever the source's text was kept.
 * - `original`: the columns are as they are stored, for a writer that copies from the original.
 * - `bare`: likewise, and without the original.
 */
export type Reading = 'spelt' | 'original' | 'bare';

/** One partition, for which its `start` is not worked out. */
export async function partAt(
  table: StoredTable,
  index: number,
  reading: Reading,
): Promise<Omit<Part, 'start'>> {
  const { id, columns: all, style } = table.dataset;
  await yieldTurn(table);
  const bytes = await table.store.get(id, index);
  const { rows, columns } = decodePartition(bytes, `${index} of data set ${id}`, table.store.inProcess);
  const original = reading === 'bare' ? undefined : await originalOf(bytes);
  const own = all.map((_, column) => columns[column] ?? EMPTY);
  const names = all.map(({ name }) => name);
  const spelt =
    reading === 'spelt' ? withSpellings({ rows, columns: own, original }, names, style?.decimal) : own;
  return { rows, columns: spelt, bytes: bytes.length, original };
}

export async function* partsOf(table: StoredTable, reading: Reading = 'spelt'): AsyncGenerator<Part> {
  let start = 0;
  for (const index of table.dataset.partitionRows.keys()) {
    const part = await partAt(table, index, reading);
    yield { start, ...part };
    start += part.rows;
  }
}

/** The partitions, each with the labels of its rows. Batches of labels need not end where partitions do. */
export async function* labelledParts(
  table: StoredTable,
  batches: AsyncIterable<LabelBatch>,
  reading?: Reading,
): AsyncGenerator<LabelledPart> {
  const source = batches[Symbol.asyncIterator]();
  let batch: LabelBatch = { start: 0, ...noLabels(0, false) };
  try {
    for await (const part of partsOf(table, reading)) {
      const own = noLabels(part.rows, false);
      for (let row = 0; row < part.rows; ) {
        const from = part.start + row - batch.start;
        const to = Math.min(batch.labels.length, from + part.rows - row);
        if (from < to) {
          if (batch.details) own.details ??= noDetails(part.rows);
          copyLabels(batch, from, to, own, row);
          row += to - from;
          continue;
        }
        const next = await source.next();
        if (next.done) throw new PfkError('internal', `Row ${part.start + row + 1} has no label.`);
        batch = next.value;
      }
      yield { ...part, ...own };
    }
  } finally {
    await source.return?.();
  }
}
