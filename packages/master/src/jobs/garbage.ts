import { setTimeout as sleep } from 'node:timers/promises';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { isOutage } from '@pfkmeans/shared/redis/refusal';
import type { PartitionStore } from '@pfkmeans/shared/stores/partition-store';
import { type Pile, partitionsOf, type SlotStore } from '@pfkmeans/shared/stores/slots';
import type { Logger } from 'pino';

/** A pile that no record owns. */
export interface Garbage extends Pile {
  /** Workers write it. */
  imported?: boolean;
  /** It has no slot at this number or beyond. */
  count: number;
  /** It was removed once, and this is the second time. */
  again?: boolean;
}

export interface GarbageList {
  /**
   * Keeps a pile from falling due: an import's until it is condemned, another for a while. False if it is going
   * already, or is not listed and this is not the `first` claim.
   */
  claim(entry: Garbage, first: boolean): Promise<boolean>;
  /** Makes a pile due, and gives its count. Undefined if there is nothing to remove, or a data set owns it. */
  condemn(entry: Garbage): Promise<number | undefined>;
  due(): Promise<Garbage[]>;
  /** Notes that a pile has been removed. */
  forget(entry: Garbage): Promise<void>;
}

/** How long a deletion waits for a slow store. The removal then goes on behind its answer. */
const PATIENCE_MS = 3000;

export function uploadSwept(): PfkError {
  return new PfkError('unavailable', 'The master lost touch with Redis during the upload. Send it again.');
}

/**
 * Partitions and labels lie on many shards or in another store, so they cannot come and go in one step with
 * their record. While no record owns them they are listed as garbage, which any master removes when it falls due:
 * at once after a deletion, and for an upload when its master has stopped renewing it.
 * shared/src/stores/slots.ts shows how an import uses this.
 */
export class GarbageCollector {
  readonly #list: GarbageList;
  readonly #stores: Pick<SlotStore, 'removeAll'>;
  readonly #log: Logger;
  /** This master's uploads, by id. */
  readonly #uploads = new Map<string, Garbage>();
  /** By store. */
  readonly #sweeps = new Map<string | undefined, Promise<void>>();
  /** The stores whose last removal failed, which has been logged. */
  readonly #failing = new Set<string | undefined>();

  constructor(list: GarbageList, stores: Pick<SlotStore, 'removeAll'>, log: Logger) {
    this.#list = list;
    this.#stores = stores;
    this.#log = log;
  }

  /** With each partition listed before it is written to `store`. `DatasetCatalog.add` strikes them off. */
  uploads(partitions: PartitionStore, store?: string): PartitionStore {
    return {
      ...partitions,
      put: async (id, index, bytes) => {
        const entry = { ...partitionsOf(id, store), count: index + 1 };
        if (!(await this.#list.claim(entry, index === 0))) throw uploadSwept();
        this.#uploads.set(id, entry);
        await partitions.put(id, index, bytes);
      },
      delete: (id, count) => {
        this.#uploads.delete(id);
        return this.discard({ ...partitionsOf(id, store), count });
      },
    };
  }

  /**
   * Claims the slots below `count` for an import. The claim outlasts this master: only `DatasetCatalog.add` or
   * `release` ends it. False if a data set owns them or they are being removed. A count never shrinks.
   */
  hold(pile: Pile, count: number): Promise<boolean> {
    return this.#list.claim({ ...pile, imported: true, count }, true);
  }

  /** Ends the claim of `hold` and removes its slots. Does nothing once the data set exists. */
  release(pile: Pile, count = 0): Promise<void> {
    return this.discard({ ...pile, imported: true, count });
  }

  /** Removes a pile now if its store allows, and otherwise at a later sweep. */
  async discard(entry: Garbage): Promise<void> {
    const count = await this.#list.condemn(entry);
    if (count === undefined) return;
    await Promise.race([this.#remove({ ...entry, count }), sleep(PATIENCE_MS, undefined, { ref: false })]);
  }

  /** Renews this master's uploads, and starts to remove what is due. No store waits for another. */
  async sweep(): Promise<void> {
    for (const [id, entry] of this.#uploads) {
      if (!(await this.#list.claim(entry, false))) this.#uploads.delete(id);
    }
    const due = await this.#list.due();
    for (const store of new Set(due.map((entry) => entry.store))) {
      if (this.#sweeps.has(store)) continue;
      const sweep = this.#removeEach(due.filter((entry) => entry.store === store));
      this.#sweeps.set(
        store,
        sweep.finally(() => this.#sweeps.delete(store)),
      );
    }
  }

  /** Resolves when the removals that sweeps have started are over. */
  async swept(): Promise<void> {
    await Promise.all(this.#sweeps.values());
  }

  async #removeEach(entries: Garbage[]): Promise<void> {
    // From a random place, so that a pile that can never be removed does not block those behind it.
    const start = Math.floor(Math.random() * entries.length);
    for (const entry of [...entries.slice(start), ...entries.slice(0, start)]) {
      if (!(await this.#remove(entry))) return;
    }
  }

  async #remove(entry: Garbage): Promise<boolean> {
    try {
      await this.#stores.removeAll(entry, entry.count);
      await this.#list.forget(entry);
      this.#failing.delete(entry.store);
      return true;
    } catch (error) {
      if (!this.#failing.has(entry.store) && !isOutage(error))
        this.#log.warn(`Will remove the ${entry.kind} of ${entry.id} later: ${(error as Error).message}`);
      this.#failing.add(entry.store);
      return false;
    }
  }
}
