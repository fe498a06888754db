import type { RedisConnection } from '@pfkmeans/shared/redis/connection';
import { keys } from '@pfkmeans/shared/redis/keys';
import type { CheckpointStore } from './catalog.js';
import { decodeState, encodeState } from './checkpoint-codec.js';
import { runScript } from './redis-scripts.js';

export function redisCheckpoints(redis: RedisConnection): CheckpointStore {
  return {
    async load(jobId) {
      const states = new Map<string, unknown>();
      const ignored: string[] = [];
      for (const [name, bytes] of Object.entries(await redis.hgetallBuffer(keys.checkpoint(jobId)))) {
        const decoded = decodeState(bytes);
        if ('state' in decoded) states.set(name, decoded.state);
        else ignored.push(`${name} is ${decoded.unusable}`);
      }
      return { states, ignored };
    },
    async save(jobId, attempt, states) {
      const names = [keys.job(jobId), keys.unfinishedJobs, keys.checkpoint(jobId)];
      const fields = [...states].flatMap(([name, state]) => [name, encodeState(state)]);
      return (await runScript(redis, 'saveCheckpoint', names, [jobId, attempt, ...fields])) === 1;
    },
  };
}
