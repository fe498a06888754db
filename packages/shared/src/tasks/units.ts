/**
 * A unit is a piece of an import's files, which any one worker can read into partitions. The reader in `ingest` says
 * what units and their results hold. Here they are only plain data.
 */

/** What a running unit may ask of its import. */
export interface UnitHost {
  /** Places in the store for the next few partitions. No other writer ever gets the same, and they may stay empty. */
  slots(): Promise<number[]>;
  /** The bytes of the source that the unit has read. The first call says that it has left the worker's queue. */
  progress(bytes: number): Promise<void>;
}

export interface UnitOrder {
  importId: string;
  /** Of the import. A later one ends the units of those before it. */
  attempt: number;
  datasetId: string;
  /** The folder or bucket for the partitions. Redis when absent. */
  store?: string;
  unit: unknown;
  host: UnitHost;
}

export type UnitOperations = { unit(order: UnitOrder, signal: AbortSignal): Promise<unknown> };

/** The units that a worker is given at a time: one for each thread, and some that wait there for a thread. */
export const unitPlaces = (threads: number): number => threads + Math.ceil(threads / 2);
