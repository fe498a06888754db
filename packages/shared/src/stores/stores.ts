import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { PfkError } from '../api/errors.js';
import type { Objects } from '../objects/objects.js';
import { checkObjects, openObjects } from '../objects/open-objects.js';
import { decodeSlotFile, encodeSlotFile } from './slot-file.js';
import { folderOf, nameOf, type Pile, type SlotStore } from './slots.js';

/** How long `trouble` waits for an answer. */
const LOOK_MS = 3000;

/** Every store, each opened when a pile first names it. slots.ts says how to use it. */
export class Stores implements SlotStore {
  readonly #opened = new Map<string, Promise<Objects>>();

  /** `byDefault` has the piles that name no store. */
  constructor(private readonly byDefault: SlotStore) {}

  /** Rejects unless the store can be written and read, or is only full. Gives its URL as records should have it. */
  async check(url: string, log: Pick<Logger, 'warn'>): Promise<string> {
    const objects = await this.#open(url);
    await checkObjects(objects).catch((error) => {
      // Only a running service can delete data sets to make room.
      if (!(error instanceof PfkError) || error.code !== 'storage_full') throw error;
      log.warn(error.message);
    });
    return objects.url;
  }

  /** Why the store cannot be read just now, as a sentence. Undefined while it can. */
  trouble(url: string): Promise<string | undefined> {
    const look = async () => void (await (await this.#open(url)).get('probe/none'));
    return Promise.race([
      look().catch((error: Error) => error.message),
      sleep(LOOK_MS, `The store ${url} does not answer.`, { ref: false }),
    ]);
  }

  async put(pile: Pile, slot: number, bytes: Uint8Array): Promise<void> {
    if (!pile.store) return this.byDefault.put(pile, slot, bytes);
    const name = nameOf(pile, slot);
    await (await this.#open(pile.store)).put(name, encodeSlotFile(name, bytes));
  }

  async get(pile: Pile, slot: number): Promise<Uint8Array | undefined> {
    if (!pile.store) return this.byDefault.get(pile, slot);
    const name = nameOf(pile, slot);
    const bytes = await (await this.#open(pile.store)).get(name);
    return bytes && decodeSlotFile(pile.store, name, bytes);
  }

  async remove(pile: Pile, slots: number[]): Promise<void> {
    if (!pile.store) return this.byDefault.remove(pile, slots);
    await (await this.#open(pile.store)).remove(slots.map((slot) => nameOf(pile, slot)));
  }

  async removeAll(pile: Pile, count: number): Promise<void> {
    if (!pile.store) return this.byDefault.removeAll(pile, count);
    await (await this.#open(pile.store)).removeFolder(folderOf(pile));
  }

  #open(url: string): Promise<Objects> {
    let objects = this.#opened.get(url);
    if (!objects) {
      objects = openObjects(url);
      objects.catch(() => this.#opened.delete(url));
      this.#opened.set(url, objects);
    }
    return objects;
  }
}
