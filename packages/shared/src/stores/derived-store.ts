/**
 * What workers make of a data set and could not make again bit for bit: the vectors of a sentence model. Each piece takes
 * a further slot among the data set's partitions, and so lies in their store and goes when they do.
 */
import { PfkError } from '../api/errors.js';
import { partitionsOf, type SlotStore } from './slots.js';

export interface DerivedStore {
  get(datasetId: string, name: string): Promise<Uint8Array | undefined>;
  /** The first bytes that are offered under a name stay. Gives those. */
  keep(datasetId: string, name: string, bytes: Uint8Array): Promise<Uint8Array>;
}

export interface DerivedSlot {
  /** As in `Pile`. */
  store?: string;
  slot: number;
}

/** Which slot has which piece. Not every store can refuse a second write, so this decides whose counts. */
export interface DerivedIndex {
  find(datasetId: string, name: string): Promise<DerivedSlot | undefined>;
  /** A slot that nobody else gets. Undefined if the data set has gone. */
  reserve(datasetId: string): Promise<DerivedSlot | undefined>;
  /** Whether the name now stands for this slot, whose bytes then count as the data set's. */
  enter(datasetId: string, name: string, slot: number, bytes: number): Promise<boolean>;
}

export function derivedStore(stores: SlotStore, index: DerivedIndex): DerivedStore {
  async function get(id: string, name: string): Promise<Uint8Array | undefined> {
    const place = await index.find(id, name);
    const bytes = place && (await stores.get(partitionsOf(id, place.store), place.slot));
    if (!place || bytes) return bytes;
    throw new PfkError(
      'missing_partition',
      `Slot ${place.slot} of data set ${id}, which held vectors of its texts, is not in the store. Store the table again.`,
    );
  }

  return {
    get,
    async keep(id, name, bytes) {
      const place = await index.reserve(id);
      if (place) {
        const pile = partitionsOf(id, place.store);
        await stores.put(pile, place.slot, bytes);
        if (await index.enter(id, name, place.slot, bytes.length)) return bytes;
        await stores.remove(pile, [place.slot]);
      }
      const first = await get(id, name);
      if (!first) throw new PfkError('not_found', `Data set ${id} has been deleted.`);
      return first;
    },
  };
}

/** For one table in one process, where nobody else writes. */
export function heldDerived<Key>(
  put: (bytes: Uint8Array) => Key,
  get: (key: Key) => Uint8Array,
): DerivedStore {
  const keys = new Map<string, Key>();
  return {
    async get(_id, name) {
      const key = keys.get(name);
      return key === undefined ? undefined : get(key);
    },
    async keep(_id, name, bytes) {
      keys.set(name, put(bytes));
      return bytes;
    },
  };
}
