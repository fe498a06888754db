import { missingPartition, type PartitionStore } from './partition-store.js';

export class MemoryStore implements PartitionStore {
  readonly inProcess = true;
  readonly #datasets = new Map<string, Uint8Array[]>();

  async put(datasetId: string, index: number, bytes: Uint8Array): Promise<void> {
    const partitions = this.#datasets.get(datasetId) ?? [];
    partitions[index] = bytes;
    this.#datasets.set(datasetId, partitions);
  }

  async get(datasetId: string, index: number): Promise<Uint8Array> {
    const bytes = this.#datasets.get(datasetId)?.[index];
    if (!bytes) throw missingPartition(datasetId, index);
    return bytes;
  }

  async delete(datasetId: string): Promise<void> {
    this.#datasets.delete(datasetId);
  }
}
