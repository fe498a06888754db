import type { RedisConnection } from '@pfkmeans/shared/redis-connection';
import { keys } from '@pfkmeans/shared/redis-keys';
import { Queue, Worker } from 'bullmq';
import type { Logger } from 'pino';
import type { JobQueue, Lease } from './catalog.js';

const NAME = 'fit';
/** Jobs that one master runs at once. They share the workers task by task. */
const CONCURRENCY = 16;
/** A dead master's jobs are handed out again within the lease and one more check. */
const LEASE_MS = 8000;
const STALL_CHECK_MS = 2000;
const RETRY_MS = 1000;
/** BullMQ must never give a job up: only a run can record why it ends. */
const UNLIMITED = 2 ** 31 - 1;

/** The queue holds ids alone. All else about a job is in the catalog. */
export class BullQueue implements JobQueue {
  readonly #redis: RedisConnection;
  readonly #log: Logger;
  readonly #queue: Queue;
  #consumer?: Worker;

  constructor(redis: RedisConnection, log: Logger) {
    this.#redis = redis;
    this.#log = log;
    this.#queue = new Queue(NAME, {
      connection: redis,
      prefix: keys.queuePrefix,
      streams: { events: { maxLen: 100 } },
      defaultJobOptions: {
        attempts: UNLIMITED,
        backoff: { type: 'fixed', delay: RETRY_MS },
        stackTraceLimit: 1,
        removeOnComplete: true,
        removeOnFail: true,
      },
    });
    this.#queue.on('error', (error) => this.#report(error));
  }

  async add(jobId: string): Promise<void> {
    // BullMQ refuses an id of digits alone, which ours can be.
    await this.#queue.add(NAME, { jobId }, { jobId: `job-${jobId}` });
  }

  /** A job leaves the queue when `run` resolves, and is handed out again when it rejects. */
  consume(run: (lease: Lease) => Promise<void>): void {
    this.#consumer = new Worker<{ jobId: string }>(
      NAME,
      (entry, _token, signal) =>
        run({ jobId: entry.data.jobId, attempt: entry.attemptsStarted, signal: signal as AbortSignal }),
      {
        connection: this.#redis,
        prefix: keys.queuePrefix,
        concurrency: CONCURRENCY,
        lockDuration: LEASE_MS,
        lockRenewTime: LEASE_MS / 4,
        stalledInterval: STALL_CHECK_MS,
        maxStalledCount: UNLIMITED,
        runRetryDelay: RETRY_MS,
      },
    );
    this.#consumer.on('error', (error) => this.#report(error));
  }

  /** Returns the jobs under way to the queue. With Redis away, their leases are left to run out. */
  async close(): Promise<void> {
    const closed = this.#consumer?.close(this.#redis.status !== 'ready');
    this.#consumer?.cancelAllJobs('The master is stopping.');
    await closed;
    await this.#queue.close();
  }

  #report(error: Error): void {
    // The connection logs its own loss, once.
    if (this.#redis.status === 'ready') this.#log.warn(`Job queue: ${error.message}`);
  }
}
