import { setTimeout as sleep } from 'node:timers/promises';
import { PfkError } from '@pfkmeans/shared/api/errors';
import type { PartitionStore } from '@pfkmeans/shared/stores/store';
import type { Logger } from 'pino';

/** Pauses between reads, about 8 s in all. After that the master tries another worker. */
const PAUSES_MS = [50, 100, 200, 400, 800, 1600, 2400, 2400];

/** The store, with a failed read tried again: Redis refuses for a while as it loads or fails over. */
export function patientStore(store: PartitionStore, log: Logger): PartitionStore {
  return {
    put: (...args) => store.put(...args),
    delete: (...args) => store.delete(...args),
    async get(datasetId, index) {
      for (let tries = 0; ; tries++) {
        try {
          return await store.get(datasetId, index);
        } catch (error) {
          if (error instanceof PfkError && error.code !== 'unavailable') throw error;
          const message = `Cannot read partition ${index} of data set ${datasetId}: ${(error as Error).message}`;
          if (tries === PAUSES_MS.length) throw new PfkError('unavailable', message);
          if (tries === 0) log.warn(`${message}. Trying again.`);
          await sleep(PAUSES_MS[tries], undefined, { ref: false });
        }
      }
    },
  };
}
