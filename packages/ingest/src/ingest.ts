import type { ReadOptions } from '@pfkmeans/shared/api/options';
import type { Batch } from '@pfkmeans/shared/table/batch';
import type { TableInfo } from '@pfkmeans/shared/table/table';
import { readTable } from './read-table.js';
import type { ReadControl, TableInput } from './source/input.js';

/**
 * Reads a table into encoded partitions. `put` gets them in order, one at a time, and reading waits
 * for it. After a failure, what was put is the caller's to remove.
 */
export async function ingest(
  input: TableInput,
  options: ReadOptions,
  put: (index: number, bytes: Uint8Array) => Promise<void>,
  control: ReadControl = {},
): Promise<TableInfo> {
  const batches: AsyncIterator<Batch, TableInfo> = readTable(input, options, control);
  try {
    for (let index = 0; ; index++) {
      const step = await batches.next();
      if (step.done) return step.value;
      await put(index, await step.value.encoded());
    }
  } finally {
    await batches.return?.();
  }
}
