import { setTimeout as sleep } from 'node:timers/promises';
import { Cluster, type Redis } from 'ioredis';
import { PfkError } from '../api/errors.js';
import type { RedisConnection, Topology } from './topology.js';

/** How long writes may take to reach the replicas that were asked for, and those that are merely there. */
const PATIENCE_MS = { required: 2000, standby: 250 };
/** WAIT holds up all that follows it on its link, so it is asked in short turns with pauses between them. */
const TURN_MS = 25;
/** For a primary that has stopped answering. */
const LONGEST_MS = 8000;

const unavailable = (cause: string) => new PfkError('unavailable', `${cause} Try again soon.`);
const failedOver = () =>
  unavailable('The link to Redis was lost during the request, which may not be stored.');

/** Tells whether what a process has written would outlast a failover. */
export class Replication {
  /** The turn that is under way on each connection, and the one after it, which all who came meanwhile share. */
  readonly #turns = new WeakMap<Redis, { now: Promise<unknown>; next?: Promise<number> }>();

  constructor(
    private readonly links: RedisConnection[],
    private readonly topology: Topology,
    private readonly required: number,
  ) {}

  /** Call it before writing, and what it gives afterwards. Either rejects with `unavailable` if the writes are not safe. */
  async watch(): Promise<() => Promise<void>> {
    const sockets = this.#connections().map(({ stream }) => stream);
    const hadStandbys = this.topology.standbys().length > 0;
    const confirm = async () => {
      const standbys = this.topology.standbys();
      if (this.required === 0 && !hadStandbys && standbys.length === 0) return;
      const replicas = await this.#replicas(this.required || standbys.length);
      // One that has stopped following may have been promoted. All links then move to it.
      if (replicas < standbys.length) await Promise.all(standbys.map((probe) => probe.refresh()));
      // WAIT knows only of the writes on its own socket.
      if (sockets.some(({ destroyed }) => destroyed)) throw failedOver();
      if (replicas < this.required)
        throw unavailable(
          `Redis has ${replicas} replicas that are up to date, and --wait-replicas asks for ${this.required}.`,
        );
    };
    async function inTime(): Promise<void> {
      const over = new AbortController();
      const late = sleep(LONGEST_MS, undefined, { signal: over.signal }).then(() =>
        Promise.reject(failedOver()),
      );
      await Promise.race([confirm(), late]).finally(() => over.abort());
    }
    // So that a client that tries again and again leaves nothing behind.
    if (this.required > 0) await inTime();
    return inTime;
  }

  #connections(): Redis[] {
    const all = this.links.flatMap((link) => (link instanceof Cluster ? link.nodes('master') : [link]));
    return all.filter(({ status }) => status === 'ready');
  }

  /** The fewest replicas that have all the writes of any one connection. */
  async #replicas(wanted: number): Promise<number> {
    const deadline = performance.now() + PATIENCE_MS[this.required > 0 ? 'required' : 'standby'];
    for (; ; await sleep(TURN_MS)) {
      const least = Math.min(
        ...(await Promise.all(this.#connections().map((own) => this.#turn(own, wanted)))),
      );
      if (least === Infinity) throw failedOver();
      if (least >= wanted || performance.now() > deadline) return least;
    }
  }

  #turn(redis: Redis, wanted: number): Promise<number> {
    const turns = this.#turns.get(redis) ?? { now: Promise.resolve() };
    this.#turns.set(redis, turns);
    turns.next ??= turns.now.then(() => {
      const answer = redis.wait(wanted, TURN_MS).catch(() => 0);
      [turns.now, turns.next] = [answer, undefined];
      return answer;
    });
    return turns.next;
  }
}
