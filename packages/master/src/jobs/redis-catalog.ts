import type { RedisConnection } from '@pfkmeans/shared/redis/connection';
import { keys } from '@pfkmeans/shared/redis/keys';
import { decodeRecord, encodeFields } from '@pfkmeans/shared/redis/record';
import {
  type Admission,
  type Catalog,
  type DatasetRecord,
  IDEMPOTENCY_MS,
  isFinished,
  type JobChanges,
  type JobRecord,
  type JobState,
  type JobSummary,
  type Page,
  type PageQuery,
} from './catalog.js';
import { LITTER_KEYS, uploadSwept } from './redis-litter.js';
import { runScript } from './redis-scripts.js';

const DATASET_VERSION = 1;
const JOB_VERSION = 1;

const keyOf = (job?: Pick<JobRecord, 'idempotency'>) =>
  job?.idempotency ? [keys.idempotency(job.idempotency.key)] : [];

const SUMMARY_FIELDS = [
  ...['version', 'id', 'datasetId', 'state', 'attempt', 'labelBatches', 'bytes'],
  ...['createdAt', 'startedAt', 'finishedAt', 'progress', 'error', 'briefOptions', 'briefResult'],
];

export class RedisCatalog implements Catalog {
  readonly #redis: RedisConnection;

  constructor(redis: RedisConnection) {
    this.#redis = redis;
  }

  async addDataset(dataset: DatasetRecord): Promise<void> {
    const fields = encodeFields({ version: DATASET_VERSION, ...dataset });
    const names = [keys.dataset(dataset.id), keys.datasets, ...LITTER_KEYS];
    // Its partitions are litter until now, and may have been swept if this master was away for long.
    const written = String(dataset.partitionRows.length > 0);
    if (!(await this.#run('addDataset', names, [dataset.id, written, ...fields]))) throw uploadSwept();
  }

  async dataset(id: string): Promise<DatasetRecord | undefined> {
    return decodeRecord(await this.#redis.hgetall(keys.dataset(id)), DATASET_VERSION, `Data set ${id}`);
  }

  datasets(query: PageQuery): Promise<Page<DatasetRecord>> {
    return this.#page(keys.datasets, query, (id) => this.dataset(id));
  }

  removeDataset(id: string): Promise<boolean> {
    return this.#run(
      'removeDataset',
      [keys.dataset(id), keys.datasets, keys.datasetJobs(id), ...LITTER_KEYS],
      [id],
    );
  }

  addJob(job: JobRecord, maxQueued: number): Promise<Admission> {
    const { id, datasetId } = job;
    const dataset = [keys.dataset(datasetId), keys.datasetJobs(datasetId)];
    return runScript(
      this.#redis,
      'addJob',
      [keys.job(id), keys.jobs, keys.unfinishedJobs, ...dataset, keys.jobCounts, ...keyOf(job)],
      [id, maxQueued, IDEMPOTENCY_MS, ...encodeFields({ version: JOB_VERSION, ...job })],
    ) as Promise<Admission>;
  }

  async jobByKey(key: string): Promise<JobRecord | undefined> {
    const id = await this.#redis.get(keys.idempotency(key));
    return id ? this.job(id) : undefined;
  }

  async jobCounts(): Promise<Record<JobState, number>> {
    const stored = Object.entries(await this.#redis.hgetall(keys.jobCounts));
    const counts = Object.fromEntries(stored.map(([state, count]) => [state, Number(count)]));
    return { queued: 0, running: 0, succeeded: 0, failed: 0, cancelled: 0, ...counts };
  }

  async job(id: string): Promise<JobRecord | undefined> {
    return decodeRecord(await this.#redis.hgetall(keys.job(id)), JOB_VERSION, `Job ${id}`);
  }

  async jobSummary(id: string): Promise<JobSummary | undefined> {
    const values = await this.#redis.hmget(keys.job(id), ...SUMMARY_FIELDS);
    const hash = Object.fromEntries(SUMMARY_FIELDS.map((field, i) => [field, values[i]]));
    return decodeRecord(hash, JOB_VERSION, `Job ${id}`);
  }

  jobs(query: PageQuery): Promise<Page<JobSummary>> {
    return this.#page(keys.jobs, query, (id) => this.jobSummary(id));
  }

  unfinishedJobIds(): Promise<string[]> {
    return this.#redis.smembers(keys.unfinishedJobs);
  }

  updateJob(
    job: Pick<JobRecord, 'id' | 'datasetId'>,
    attempt: number,
    { report, ...changes }: JobChanges,
  ): Promise<boolean> {
    const { state, finishedAt = '' } = changes;
    const finishes = state && isFinished(state) ? JSON.stringify(state) : '';
    const readers = keys.datasetJobs(job.datasetId);
    return this.#run(
      'updateJob',
      [
        keys.job(job.id),
        keys.unfinishedJobs,
        readers,
        keys.jobCounts,
        keys.checkpoint(job.id),
        keys.report(job.id),
      ],
      [job.id, String(attempt), finishes, JSON.stringify(finishedAt), report ?? '', ...encodeFields(changes)],
    );
  }

  async report(id: string): Promise<Buffer | undefined> {
    return (await this.#redis.getBuffer(keys.report(id))) ?? undefined;
  }

  async removeJob(id: string): Promise<void> {
    const idempotency = JSON.parse((await this.#redis.hget(keys.job(id), 'idempotency')) ?? 'null');
    const names = [
      keys.job(id),
      keys.report(id),
      keys.jobs,
      keys.jobCounts,
      ...LITTER_KEYS,
      ...keyOf({ idempotency }),
    ];
    await this.#run('removeJob', names, [id]);
  }

  async #run(
    script: Parameters<typeof runScript>[1],
    names: string[],
    args: (string | Buffer)[],
  ): Promise<boolean> {
    return (await runScript(this.#redis, script, names, args)) === 1;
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
