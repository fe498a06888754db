import { PfkError } from '@pfkmeans/shared/api/errors';
import type { ReadOptions } from '@pfkmeans/shared/api/options';
import { partitionsOf } from '@pfkmeans/shared/stores/slots';
import { isId, newId } from '@pfkmeans/shared/system/id';
import { type DatasetRecord, noSuch, type StoredDataset } from './catalog.js';
import type { Service, Storage } from './service.js';

/** `read` gives a table's partitions to `put`. The record comes last, so a data set is either whole or unseen. */
export async function createDataset(
  { datasets, partitions, store, log }: Service,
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
    await datasets.add(dataset);
    log.info({ datasetId: id, rows: table.rows }, 'Stored a data set.');
    return dataset;
  } catch (error) {
    // A reader that was cut off has not waited for its last partition.
    await written;
    await partitions.delete(id, count);
    throw error;
  }
}

export async function findDataset({ datasets }: Storage, id: string): Promise<StoredDataset> {
  return (isId(id) && (await datasets.get(id))) || noSuch('data set', id);
}

export const withColumns = ({ columnsJson, ...dataset }: StoredDataset): DatasetRecord => ({
  ...dataset,
  columns: JSON.parse(columnsJson),
});

export async function openDataset(storage: Storage, id: string): Promise<DatasetRecord> {
  return withColumns(await findDataset(storage, id));
}

export async function deleteDataset(service: Service, id: string): Promise<void> {
  const dataset = await findDataset(service, id);
  const { store, slots, partitionRows, slotCount = partitionRows.length } = dataset;
  if (!(await service.datasets.remove(dataset))) {
    throw new PfkError('dataset_in_use', `A job is using data set ${id}. Wait for it to end, or cancel it.`);
  }
  await service.garbage.discard({ ...partitionsOf(id, store), imported: Boolean(slots), count: slotCount });
}
