import type { Shelves } from './shelves.js';

/**
 * The local disk between memory and a store. A worker's is a `DiskCache`, whose files have names and checksums so that
 * they can outlast it. An embedded run's is its `Scratch`, whose files have none so that they cannot.
 */
export interface DiskTier {
  /** Of the partitions that it holds. */
  readonly bytes: number;
  /** Undefined if the store must be asked. Mapped bytes come as they are read, unless they are wanted `whole`. */
  read(datasetId: string, index: number, whole: boolean): Promise<Uint8Array | undefined>;
  /** Offers a sound partition that had to come from the store. */
  keep?(datasetId: string, index: number, bytes: Uint8Array): Promise<void>;
  /** What a partition will take once it is read. */
  bytesOf?(index: number): number | undefined;
  /** Takes mapped bytes out of memory again. */
  drop?(index: number): void;
  /** With these, a workset that has to leave memory is saved, and need not be rebuilt. */
  readonly shelves?: Shelves;
}
