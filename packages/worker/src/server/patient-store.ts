import { setTimeout as sleep } from 'node:timers/promises';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { isOutage } from '@pfkmeans/shared/redis/refusal';
import type { PartitionStore } from '@pfkmeans/shared/stores/store';
import type { Logger } from 'pino';

/** Pauses between reads, about 8 s in all. After that the master tries another worker. */
const PAUSES_MS = [50, 100, 200, 400, 800, 1600, 2400, 2400];
/**
 * A missing partition fails its job for good, and in a failover this worker may reach the new primary a
 * moment after the master. So it is looked for once more, when the links have had time to move.
 */
const LOOK_AGAIN_MS = 1500;

const pause = (ms: number) => sleep(ms, undefined, { ref: false });

/** The store, with a failed read tried again: Redis refuses for a while as it loads or fails over. */
export function patientStore(store: PartitionStore, log: Logger): PartitionStore {
  /** Since the last read that succeeded. All the partitions of a task meet the same cause. */
  const named = new Set<string>();

  async function read(datasetId: string, index: number): Promise<Uint8Array> {
    for (let tries = 0; ; tries++) {
      try {
        const bytes = await store.get(datasetId, index);
        named.clear();
        return bytes;
      } catch (error) {
        if (error instanceof PfkError && error.code !== 'unavailable') throw error;
        const cause = (error as Error).message;
        const message = `Cannot read partition ${index} of data set ${datasetId}: ${cause}`;
        if (tries === PAUSES_MS.length) throw new PfkError('unavailable', message);
        if (!named.has(cause) && !isOutage(error)) log.warn(message);
        named.add(cause);
        await pause(PAUSES_MS[tries]);
      }
    }
  }

  return {
    put: (...args) => store.put(...args),
    delete: (...args) => store.delete(...args),
    get: (datasetId, index) =>
      read(datasetId, index).catch(async (error) => {
        if (!(error instanceof PfkError) || error.code !== 'missing_partition') throw error;
        await pause(LOOK_AGAIN_MS);
        return read(datasetId, index);
      }),
  };
}
