/**
 * The bulk of what a cluster keeps is in piles: the partitions of one data set, or the labels of one job. A pile
 * lies in one store, and has slots that are numbered from 0.
 *
 * An upload puts partition `i` in slot `i`. An import writes partitions before their order is known:
 *
 *   const pile = partitionsOf(datasetId, service.store);
 *   master  service.garbage.hold(pile, slotCount)          before it hands out a slot below `slotCount`
 *   anyone  stores.put(pile, slot, bytes), .get, .remove  `service.stores` on a master
 *   worker  pileState(redis, pile)                        after its writes, which it removes unless claimed
 *   master  service.datasets.add({ ...table, store, slots, slotCount })   or else   service.garbage.release(pile)
 *
 * From then on the record owns all slots, and partition `i` is read from `slots[i]`.
 */
export interface Pile {
  kind: 'partitions' | 'labels';
  /** Of the data set or the job. */
  id: string;
  /** A `file://` or `s3://` URL. Absent for the default: Redis, or this process's memory where there is none. */
  store?: string;
}

/** An import's claim stands, or a data set's record has taken its place, or neither is so. */
export type PileState = 'claimed' | 'owned' | 'gone';

export const partitionsOf = (id: string, store?: string): Pile => ({ kind: 'partitions', id, store });
export const labelsOf = (id: string, store?: string): Pile => ({ kind: 'labels', id, store });

/** Directly under a store's URL, so that no folder is left when the last pile goes. */
export const folderOf = ({ kind, id }: Pile): string => `${kind}-${id}`;
export const nameOf = (pile: Pile, slot: number): string => `${folderOf(pile)}/${slot}`;

export interface SlotStore {
  /** Atomic. */
  put(pile: Pile, slot: number, bytes: Uint8Array): Promise<void>;
  /** Undefined when there is none. The bytes start at a multiple of 8 in their buffer. */
  get(pile: Pile, slot: number): Promise<Uint8Array | undefined>;
  /** Whether or not they exist. */
  remove(pile: Pile, slots: number[]): Promise<void>;
  /** Removes a pile that has no slot at `count` or beyond. */
  removeAll(pile: Pile, count: number): Promise<void>;
}

export class MemorySlots implements SlotStore {
  readonly #piles = new Map<string, Map<number, Uint8Array>>();

  async put(pile: Pile, slot: number, bytes: Uint8Array): Promise<void> {
    const slots = this.#piles.get(folderOf(pile)) ?? new Map<number, Uint8Array>();
    slots.set(slot, bytes.byteOffset % 8 === 0 ? bytes : new Uint8Array(bytes));
    this.#piles.set(folderOf(pile), slots);
  }

  async get(pile: Pile, slot: number): Promise<Uint8Array | undefined> {
    return this.#piles.get(folderOf(pile))?.get(slot);
  }

  async remove(pile: Pile, slots: number[]): Promise<void> {
    for (const slot of slots) this.#piles.get(folderOf(pile))?.delete(slot);
  }

  async removeAll(pile: Pile): Promise<void> {
    this.#piles.delete(folderOf(pile));
  }
}
