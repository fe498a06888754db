import type { RedisConnection } from '@pfkmeans/shared/redis-connection';
import { keys } from '@pfkmeans/shared/redis-keys';
import { decodeRecord, encodeFields } from '@pfkmeans/shared/redis-record';
import {
  type Catalog,
  type DatasetRecord,
  isFinished,
  type JobChanges,
  type JobRecord,
  type JobSummary,
  type Page,
  type PageQuery,
} from './catalog.js';

const DATASET_VERSION = 1;
const JOB_VERSION = 1;

/** Each is one atomic step, and returns 1 when it was taken. ARGV[1] is the id. */
const SCRIPTS = {
  addDataset: `
    local dataset, datasets = unpack(KEYS)
    redis.call('HSET', dataset, unpack(ARGV, 2))
    redis.call('ZADD', datasets, 0, ARGV[1])
    return 1`,
  removeDataset: `
    local dataset, datasets, readers = unpack(KEYS)
    if redis.call('EXISTS', readers) == 1 then return 0 end
    redis.call('UNLINK', dataset)
    redis.call('ZREM', datasets, ARGV[1])
    return 1`,
  // ioredis sends a command again after a reconnection, which must not reset a job that has begun.
  addJob: `
    local job, jobs, unfinished, dataset, readers = unpack(KEYS)
    if redis.call('EXISTS', job) == 1 then return 1 end
    if redis.call('EXISTS', dataset) == 0 then return 0 end
    redis.call('HSET', job, unpack(ARGV, 2))
    redis.call('ZADD', jobs, 0, ARGV[1])
    redis.call('SADD', unfinished, ARGV[1])
    redis.call('SADD', readers, ARGV[1])
    return 1`,
  updateJob: `
    local job, unfinished, readers = unpack(KEYS)
    local id, attempt, finishes = ARGV[1], tonumber(ARGV[2]), ARGV[3] == 'true'
    if redis.call('SISMEMBER', unfinished, id) == 0 then return 0 end
    if tonumber(redis.call('HGET', job, 'attempt')) > attempt then return 0 end
    if #ARGV > 3 then redis.call('HSET', job, unpack(ARGV, 4)) end
    if finishes then
      redis.call('SREM', unfinished, id)
      redis.call('SREM', readers, id)
    end
    return 1`,
  removeJob: `
    local job, jobs = unpack(KEYS)
    redis.call('UNLINK', job)
    redis.call('ZREM', jobs, ARGV[1])
    return 1`,
};

const SUMMARY_FIELDS = [
  ...['version', 'id', 'datasetId', 'state', 'attempt', 'labelBatches'],
  ...['createdAt', 'startedAt', 'finishedAt', 'progress', 'error'],
];

export class RedisCatalog implements Catalog {
  readonly #redis: RedisConnection;

  constructor(redis: RedisConnection) {
    this.#redis = redis;
  }

  async addDataset(dataset: DatasetRecord): Promise<void> {
    const fields = encodeFields({ version: DATASET_VERSION, ...dataset });
    await this.#run('addDataset', [keys.dataset(dataset.id), keys.datasets], [dataset.id, ...fields]);
  }

  async dataset(id: string): Promise<DatasetRecord | undefined> {
    return decodeRecord(await this.#redis.hgetall(keys.dataset(id)), DATASET_VERSION, `Data set ${id}`);
  }

  datasets(query: PageQuery): Promise<Page<DatasetRecord>> {
    return this.#page(keys.datasets, query, (id) => this.dataset(id));
  }

  removeDataset(id: string): Promise<boolean> {
    return this.#run('removeDataset', [keys.dataset(id), keys.datasets, keys.datasetJobs(id)], [id]);
  }

  addJob(job: JobRecord): Promise<boolean> {
    const { id, datasetId } = job;
    return this.#run(
      'addJob',
      [keys.job(id), keys.jobs, keys.unfinishedJobs, keys.dataset(datasetId), keys.datasetJobs(datasetId)],
      [id, ...encodeFields({ version: JOB_VERSION, ...job })],
    );
  }

  async job(id: string): Promise<JobRecord | undefined> {
    return decodeRecord(await this.#redis.hgetall(keys.job(id)), JOB_VERSION, `Job ${id}`);
  }

  jobs(query: PageQuery): Promise<Page<JobSummary>> {
    return this.#page(keys.jobs, query, async (id) => {
      const values = await this.#redis.hmget(keys.job(id), ...SUMMARY_FIELDS);
      const hash = Object.fromEntries(SUMMARY_FIELDS.map((field, i) => [field, values[i]]));
      return decodeRecord<JobSummary>(hash, JOB_VERSION, `Job ${id}`);
    });
  }

  unfinishedJobIds(): Promise<string[]> {
    return this.#redis.smembers(keys.unfinishedJobs);
  }

  updateJob(
    job: Pick<JobRecord, 'id' | 'datasetId'>,
    attempt: number,
    changes: JobChanges,
  ): Promise<boolean> {
    const finishes = changes.state !== undefined && isFinished(changes.state);
    return this.#run(
      'updateJob',
      [keys.job(job.id), keys.unfinishedJobs, keys.datasetJobs(job.datasetId)],
      [job.id, String(attempt), String(finishes), ...encodeFields(changes)],
    );
  }

  async removeJob(id: string): Promise<void> {
    await this.#run('removeJob', [keys.job(id), keys.jobs], [id]);
  }

  async #run(script: keyof typeof SCRIPTS, names: string[], args: string[]): Promise<boolean> {
    return (await this.#redis.eval(SCRIPTS[script], names.length, ...names, ...args)) === 1;
  }

  async #page<Item>(
    index: string,
    { limit, cursor }: PageQuery,
    read: (id: string) => Promise<Item | undefined>,
  ): Promise<Page<Item>> {
    const ids = await this.#redis.zrevrangebylex(
      index,
      cursor ? `(${cursor}` : '+',
      '-',
      'LIMIT',
      0,
      limit + 1,
    );
    const items: (Item | undefined)[] = await Promise.all(ids.slice(0, limit).map(read));
    return {
      items: items.filter((item) => item !== undefined),
      nextCursor: ids.length > limit ? ids[limit - 1] : undefined,
    };
  }
}
