import type { RedisConnection } from '@pfkmeans/shared/redis/connection';
import { keys } from '@pfkmeans/shared/redis/keys';
import type { CheckpointStore } from './catalog.js';
import { asBuffer } from './documents.js';
import { runScript } from './redis-scripts.js';

export function redisCheckpoints(redis: RedisConnection): CheckpointStore {
  return {
    load: async (jobId) => new Map(Object.entries(await redis.hgetallBuffer(keys.checkpoint(jobId)))),
    async save(jobId, attempt, states) {
      const names = [keys.job(jobId), keys.unfinishedJobs, keys.checkpoint(jobId)];
      const fields = [...states].flatMap(([name, state]) => [name, asBuffer(state)]);
      return (await runScript(redis, 'saveCheckpoint', names, [jobId, attempt, ...fields])) === 1;
    },
  };
}
