import { PfkError } from '../api/errors.js';

/** Where encoded partitions come from: Redis, a folder, a bucket or this process's memory. */
export interface PartitionSource {
  /** The bytes never leave this process, so nothing can damage them. */
  readonly inProcess?: boolean;
  /** Rejects with `missing_partition` when there is none. */
  get(datasetId: string, index: number): Promise<Uint8Array>;
}

export interface PartitionStore extends PartitionSource {
  put(datasetId: string, index: number, bytes: Uint8Array): Promise<void>;
  /** Removes partitions 0 to `count - 1`, whether or not they exist. */
  delete(datasetId: string, count: number): Promise<void>;
}

export function missingPartition(datasetId: string, index: number, detail = ''): PfkError {
  return new PfkError(
    'missing_partition',
    `Partition ${index} of data set ${datasetId} is not in the store. ${detail}`.trim(),
  );
}
