import { decodePartition } from '@pfkmeans/shared/stores/partition-codec';
import type { PartitionStore } from '@pfkmeans/shared/stores/store';
import type { Partition } from '@pfkmeans/shared/table/partition';
import type { SpillStore } from '../scratch/spill-store.js';

interface Entry {
  datasetId: string;
  partition: Promise<Partition>;
  bytes: number;
  users: number;
  /** Takes a partition that lies in a scratch file out of memory. */
  drop?(): void;
}

/** A partition that stays in memory until `done` is called. */
export interface Loan {
  partition: Promise<Partition>;
  done(): void;
}

/** Decoded partitions, shared by all jobs. Partitions never change, so an entry is never stale. */
export class PartitionCache {
  readonly #store: PartitionStore;
  /** Least recently borrowed first. */
  readonly #entries = new Map<string, Entry>();
  bytes = 0;
  /** Partitions that are on their way. */
  reading = 0;

  /** With `spilled`, which must be the same store, partitions are used where they lie in its file. */
  constructor(
    store: PartitionStore,
    private readonly spilled?: SpillStore,
  ) {
    this.#store = store;
  }

  get size(): number {
    return this.#entries.size;
  }

  /** What a partition takes, if that is known. */
  bytesOf(datasetId: string, index: number): number | undefined {
    return this.#entries.get(`${datasetId}/${index}`)?.bytes || this.spilled?.extentOf(index)?.bytes;
  }

  datasets(): string[] {
    return [...new Set([...this.#entries.values()].map(({ datasetId }) => datasetId))];
  }

  /** Drops the partitions of a data set that nobody has borrowed. */
  forget(datasetId: string): void {
    for (const [key, entry] of this.#entries) if (entry.datasetId === datasetId) this.#drop(key, entry);
  }

  /** The bytes of a spilled partition come as they are read, unless it is wanted `whole`. */
  borrow(datasetId: string, index: number, whole = false): Loan {
    const key = `${datasetId}/${index}`;
    const entry = this.#entries.get(key) ?? this.#fetch(key, datasetId, index, whole);
    this.#entries.delete(key);
    this.#entries.set(key, entry);
    entry.users++;
    return { partition: entry.partition, done: () => entry.users-- };
  }

  #fetch(key: string, datasetId: string, index: number, whole: boolean): Entry {
    const [file, extent] = [this.spilled?.file, this.spilled?.extentOf(index)];
    const get = async (): Promise<Uint8Array> => {
      if (!file || !extent) return this.#store.get(datasetId, index);
      if (whole) await file.fetch(extent);
      return file.view(extent);
    };
    this.reading++;
    const read = get().finally(() => this.reading--);
    const partition = read.then((bytes) => {
      const decoded = decodePartition(bytes, `${index} of data set ${datasetId}`, this.#store.inProcess);
      entry.bytes = bytes.length;
      this.bytes += bytes.length;
      return decoded;
    });
    const entry: Entry = {
      datasetId,
      partition,
      bytes: 0,
      users: 0,
      drop: extent && (() => file?.drop(extent)),
    };
    partition.catch(() => this.#entries.delete(key));
    return entry;
  }

  /** Drops partitions that nobody has borrowed until at most `bytes` are held. */
  shrinkTo(bytes: number): void {
    for (const [key, entry] of this.#entries) {
      if (this.bytes <= bytes) return;
      this.#drop(key, entry);
    }
  }

  #drop(key: string, entry: Entry): void {
    if (entry.users > 0 || entry.bytes === 0) return;
    this.#entries.delete(key);
    this.bytes -= entry.bytes;
    entry.drop?.();
  }
}
