import type { Pile, SlotStore } from './slots.js';

const keyOf = ({ kind, id }: Pile) => `${kind}:${id}`;

export class MemorySlots implements SlotStore {
  readonly #piles = new Map<string, Map<number, Uint8Array>>();

  async put(pile: Pile, slot: number, bytes: Uint8Array): Promise<void> {
    const slots = this.#piles.get(keyOf(pile)) ?? new Map<number, Uint8Array>();
    slots.set(slot, bytes.byteOffset % 8 === 0 ? bytes : new Uint8Array(bytes));
    this.#piles.set(keyOf(pile), slots);
  }

  async get(pile: Pile, slot: number): Promise<Uint8Array | undefined> {
    return this.#piles.get(keyOf(pile))?.get(slot);
  }

  async remove(pile: Pile, slots: number[]): Promise<void> {
    for (const slot of slots) this.#piles.get(keyOf(pile))?.delete(slot);
  }

  async removeAll(pile: Pile): Promise<void> {
    this.#piles.delete(keyOf(pile));
  }
}
