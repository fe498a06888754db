import { setTimeout as sleep } from 'node:timers/promises';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { Misconfigured } from '@pfkmeans/shared/objects/objects';
import { type Paced, paceStore, SILENCE_MS } from '@pfkmeans/shared/objects/pace';
import { isOutage } from '@pfkmeans/shared/redis/refusal';
import type { PartitionSource } from '@pfkmeans/shared/stores/partition-store';
import type { SlotStore } from '@pfkmeans/shared/stores/slots';
import type { Logger } from 'pino';

/** Pauses between reads, about 8 s in all. After that the master tries another worker. */
const PAUSES_MS = [50, 100, 200, 400, 800, 1600, 2400, 2400];
/**
 * A missing partition fails its job for good, and in a failover this worker may reach the new primary a
 * moment after the master. So it is looked for once more, when the links have had time to move.
 */
const LOOK_AGAIN_MS = 1500;

/** A task asks for all its partitions together. On a slow link they would all end late, and none would show progress. */
const READS_AT_ONCE = 8;

/** Waiting will not mend it, so it counts as a fault of this worker and can fail a job. */
class NeverReached extends PfkError {}

const pause = (ms: number) => sleep(ms, undefined, { ref: false });

/** Tells a store that is away from one that this worker was never set up for. `checked` is its own `--store`. */
export function watchedStores(stores: SlotStore, checked?: string): SlotStore {
  const reached = new Set([checked]);
  const paces = new Map<string, Paced>();
  return {
    put: (...args) => stores.put(...args),
    remove: (...args) => stores.remove(...args),
    removeAll: (...args) => stores.removeAll(...args),
    async get(pile, slot) {
      if (!pile.store) return stores.get(pile, slot);
      const paced = paces.get(pile.store) ?? paceStore(pile.store, READS_AT_ONCE);
      paces.set(pile.store, paced);
      try {
        const bytes = await paced(() => stores.get(pile, slot));
        reached.add(pile.store);
        return bytes;
      } catch (error) {
        if (!(error instanceof Misconfigured) || reached.has(pile.store)) throw error;
        throw new NeverReached('unavailable', `This worker has never reached its store. ${error.message}`);
      }
    },
  };
}

/** The store, with a failed read tried again: Redis refuses for a while as it loads or fails over. */
export function patientStore(store: PartitionSource, log: Logger): PartitionSource {
  /** Since the last read that succeeded. All the partitions of a task meet the same cause. */
  const named = new Set<string>();

  async function read(datasetId: string, index: number): Promise<Uint8Array> {
    const began = performance.now();
    for (let tries = 0; ; tries++) {
      try {
        const bytes = await store.get(datasetId, index);
        named.clear();
        return bytes;
      } catch (error) {
        if (error instanceof PfkError && error.code !== 'unavailable') throw error;
        const cause = (error as Error).message;
        const message = `Cannot read partition ${index} of data set ${datasetId}: ${cause}`;
        if (tries === PAUSES_MS.length || performance.now() - began > SILENCE_MS / 2)
          throw new PfkError(error instanceof NeverReached ? 'internal' : 'unavailable', message);
        if (!named.has(cause) && !isOutage(error)) log.warn(message);
        named.add(cause);
        await pause(PAUSES_MS[tries]);
      }
    }
  }

  return {
    get: (datasetId, index) =>
      read(datasetId, index).catch(async (error) => {
        if (!(error instanceof PfkError) || error.code !== 'missing_partition') throw error;
        await pause(LOOK_AGAIN_MS);
        return read(datasetId, index);
      }),
  };
}
