import { randomUUID } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { RedisConnection } from '@pfkmeans/shared/redis/connection';
import { keys } from '@pfkmeans/shared/redis/keys';
import { explainRefusal, isOutage, refusalOf } from '@pfkmeans/shared/redis/refusal';
import { Job, Queue, Worker } from 'bullmq';
import type { Logger } from 'pino';
import type { JobQueue, JobRecord, Lane, Lease } from './catalog.js';
import { repeat } from './repeat.js';

/** A queue for each lane, and how many of its entries one master runs at once, if they fit its memory. */
const LANES = {
  small: { name: 'small', places: 8 },
  large: { name: 'fit', places: 4 },
  import: { name: 'import', places: 4 },
};
type AnyLane = keyof typeof LANES;
/** An entry goes into the first lane unless it names another. */
const KINDS = {
  job: { lanes: ['large', 'small'], title: 'Job queue', one: 'a job' },
  import: { lanes: ['import'], title: 'Import queue', one: 'an import' },
} satisfies Record<string, { lanes: AnyLane[]; title: string; one: string }>;
/** Renewals leave three quarters of a lease at least. With less than this share left, one is overdue. */
const OVERDUE_SHARE = 5 / 8;
const RETRY_MS = 1000;
/** How long `stop` waits for a Redis that does not answer. The leases then run out by themselves. */
const STOP_MS = 3000;
const REPEAT_WARNING_MS = 60_000;
/** BullMQ must never give a job up: only a run can record why it ends. */
const UNLIMITED = 2 ** 31 - 1;

/** All else about a job, or an import, is in its record. */
interface Entry {
  jobId: string;
  /** Attempts made before this entry was added, so that the numbers go on growing. */
  earlier?: number;
}

type Run = (lease: Lease) => Promise<void>;

/** BullMQ refuses an id of digits alone, which ours can be. */
const entryId = (jobId: string) => `job-${jobId}`;

/**
 * Entries are fetched and renewed here, not by BullMQ's own loop. That loop tracks locks by job, so when
 * a master takes over from itself after an outage, the end of the old run stops the renewal of the new.
 * It also retries without a pause when Redis is full.
 */
export class BullQueue implements JobQueue {
  readonly #redis: RedisConnection;
  readonly #log: Logger;
  readonly #leaseMs: number;
  readonly #kind: keyof typeof KINDS;
  readonly #queues: Partial<Record<AnyLane, Queue<Entry>>>;
  readonly #consumers: Worker<Entry>[] = [];
  readonly #runs = new Set<Promise<void>>();
  /** Of each job that runs here: the latest lease. */
  readonly #locks = new Map<string, { token: string; attempt: number }>();
  readonly #stop = new AbortController();
  #warning = { message: '', at: 0 };

  constructor(redis: RedisConnection, log: Logger, leaseMs: number, kind: keyof typeof KINDS = 'job') {
    this.#kind = kind;
    this.#redis = redis;
    this.#log = log;
    this.#leaseMs = leaseMs;
    setMaxListeners(0, this.#stop.signal);
    const open = (lane: AnyLane) =>
      new Queue<Entry>(LANES[lane].name, {
        connection: redis,
        prefix: keys.queuePrefix,
        streams: { events: { maxLen: 100 } },
        defaultJobOptions: { removeOnComplete: true, removeOnFail: true },
      }).on('error', (error) => this.#report(error));
    this.#queues = Object.fromEntries(KINDS[kind].lanes.map((lane) => [lane, open(lane)]));
  }

  async add(jobId: string, job?: Pick<JobRecord, 'lane' | 'attempt'>): Promise<void> {
    await this.#queueOf(job?.lane)
      .add('fit', { jobId, earlier: job?.attempt }, { jobId: entryId(jobId) })
      .catch(explainRefusal);
  }

  async has(jobId: string): Promise<boolean> {
    const names = Object.values(this.#queues).map((queue) => queue.toKey(entryId(jobId)));
    return (await this.#redis.exists(names)) > 0;
  }

  /** An entry that cannot be removed now, as while a run holds it, goes when that run or the next ends. */
  async remove(jobId: string, lane?: Lane): Promise<void> {
    await this.#queueOf(lane)
      .remove(entryId(jobId))
      .catch((error) => this.#report(error));
  }

  /** A job leaves the queue when `run` resolves, and is handed out again when it rejects. */
  consume(run: Run): void {
    for (const lane of KINDS[this.#kind].lanes) {
      const consumer = new Worker<Entry>(LANES[lane].name, null, {
        connection: this.#redis,
        prefix: keys.queuePrefix,
        lockDuration: this.#leaseMs,
        // A dead master's jobs are handed out again within the lease and two checks.
        stalledInterval: Math.ceil(this.#leaseMs / 8),
        maxStalledCount: UNLIMITED,
        // In seconds. Short, so that an idle wait is not taken for a dead link.
        drainDelay: 2,
      }).on('error', (error) => this.#report(error));
      this.#consumers.push(consumer);
      consumer.startStalledCheckTimer().catch((error) => this.#report(error));
      void this.#fetch(consumer, lane, run);
    }
  }

  /** Keeps telling how many entries this master may soon take over, since their leases are running out. */
  watchLeases(onOverdue: (count: number) => void): void {
    const look = async () => {
      const counts = await Promise.all(KINDS[this.#kind].lanes.map((lane) => this.#overdue(lane)));
      onOverdue(counts.reduce((a, b) => a + b));
    };
    const stop = repeat(this.#leaseMs / 8, look, (error) => this.#report(error));
    this.#stop.signal.addEventListener('abort', stop);
  }

  /** Takes no more jobs, and returns those under way to the head of the queue. Jobs can still be added. */
  async stop(): Promise<void> {
    if (this.#stop.signal.aborted) return;
    // They close first, or they would fetch the very jobs that are handed back.
    const closed = this.#consumers.map((consumer) => consumer.close(true));
    this.#stop.abort(new Error('The master is stopping.'));
    if (this.#redis.status === 'ready') {
      await Promise.race([
        Promise.all(closed).then(() => this.#handedBack()),
        sleep(STOP_MS, undefined, { ref: false }),
      ]);
    }
  }

  async close(): Promise<void> {
    await this.stop();
    await Promise.all(Object.values(this.#queues).map((queue) => queue.close()));
  }

  #queueOf(lane: AnyLane = KINDS[this.#kind].lanes[0]): Queue<Entry> {
    return this.#queues[lane] as Queue<Entry>;
  }

  async #overdue(lane: AnyLane): Promise<number> {
    const queue = this.#queueOf(lane);
    const own = new Set([...this.#locks.keys()].map(entryId));
    const others = (await this.#redis.lrange(queue.toKey('active'), 0, -1)).filter((id) => !own.has(id));
    const left = await Promise.all(others.map((id) => this.#redis.pttl(`${queue.toKey(id)}:lock`)));
    // No lock at all is a job that has just ended, or one that is about to be handed out anyway.
    const overdue = left.filter((ms) => ms >= 0 && ms < OVERDUE_SHARE * this.#leaseMs);
    return Math.min(overdue.length, LANES[lane].places);
  }

  async #handedBack(): Promise<void> {
    // A fetch under way can add one more.
    while (this.#runs.size > 0) await Promise.all(this.#runs);
  }

  async #fetch(consumer: Worker<Entry>, lane: AnyLane, run: Run): Promise<void> {
    const taken = new Set<Promise<void>>();
    let onFree = () => {};
    while (!this.#stop.signal.aborted) {
      if (taken.size >= LANES[lane].places) {
        await new Promise<void>((resolve) => {
          onFree = resolve;
        });
        continue;
      }
      const token = randomUUID();
      const entry = await consumer.getNextJob(token).catch((error) => {
        this.#report(error);
        return this.#pause();
      });
      if (!entry || this.#regained(entry, token)) continue;
      let admitted = () => {};
      const roomFound = new Promise<void>((resolve) => {
        admitted = resolve;
      });
      const held = this.#hold(entry, lane, token, (lease) => run({ ...lease, admitted }))
        .catch((error) => this.#report(error))
        .finally(() => {
          taken.delete(held);
          this.#runs.delete(held);
          onFree();
        });
      taken.add(held);
      this.#runs.add(held);
      // The jobs behind one that waits for memory are left for other masters.
      await Promise.race([roomFound, held]);
    }
  }

  /** A lease that is lost does not end the run. The fence does, once another run has begun. */
  async #hold(
    entry: Job<Entry>,
    lane: AnyLane,
    token: string,
    run: (lease: Omit<Lease, 'admitted'>) => Promise<void>,
  ): Promise<void> {
    const { jobId, earlier = 0 } = entry.data;
    const lock = { token, attempt: earlier + entry.attemptsStarted };
    // A signal of its own, so that nothing of the run stays tied to one that lasts as long as the master.
    const lease = new AbortController();
    const { signal } = lease;
    const letGo = () => lease.abort(this.#stop.signal.reason);
    if (this.#stop.signal.aborted) letGo();
    this.#stop.signal.addEventListener('abort', letGo);
    this.#locks.set(jobId, lock);
    const release = () => this.#locks.get(jobId) === lock && this.#locks.delete(jobId);
    // By way of the queue, since the consumer closes first.
    const held = new Job(this.#queueOf(lane), entry.name, entry.data, {}, entry.id);
    const stopRenewing = repeat(
      this.#leaseMs / 4,
      () => held.extendLock(lock.token, this.#leaseMs),
      (error) => this.#report(error),
    );
    try {
      signal.throwIfAborted();
      await run({ jobId, attempt: lock.attempt, signal });
    } catch (error) {
      const level = signal.aborted ? 'info' : 'warn';
      this.#log[level](
        { [`${this.#kind}Id`]: jobId },
        `Handing ${KINDS[this.#kind].one} back: ${(error as Error).message}`,
      );
      await this.#pause();
      release();
      await held.moveToWait(lock.token);
      return;
    } finally {
      stopRenewing();
      this.#stop.signal.removeEventListener('abort', letGo);
      release();
    }
    await entry.moveToCompleted(undefined, lock.token, false);
  }

  /** When a lease ran out, as in an outage, and no other master has had the job since, its run goes on. */
  #regained({ data, attemptsStarted }: Job<Entry>, token: string): boolean {
    const lock = this.#locks.get(data.jobId);
    const attempt = (data.earlier ?? 0) + attemptsStarted;
    if (lock?.attempt !== attempt - 1) return false;
    Object.assign(lock, { token, attempt });
    return true;
  }

  #pause(): Promise<undefined> {
    return sleep(RETRY_MS, undefined, { signal: this.#stop.signal }).catch(() => undefined);
  }

  #report(error: Error): void {
    // The connection logs its own loss, once.
    if (this.#redis.status !== 'ready' || this.#stop.signal.aborted || isOutage(error)) return;
    const { message } = refusalOf(error) as Error;
    if (message === this.#warning.message && Date.now() < this.#warning.at + REPEAT_WARNING_MS) return;
    this.#warning = { message, at: Date.now() };
    this.#log.warn(`${KINDS[this.#kind].title}: ${message}`);
  }
}
