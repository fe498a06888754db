import { PfkError } from '../api/errors.js';
import { rowsOfEncoded } from './partition-codec.js';
import { nameOf, type Pile, partitionsOf, type SlotStore } from './slots.js';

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

/** What a data set's record says of where its partitions are. */
export interface DatasetPlace {
  /** As in `Pile`. */
  store?: string;
  /** The slot of each partition. Without it, that is its index. */
  slots?: number[];
  partitionRows: number[];
}

/** The data sets whose places are remembered. A place never changes. */
const MOST_PLACES = 64;

/** For a slot that a record names and its store lacks. */
export function lackOf(pile: Pile, slot: number): string {
  const advice = pile.store?.startsWith('file:')
    ? ' Every master and worker must see that folder at the same path.'
    : '';
  return pile.store ? `${pile.store} has no ${nameOf(pile, slot)}.${advice}` : '';
}

/** Reads each partition from where its record says, and writes new data sets to `store`. */
export function placedStore(
  stores: SlotStore,
  readPlace: (datasetId: string) => Promise<DatasetPlace | undefined>,
  store?: string,
): PartitionStore {
  const places = new Map<string, Promise<DatasetPlace | undefined>>();

  async function placeOf(id: string): Promise<DatasetPlace | undefined> {
    // The rest of a record can run to tens of MB.
    const reading =
      places.get(id) ??
      readPlace(id).then((r) => r && { store: r.store, slots: r.slots, partitionRows: r.partitionRows });
    places.delete(id);
    places.set(id, reading);
    if (places.size > MOST_PLACES) places.delete([...places.keys()][0]);
    let place: DatasetPlace | undefined;
    try {
      place = await reading;
      return place;
    } finally {
      if (!place) places.delete(id);
    }
  }

  return {
    put: (id, index, bytes) => stores.put(partitionsOf(id, store), index, bytes),
    delete: (id, count) => stores.removeAll(partitionsOf(id, store), count),
    async get(id, index) {
      const place = await placeOf(id);
      const pile = partitionsOf(id, place?.store);
      const slot = place?.slots ? place.slots[index] : index;
      if (slot === undefined) throw missingPartition(id, index);
      const bytes = await stores.get(pile, slot);
      if (!bytes) throw missingPartition(id, index, lackOf(pile, slot));
      const [rows, recorded] = [rowsOfEncoded(bytes), place?.partitionRows[index]];
      if (rows === undefined || recorded === undefined || rows === recorded) return bytes;
      throw new PfkError(
        'damaged_partition',
        `Partition ${index} of data set ${id} is damaged: it has ${rows} rows, and the record says ${recorded}.`,
      );
    },
  };
}
