import { setTimeout as sleep } from 'node:timers/promises';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { GRACE_MS } from '@pfkmeans/shared/processes/child-pool';
import { MemoryBudget } from '@pfkmeans/shared/processes/memory-budget';
import { explainRefusal, refusalOf } from '@pfkmeans/shared/redis/refusal';
import { type Pile, type PileState, partitionsOf, type SlotStore } from '@pfkmeans/shared/stores/slots';
import { MB } from '@pfkmeans/shared/system/memory';
import type { UnitOperations, UnitOrder } from '@pfkmeans/shared/tasks/units';
import type { Logger } from 'pino';
import type { Work, WorkChildren } from './work-children.js';

/** What a process is expected to take as it reads a unit. One that holds up to twice as much is used again. */
const UNIT_BYTES = 192 * MB;
const READING = {
  subject: 'Reading a part of the source',
  remedy: 'Split large files that are not CSV or Parquet',
  bytes: UNIT_BYTES,
  keepBytes: 2 * UNIT_BYTES,
};
/** How often a unit looks whether its import has ended. */
const LOOK_MS = 2000;
const ENDED = new PfkError('cancelled', 'The import has ended, or another master has taken it over.');
/** How long a failed unit waits for the removal of its partitions, which then goes on behind its answer. */
const REMOVAL_MS = 500;
/** Between tries at removing what a unit has left. */
const PAUSES_MS = [1000, 4000, 15_000, 60_000];

export interface UnitSettings {
  children: WorkChildren;
  /** `--allow-source`. */
  allowed: string[];
  stores: SlotStore;
  stateOf(pile: Pile): Promise<PileState>;
  log: Logger;
}

/** Runs the units of imports in child processes, one for each thread. Further units wait their turn. */
export class UnitRunner implements UnitOperations {
  readonly #settings: UnitSettings;
  /** Counts threads, not bytes. */
  readonly #turns: MemoryBudget;
  /** Those that run or wait. */
  readonly #units = new Map<UnitOrder, AbortController>();
  /** By import: those that a unit was given and did not need, for the next one. */
  readonly #spareSlots = new Map<string, number[]>();

  constructor(settings: UnitSettings) {
    this.#settings = settings;
    this.#turns = new MemoryBudget(settings.children.threads);
  }

  /** A master that is frozen hands out no slot and ends no unit, so its units are ended here, or they would keep their threads. */
  async unit(order: UnitOrder, wanted: AbortSignal): Promise<unknown> {
    const ended = new AbortController();
    this.#units.set(order, ended);
    for (const [other, theirs] of this.#units) {
      if (other.importId !== order.importId || other.attempt === order.attempt) continue;
      (other.attempt < order.attempt ? theirs : ended).abort(ENDED);
    }
    const look = async () => (await this.#isClaimed(order)) || ended.abort(ENDED);
    const watch = setInterval(() => look().catch(() => {}), LOOK_MS);
    try {
      return await this.#read(order, AbortSignal.any([wanted, ended.signal]));
    } catch (error) {
      throw ended.signal.aborted ? ENDED : refusalOf(error);
    } finally {
      clearInterval(watch);
      this.#units.delete(order);
      if (![...this.#units.keys()].some(({ importId }) => importId === order.importId))
        this.#spareSlots.delete(order.importId);
    }
  }

  async #isClaimed({ datasetId, store }: UnitOrder): Promise<boolean> {
    return (await this.#settings.stateOf(partitionsOf(datasetId, store))) === 'claimed';
  }

  /**
   * An import clears its slots away when it ends, which may be before a slow unit has written them. So a unit gives its
   * result only if the claim still stands after its last write, and otherwise removes what it wrote.
   */
  async #read(order: UnitOrder, signal: AbortSignal): Promise<unknown> {
    const slots: number[] = [];
    try {
      const turn = await this.#turns.claim({ bytes: 1 }, signal);
      const result = await this.#inChild(order, slots, signal).finally(turn.release);
      if (!(await this.#isClaimed(order))) throw ENDED;
      signal.throwIfAborted();
      return result;
    } catch (error) {
      if (slots.length === 0) throw error;
      // A worker that is stopping waits for its units, and so for this.
      await Promise.race([this.#remove(order, slots), sleep(REMOVAL_MS, undefined, { ref: false })]);
      throw error;
    }
  }

  /** Settles only once the child has stopped writing. */
  #inChild(order: UnitOrder, slots: number[], signal: AbortSignal): Promise<unknown> {
    const { children, allowed, stores } = this.#settings;
    const { datasetId, store, unit, host } = order;
    const spare = this.#spareSlots.get(order.importId) ?? [];
    this.#spareSlots.set(order.importId, spare);
    let asking: Promise<void> | undefined;
    const childOrder = {
      ...{ datasetId, store, unit, allowed, stop: signal, progress: host.progress },
      async slot() {
        while (spare.length === 0) {
          asking ??= host
            .slots()
            .then((more) => void spare.push(...more))
            .finally(() => {
              asking = undefined;
            });
          await asking;
        }
        const slot = spare.shift() as number;
        slots.push(slot);
        return slot;
      },
      put: (slot: number, partition: Uint8Array) =>
        stores.put(partitionsOf(datasetId, store), slot, partition).catch(explainRefusal),
    };
    const send: Work['send'] = (peer, kill) => {
      host.progress(0).catch(() => {});
      let grace: NodeJS.Timeout | undefined;
      const killSoon = () => {
        grace = setTimeout(kill, GRACE_MS);
      };
      signal.addEventListener('abort', killSoon);
      return peer.call('unit', childOrder).finally(() => {
        signal.removeEventListener('abort', killSoon);
        clearTimeout(grace);
      });
    };
    return children.run({ ...READING, send }, signal);
  }

  async #remove({ importId, datasetId, store }: UnitOrder, slots: number[]): Promise<void> {
    const { stores, log } = this.#settings;
    const pile = partitionsOf(datasetId, store);
    for (let tries = 0; ; tries++) {
      try {
        await stores.remove(pile, slots);
        return log.debug({ importId, slots }, 'Removed the partitions of a unit that gave no result.');
      } catch (error) {
        if (tries === PAUSES_MS.length)
          return log.warn(
            { importId },
            `Cannot remove the partitions of a unit: ${(error as Error).message}`,
          );
        await sleep(PAUSES_MS[tries], undefined, { ref: false });
      }
    }
  }
}
