import { PfkError } from '@pfkmeans/shared/api/errors';
import type { ReadOptions } from '@pfkmeans/shared/api/options';
import { partitionsOf } from '@pfkmeans/shared/stores/slots';
import { isId, newId } from '@pfkmeans/shared/system/id';
import type { DatasetRecord, StoredDataset } from './catalog.js';
import type { Service, Storage } from './service.js';

export function noSuchDataset(id: string): PfkError {
  return new PfkError('not_found', `There is no data set ${JSON.stringify(id)}.`);
}

/** `read` gives a table's partitions to `put`. The record comes last, so a data set is either whole or unseen. */
export async function createDataset(
  { catalog, partitions, store, log }: Service,
  name: string,
  options: ReadOptions,
  read: (
    put: (index: number, bytes: Uint8Array) => Promise<void>,
  ) => Promise<Omit<StoredDataset, 'id' | 'name' | 'createdAt'>>,
): Promise<StoredDataset> {
  const id = newId();
  let count = 0;
  let total = 0;
  let written: Promise<unknown> = Promise.resolve();
  try {
    const put = (index: number, bytes: Uint8Array) => {
      count = Math.max(count, index + 1);
      total += bytes.length;
      const stored = partitions.put(id, index, bytes);
      written = Promise.allSettled([written, stored]).then(() => {});
      return stored;
    };
    const table = await read(put);
    const dataset = {
      id,
      name,
      readOptions: options,
      createdAt: new Date().toISOString(),
      bytes: total,
      store,
      ...table,
    };
    await catalog.addDataset(dataset);
    log.info({ datasetId: id, rows: table.rows }, 'Stored a data set.');
    return dataset;
  } catch (error) {
    // A reader that was cut off has not waited for its last partition.
    await written;
    await partitions.delete(id, count);
    throw error;
  }
}

export async function findDataset({ catalog }: Storage, id: string): Promise<StoredDataset> {
  const dataset = isId(id) ? await catalog.dataset(id) : undefined;
  if (!dataset) throw noSuchDataset(id);
  return dataset;
}

export const withColumns = ({ columnsJson, ...dataset }: StoredDataset): DatasetRecord => ({
  ...dataset,
  columns: JSON.parse(columnsJson),
});

export async function openDataset(storage: Storage, id: string): Promise<DatasetRecord> {
  return withColumns(await findDataset(storage, id));
}

export async function deleteDataset(service: Service, id: string): Promise<void> {
  const { store, slots, partitionRows, slotCount = partitionRows.length } = await findDataset(service, id);
  if (!(await service.catalog.removeDataset(id))) {
    throw new PfkError('dataset_in_use', `A job is using data set ${id}. Wait for it to end, or cancel it.`);
  }
  await service.litter.discard({ ...partitionsOf(id, store), imported: Boolean(slots), count: slotCount });
}
