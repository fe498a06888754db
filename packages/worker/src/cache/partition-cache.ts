import { decodePartition, withoutOriginal } from '@pfkmeans/shared/stores/partition-codec';
import type { PartitionSource } from '@pfkmeans/shared/stores/partition-store';
import type { Numbers, Partition } from '@pfkmeans/shared/table/partition';
import type { DiskTier } from '../disk/disk-tier.js';

interface Entry {
  datasetId: string;
  /** Of a stored partition. */
  index?: number;
  partition: Promise<Partition>;
  /** 0 while it is on its way. */
  bytes: number;
  pins: number;
}

/** A partition that stays in memory until `unpin` is called. */
export interface Pinned {
  partition: Promise<Partition>;
  unpin(): void;
}

/**
 * Decoded partitions, shared by all jobs. What memory lacks comes from the disk, or else from the store. Partitions
 * never change, so an entry is never stale.
 */
export class PartitionCache {
  /** Least recently pinned first. */
  readonly #entries = new Map<string, Entry>();
  bytes = 0;
  /** Partitions that are on their way. */
  reading = 0;

  constructor(
    private readonly store: PartitionSource,
    private readonly disk?: DiskTier,
  ) {}

  get size(): number {
    return this.#entries.size;
  }

  /** What a partition takes, if that is known. */
  bytesOf(datasetId: string, index: number): number | undefined {
    return this.#entries.get(`${datasetId}/${index}`)?.bytes || this.disk?.bytesOf?.(index);
  }

  datasets(): string[] {
    return [...new Set([...this.#entries.values()].map(({ datasetId }) => datasetId))];
  }

  /** Drops the partitions of a data set that are not pinned. */
  forget(datasetId: string): void {
    for (const [key, entry] of this.#entries) if (entry.datasetId === datasetId) this.#drop(key, entry);
  }

  /** `whole` is as in `DiskTier.read`. */
  pin(datasetId: string, index: number, whole = false): Pinned {
    const key = `${datasetId}/${index}`;
    return this.#pinned(key, this.#entries.get(key) ?? this.#open(key, datasetId, index, whole));
  }

  /** Columns of numbers that are made from a data set's, under a name that says from which rows and how. */
  pinDerived(datasetId: string, name: string, make: () => Promise<Numbers[]>): Pinned {
    const key = `${datasetId}/${name}`;
    const known = this.#entries.get(key);
    if (known) return this.#pinned(key, known);
    const partition = make().then((made) => {
      entry.bytes = made.reduce((sum, { values }) => sum + values.byteLength, 0);
      this.bytes += entry.bytes;
      return { rows: made[0].values.length, columns: made.map((numbers) => ({ numbers, texts: undefined })) };
    });
    partition.catch(() => this.#entries.delete(key));
    const entry: Entry = { datasetId, partition, bytes: 0, pins: 0 };
    return this.#pinned(key, entry);
  }

  #pinned(key: string, entry: Entry): Pinned {
    this.#entries.delete(key);
    this.#entries.set(key, entry);
    entry.pins++;
    return { partition: entry.partition, unpin: () => entry.pins-- };
  }

  #open(key: string, datasetId: string, index: number, whole: boolean): Entry {
    const read = async (): Promise<Partition> => {
      const local = await this.disk?.read(datasetId, index, whole);
      const stored = local ?? (await this.store.get(datasetId, index));
      // No task needs the source's own bytes, and only a copy of the rest lets them go.
      const own = withoutOriginal(stored);
      const bytes = own === stored || this.store.inProcess ? stored : new Uint8Array(own);
      // First, since a damaged partition must not outlast the mending of its store.
      const decoded = decodePartition(bytes, `${index} of data set ${datasetId}`, this.store.inProcess);
      if (!local) await this.disk?.keep?.(datasetId, index, bytes);
      entry.bytes = bytes.length;
      this.bytes += bytes.length;
      return decoded;
    };
    this.reading++;
    const partition = read().finally(() => this.reading--);
    partition.catch(() => this.#entries.delete(key));
    const entry: Entry = { datasetId, index, partition, bytes: 0, pins: 0 };
    return entry;
  }

  /** Drops partitions that are not pinned until at most `bytes` are held. */
  shrinkTo(bytes: number): void {
    for (const [key, entry] of this.#entries) {
      if (this.bytes <= bytes) return;
      this.#drop(key, entry);
    }
  }

  #drop(key: string, entry: Entry): void {
    if (entry.pins > 0 || entry.bytes === 0) return;
    this.#entries.delete(key);
    this.bytes -= entry.bytes;
    if (entry.index !== undefined) this.disk?.drop?.(entry.index);
  }
}
