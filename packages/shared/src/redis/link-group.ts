import { setTimeout as sleep } from 'node:timers/promises';
import { Cluster, type Redis } from 'ioredis';
import type { Logger } from 'pino';
import { PfkError } from '../api/errors.js';
import { CAUSES, type Cause, causeOf } from './causes.js';
import { OnePrimary } from './one-primary.js';
import { type Address, placeOf, type RedisSecrets, type RedisTarget, redisTarget } from './options.js';
import { OutageLog } from './outage-log.js';
import type { Probe } from './probe.js';
import { Replication } from './replication.js';
import { checkRights } from './rights.js';
import { Shards } from './shards.js';
import { cutWhenSilent } from './silence.js';
import type { Fault, Overseer, RedisConnection, Topology } from './topology.js';

/** Redis is often started in the same moment as we are. */
const FIRST_CONNECTION_MS = 5000;
const START_LOOK_MS = 5;
/** A link that owes an answer and has been silent for this long is taken for dead. */
const SILENCE_MS = 10_000;

export interface RedisSettings extends RedisSecrets {
  silenceMs?: number;
}

const sightedCluster = ({ latest }: Probe) => latest?.cluster === true && !latest.cause;

/** The links of one process to one Redis. They mend themselves, move together, and know why they cannot serve. */
export class LinkGroup {
  readonly links: RedisConnection[] = [];
  readonly #target: RedisTarget;
  readonly #silenceMs: number;
  readonly #log: Logger;
  readonly #outage: OutageLog;
  #topology: Topology;
  /** What each connection met since it was last ready. A probe that is already logged in may not meet it. */
  readonly #setbacks = new WeakMap<RedisConnection, Cause>();
  /** Where the links were when they last served. Undefined until they first have. */
  #place?: string;

  readonly #overseer: Overseer = {
    onSighting: () => this.#report(),
    onConnection: (redis) => this.#oversee(redis),
  };

  /** Resolves when `count` links are ready. */
  static async open(
    url: string,
    count: number,
    log: Logger,
    settings: RedisSettings = {
      password: process.env.PFK_REDIS_PASSWORD,
      caFile: process.env.PFK_REDIS_CA,
      sentinelPassword: process.env.PFK_REDIS_SENTINEL_PASSWORD,
    },
  ): Promise<LinkGroup> {
    const group = new LinkGroup(redisTarget(url, settings), log, settings.silenceMs ?? SILENCE_MS);
    try {
      await group.#start(count);
      return group;
    } catch (error) {
      group.close();
      throw error;
    }
  }

  private constructor(target: RedisTarget, log: Logger, silenceMs: number) {
    this.#target = target;
    this.#silenceMs = silenceMs;
    this.#log = log;
    this.#outage = new OutageLog(log);
    this.#topology = new OnePrimary(target, this.#overseer);
  }

  /** Why Redis cannot serve just now, as a sentence. Undefined while it can. */
  trouble(): string | undefined {
    const cause = this.#faults()[0]?.cause ?? (this.#ready ? undefined : CAUSES.closed);
    return cause && `Redis is not available: ${cause.text}.`;
  }

  /** `required` is the number of replicas that must have a write. */
  replication(required: number): Replication {
    return new Replication(this.links, this.#topology, required);
  }

  close(): void {
    this.#topology.close();
  }

  get #ready(): boolean {
    return this.links.every(({ status }) => status === 'ready');
  }

  #placeOf(link: RedisConnection): string {
    if (!(link instanceof Cluster)) return placeOf(link.options as Address);
    const primaries = this.#topology.probes.map(({ node }) => node);
    return (primaries.length > 0 ? primaries : this.#target.addresses).map(placeOf).sort().join(', ');
  }

  #faults(): Fault[] {
    const sighted = this.#topology.faults();
    if (sighted.length > 0) return sighted;
    return this.links.flatMap((link) => {
      const cause = this.#setbacks.get(link);
      return cause && link.status !== 'ready' ? [{ place: this.#placeOf(link), cause }] : [];
    });
  }

  async #start(count: number): Promise<void> {
    const named = this.#topology as OnePrimary;
    const sighted = () => this.#topology.probes.every(({ latest }) => latest);
    await this.#until(() => named.probes.some(sightedCluster) || (sighted() && named.faults().length === 0));
    const seed = named.probes.find(sightedCluster);
    if (seed) {
      await checkRights(seed.node, true);
      named.close();
      this.#topology = new Shards(this.#target, this.#overseer);
    } else if (named.rivals().length > 0) {
      throw new PfkError(
        'unavailable',
        `Cannot use Redis: ${named.rivals().join(' and ')} are separate primaries. Name one primary and its replicas, or nodes of one cluster.`,
      );
    } else await this.#checkRights(false);

    for (let i = 0; i < count; i++) this.links.push(this.#track(this.#topology.open()));
    await this.#until(() => sighted() && !this.trouble());
    // Each node of a cluster has users of its own.
    if (seed) await this.#checkRights(true);
    this.#place = this.#placeOf(this.links[0]);
    this.#outage.over(`Connected to Redis at ${this.#place}.`);
  }

  async #checkRights(cluster: boolean): Promise<void> {
    const answering = this.#topology.probes.filter(({ latest }) => latest?.cause?.outlook !== 'unknown');
    await Promise.all(answering.map(({ node }) => checkRights(node, cluster)));
  }

  /** Waits without limit for what passes by itself, and not at all for what needs a setting changed. */
  async #until(done: () => boolean): Promise<void> {
    let deadline = performance.now() + FIRST_CONNECTION_MS;
    for (; !done(); await sleep(START_LOOK_MS)) {
      const faults = this.#faults();
      const passing = faults.filter(({ cause }) => cause.outlook === 'passes');
      for (const fault of passing) this.#outage.waiting(fault);
      if (passing.length > 0) deadline = performance.now() + FIRST_CONNECTION_MS;
      const lasting = faults.filter(({ cause }) => cause.outlook === 'stays').length;
      const refused = lasting > 0 && lasting >= this.#topology.probes.length;
      if (!refused && (faults.length === 0 || performance.now() < deadline)) continue;
      // A probe meets only the first right that is missing.
      if (lasting > 0) await this.#checkRights(this.#topology instanceof Shards);
      const causes = new Set(faults.map(({ place, cause }) => `at ${place}: ${cause.text}`));
      throw new PfkError('unavailable', `Cannot use Redis ${[...causes].join('; nor ')}.`);
    }
  }

  #track(link: RedisConnection): RedisConnection {
    link.on('error', (error: Error) => this.#setbacks.set(link, causeOf(error)));
    link.on('ready', () => this.#setbacks.delete(link));
    return link;
  }

  #oversee(redis: Redis): void {
    const answersElsewhere = () => this.#topology.faults().length === 0;
    cutWhenSilent(redis, { silenceMs: this.#silenceMs, answersElsewhere });
    redis.on('error', (error: Error) => {
      // ioredis hangs the command on its error, and that of a refused login holds the password.
      Reflect.deleteProperty(error, 'command');
      // It would also go on in database 0 after a SELECT that was refused.
      if (error.name === 'ReplyError' && redis.status === 'connect') redis.stream.destroy();
      // The link is replaced too soon for a sighting to tell of it.
      if (causeOf(error) === CAUSES.silent && this.#place && answersElsewhere())
        this.#outage.lost({ place: placeOf(redis.options as Address), cause: CAUSES.silent });
    });
  }

  #report(): void {
    if (!this.#place) return;
    for (const fault of this.#faults()) this.#outage.lost(fault);
    if (this.trouble() || this.#topology.probes.some(({ latest }) => !latest)) return;
    const place = this.#placeOf(this.links[0]);
    const told = this.#outage.over(`Reconnected to Redis at ${place}.`);
    if (!told && place !== this.#place) this.#log.info(`Redis has moved to ${place}.`);
    this.#place = place;
  }
}
