import { ingest } from '@pfkmeans/ingest/ingest';
import type { TableInput } from '@pfkmeans/ingest/source/input';
import { PfkError } from '@pfkmeans/shared/api/errors';
import type { ReadOptions } from '@pfkmeans/shared/api/options';
import { isId, newId } from '@pfkmeans/shared/system/id';
import type { DatasetRecord } from './catalog.js';
import type { Service } from './service.js';

export function noSuchDataset(id: string): PfkError {
  return new PfkError('not_found', `There is no data set ${JSON.stringify(id)}.`);
}

/** Reads a table into partitions. The record comes last, so a data set is either whole or unseen. */
export async function createDataset(
  { catalog, partitions, local, log }: Service,
  upload: { name: string; input: TableInput },
  options: ReadOptions,
): Promise<DatasetRecord> {
  const id = newId();
  let count = 0;
  let total = 0;
  try {
    const put = (index: number, bytes: Uint8Array) => {
      count = Math.max(count, index + 1);
      total += bytes.length;
      return partitions.put(id, index, bytes);
    };
    const table = await ingest(upload.input, options, put, { matrixLoops: local.matrixLoops });
    const dataset = {
      id,
      name: upload.name,
      readOptions: options,
      createdAt: new Date().toISOString(),
      bytes: total,
      ...table,
    };
    await catalog.addDataset(dataset);
    log.info({ datasetId: id, rows: table.rows }, 'Stored a data set.');
    return dataset;
  } catch (error) {
    await partitions.delete(id, count);
    throw error;
  }
}

export async function findDataset({ catalog }: Service, id: string): Promise<DatasetRecord> {
  const dataset = isId(id) ? await catalog.dataset(id) : undefined;
  if (!dataset) throw noSuchDataset(id);
  return dataset;
}

export async function deleteDataset(service: Service, id: string): Promise<void> {
  const dataset = await findDataset(service, id);
  if (!(await service.catalog.removeDataset(id))) {
    throw new PfkError('dataset_in_use', `A job is using data set ${id}. Wait for it to end, or cancel it.`);
  }
  await service.partitions.delete(id, dataset.partitionRows.length);
}
