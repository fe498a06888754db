import type { RedisConnection } from '@pfkmeans/shared/redis/connection';
import { keys } from '@pfkmeans/shared/redis/keys';
import type { CheckpointStore } from './catalog.js';
import { asBuffer } from './documents.js';
import { runScript } from './redis-scripts.js';

export function redisCheckpoints(redis: RedisConnection): CheckpointStore {
  return {
    async load(jobId) {
      const fields = new Map<string, Uint8Array>();
      for (const name of await redis.hkeys(keys.checkpoint(jobId))) {
        const bytes = await redis.hgetBuffer(keys.checkpoint(jobId), name);
        if (bytes) fields.set(name, bytes);
      }
      return fields;
    },
    async save(jobId, attempt, states) {
      const names = [keys.job(jobId), keys.unfinishedJobs, keys.checkpoint(jobId)];
      const fields = [...states].flatMap(([name, state]) => [name, asBuffer(state)]);
      return (await runScript(redis, 'saveCheckpoint', names, [jobId, attempt, ...fields])) === 1;
    },
  };
}
