import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { repeat } from '@pfkmeans/shared/processes/repeat';
import type { RedisConnection } from '@pfkmeans/shared/redis/connection';
import { keys } from '@pfkmeans/shared/redis/keys';
import { explainRefusal, isOutage, refusalOf } from '@pfkmeans/shared/redis/refusal';
import { type Job, Queue, WaitingError, Worker } from 'bullmq';
import type { Logger } from 'pino';
import type { Kind, Lease, RunQueue, RunRecord } from '../jobs/catalog.js';
import { WORDS } from '../jobs/runs.js';

/** A BullMQ queue for each lane, and how many of its entries one master runs at once, if they fit its memory. */
const LANES = {
  job: [
    { name: 'fit', places: 4 },
    { name: 'small', places: 8 },
  ],
  import: [{ name: 'import', places: 4 }],
};
/** A master shows four times in a lease that it is there. After this share of one with no sign, it is overdue. */
const OVERDUE_SHARE = 3 / 8;
const RETRY_MS = 1000;
/** How long `stop` waits for a Redis that does not answer. The leases then run out by themselves. */
const STOP_MS = 3000;
const REPEAT_WARNING_MS = 60_000;
/** BullMQ must never give an entry up: only a run can record why it ends. */
const UNLIMITED = 2 ** 31 - 1;

/** All else about a job, or an import, is in its record. */
interface Entry {
  jobId: string;
  /** Attempts made before this entry was added, so that the numbers go on growing. */
  earlier?: number;
}

interface Lane {
  queue: Queue<Entry>;
  places: number;
}

/** BullMQ refuses an id of digits alone, which ours can be. */
const PREFIX = 'job-';

/** BullMQ's lock on an entry is the lease. One that is lost does not end a run: the fence does, once another has begun. */
export class BullQueue implements RunQueue {
  readonly #lanes: Lane[];
  readonly #workers: Worker<Entry>[] = [];
  /** By id: the runs on this master, each with the token of its latest lock. */
  readonly #runs = new Map<string, { token?: string; lease: AbortController; ended: Promise<unknown> }>();
  readonly #stop = new AbortController();
  readonly #warned = new Set<string>();

  constructor(
    private readonly kind: Kind,
    private readonly redis: RedisConnection,
    private readonly leaseMs: number,
    private readonly log: Logger,
  ) {
    setMaxListeners(0, this.#stop.signal);
    this.#lanes = LANES[kind].map(({ name, places }) => ({
      places,
      queue: new Queue<Entry>(name, {
        connection: redis,
        prefix: keys.queuePrefix,
        streams: { events: { maxLen: 100 } },
        defaultJobOptions: { removeOnComplete: true, removeOnFail: true },
      }).on('error', (error) => this.#report(error)),
    }));
  }

  async add(run: RunRecord): Promise<void> {
    const entry = { jobId: run.id, earlier: run.attempt };
    await this.#queueOf(run)
      .add('fit', entry, { jobId: PREFIX + run.id })
      .catch(explainRefusal);
  }

  async ids(): Promise<string[]> {
    const lists = await Promise.all(
      this.#lanes.map(({ queue }) => queue.getRanges(['wait', 'active'], 0, -1)),
    );
    return lists.flat().map((id) => id.slice(PREFIX.length));
  }

  /** An entry that cannot be removed now, as while a run holds it, goes when that run or the next ends. */
  async remove(run: RunRecord): Promise<void> {
    await this.#queueOf(run)
      .remove(PREFIX + run.id)
      .catch((error) => this.#report(error));
  }

  consume(run: (lease: Lease) => Promise<void>): void {
    for (const lane of this.#lanes) this.#workers.push(this.#workOn(lane, run));
  }

  /** Keeps telling how many entries this master may soon take over, since their masters have fallen silent. */
  watchLeases(onOverdue: (count: number) => void): void {
    /** By id: the last sign of the entry's master, and when we first saw it. */
    let signs = new Map<string, { progress: unknown; since: number }>();
    const look = async () => {
      const active = await Promise.all(this.#lanes.map(({ queue }) => queue.getActive()));
      const [before, now] = [signs, performance.now()];
      signs = new Map();
      const overdue = ({ data: { jobId }, progress }: Job<Entry>) => {
        const last = before.get(jobId);
        const sign = last && last.progress === progress ? last : { progress, since: now };
        signs.set(jobId, sign);
        // The masters of earlier releases give no sign at all.
        return progress && !this.#runs.has(jobId) && now - sign.since > OVERDUE_SHARE * this.leaseMs;
      };
      const counts = active.map((entries, i) =>
        Math.min(entries.filter(overdue).length, this.#lanes[i].places),
      );
      onOverdue(counts.reduce((a, b) => a + b));
    };
    const stop = repeat(this.leaseMs / 8, look, (error) => this.#report(error));
    this.#stop.signal.addEventListener('abort', stop);
  }

  /** The entries under way return to the head of the queue. */
  async stop(): Promise<void> {
    // They close first, or they would fetch the very entries that are handed back.
    const closed = this.#workers.map((worker) => worker.close(this.redis.status !== 'ready'));
    this.#stop.abort(new Error('The master is stopping.'));
    for (const { lease } of this.#runs.values()) lease.abort(this.#stop.signal.reason);
    if (this.redis.status === 'ready')
      await Promise.race([Promise.all(closed), sleep(STOP_MS, undefined, { ref: false })]);
  }

  async close(): Promise<void> {
    await Promise.all(this.#lanes.map(({ queue }) => queue.close()));
  }

  #queueOf({ lane }: RunRecord): Queue<Entry> {
    return this.#lanes[lane === 'small' ? 1 : 0].queue;
  }

  #workOn({ queue, places }: Lane, run: (lease: Lease) => Promise<void>): Worker<Entry> {
    /** The entries that have found room, and those that have come again to a run that is under way. */
    const [admitted, repeated] = [new Set<Job>(), new Set<Job>()];
    // One entry at most waits for memory, so that those behind it are left for other masters.
    const setConcurrency = () => {
      worker.concurrency = Math.min(places, admitted.size + 1) + repeated.size;
    };
    const count = (entry: Job, among: Set<Job>) => {
      among.add(entry);
      setConcurrency();
      // A worker that is busy looks at its concurrency again only when an entry ends, or when it resumes.
      void worker.pause(true).then(() => worker.resume());
    };

    const process = async (entry: Job<Entry>, token?: string) => {
      const { jobId: id, earlier = 0 } = entry.data;
      const underWay = this.#runs.get(id);
      if (underWay) count(entry, repeated);
      const lease = { id, attempt: earlier + entry.attemptsStarted, admitted: () => count(entry, admitted) };
      const own = underWay ?? this.#begin(entry, (signal) => run({ ...lease, signal }));
      own.token = token;
      const finished = await own.ended;
      admitted.delete(entry);
      repeated.delete(entry);
      setConcurrency();
      // A run goes on when its lock is lost and the entry comes here again, as after an outage of Redis. But another
      // master may have had it in between, so what is left to do is for a new attempt to see.
      if (own.token === token && finished && !underWay) return;
      if (own.token === token) await entry.moveToWait(token).catch((error) => this.#report(error));
      throw new WaitingError();
    };

    const worker = new Worker<Entry>(queue.name, process, {
      connection: this.redis,
      prefix: keys.queuePrefix,
      lockDuration: this.leaseMs,
      lockRenewTime: this.leaseMs / 4,
      // A dead master's entries are handed out again within the lease and two checks.
      stalledInterval: Math.ceil(this.leaseMs / 8),
      maxStalledCount: UNLIMITED,
      runRetryDelay: RETRY_MS,
      // In seconds. Short, so that an idle wait is not taken for a dead link.
      drainDelay: 2,
    });
    return worker.on('error', (error) => {
      this.#report(error);
      // A worker asks again at once when Redis refuses it, as a full one does.
      if (worker.isPaused() || (error.name !== 'ReplyError' && refusalOf(error) === error)) return;
      void Promise.all([worker.pause(true), this.#pause()]).then(() => worker.resume());
    });
  }

  /** `ended` gives false if the entry needs another attempt. */
  #begin(entry: Job<Entry>, run: (signal: AbortSignal) => Promise<void>) {
    const id = entry.data.jobId;
    // A signal of its own, so that nothing of the run stays tied to one that lasts as long as the master.
    const lease = new AbortController();
    const stopSigns = repeat(this.leaseMs / 4, () => entry.updateProgress(Date.now()));
    const runOnce = async () => {
      try {
        this.#stop.signal.throwIfAborted();
        await run(lease.signal);
        return true;
      } catch (error) {
        const words = `Handing ${WORDS[this.kind].one} back: ${(error as Error).message}`;
        this.log[this.#stop.signal.aborted ? 'info' : 'warn']({ [`${this.kind}Id`]: id }, words);
        await this.#pause();
        return false;
      } finally {
        stopSigns();
        this.#runs.delete(id);
      }
    };
    const own = { token: entry.token, lease, ended: runOnce() };
    this.#runs.set(id, own);
    return own;
  }

  #pause(): Promise<undefined> {
    return sleep(RETRY_MS, undefined, { signal: this.#stop.signal }).catch(() => undefined);
  }

  #report(error: Error): void {
    // The connection logs its own loss, once.
    if (this.redis.status !== 'ready' || this.#stop.signal.aborted || isOutage(error)) return;
    const { message } = refusalOf(error) as Error;
    if (this.#warned.has(message)) return;
    this.#warned.add(message);
    setTimeout(() => this.#warned.delete(message), REPEAT_WARNING_MS).unref();
    this.log.warn(`${WORDS[this.kind].title} queue: ${message}`);
  }
}
