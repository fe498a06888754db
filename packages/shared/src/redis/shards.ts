import { Cluster, type ClusterOptions } from 'ioredis';
import { CONNECT_MS } from './line.js';
import { type Address, learntOptions, placeOf, type RedisTarget } from './options.js';
import { Probe } from './probe.js';
import { type Fault, LINK_OPTIONS, type Overseer, retryDelay, type Topology } from './topology.js';

/** How often the links ask for the cluster's map: while all is well, and while a failover may be under way. */
const REFRESH_MS = { calm: 10_000, troubled: 500 };
const RETRY_MS = 250;

/** A Redis Cluster. ioredis follows its map, but starts afresh only from the nodes that it was first given. */
export class Shards implements Topology {
  probes: Probe[] = [];
  readonly #target: RedisTarget;
  readonly #overseer: Overseer;
  readonly #links = new Set<Cluster>();
  /** The nodes of the URLs and of the latest map. Every link holds this very array, and reads it to connect. */
  readonly #seeds: Address[];
  #refreshedAt = performance.now();
  #closed = false;

  constructor(target: RedisTarget, overseer: Overseer) {
    this.#target = target;
    this.#overseer = overseer;
    this.#seeds = [...target.addresses];
  }

  open(): Cluster {
    const first = this.#links.size === 0;
    const link = this.#adopt({
      redisOptions: { ...LINK_OPTIONS, ...learntOptions(this.#target) },
      clusterRetryStrategy: retryDelay,
      // Each wait for a shard that is away counts as a redirection.
      maxRedirections: Number.MAX_SAFE_INTEGER,
      retryDelayOnFailover: RETRY_MS,
      retryDelayOnClusterDown: RETRY_MS,
      slotsRefreshTimeout: CONNECT_MS,
      // When this check finds the cluster down, `connect()` never settles, and BullMQ waits on it for ever.
      enableReadyCheck: false,
      // Sockets resolve names themselves. Here, one name that is gone would fail all the seeds.
      dnsLookup: (name, done) => done(null, name),
    });
    return first ? link.on('refresh', () => this.#learn(link)) : link;
  }

  faults(): Fault[] {
    return this.probes.flatMap(({ node, latest }) =>
      latest?.cause ? [{ place: placeOf(node), cause: latest.cause }] : [],
    );
  }

  /** A cluster's own planned failover waits for the replica. */
  standbys(): Probe[] {
    return [];
  }

  close(): void {
    this.#closed = true;
    for (const probe of this.probes) probe.close();
    for (const link of this.#links) link.disconnect();
  }

  #adopt(options: ClusterOptions): Cluster {
    const link = new Cluster(this.#seeds, options);
    link.duplicate = ((_: unknown, more?: ClusterOptions) =>
      this.#adopt({ ...options, ...more })) as Cluster['duplicate'];
    this.#links.add(link);
    // BullMQ ends a link and connects it again to be rid of a blocked command.
    link.on('connecting', () => this.#links.add(link)).on('end', () => this.#links.delete(link));
    // The probes give the cause, and more exactly.
    link.on('error', () => {});
    return link.on('+node', (node) => this.#overseer.onConnection(node));
  }

  #learn(link: Cluster): void {
    if (this.#closed) return;
    const addresses = (role: 'all' | 'master') =>
      link.nodes(role).map(({ options: { host, port } }) => ({ host, port }) as Address);
    this.#seeds.splice(0, this.#seeds.length, ...this.#target.addresses, ...addresses('all'));
    const before = this.probes;
    this.probes = addresses('master').map(
      (address) =>
        before.find(({ node }) => placeOf(node) === placeOf(address)) ??
        new Probe({ ...learntOptions(this.#target), ...address }, () => this.#review()),
    );
    const gone = before.filter((probe) => !this.probes.includes(probe));
    for (const probe of gone) probe.close();
    // Commands of the other links may be waiting on a frozen node that has just been replaced.
    if (gone.length > 0) this.#refresh();
  }

  #review(): void {
    const troubled = this.probes.some(({ latest }) => latest?.cause || latest?.replica);
    if (performance.now() - this.#refreshedAt > REFRESH_MS[troubled ? 'troubled' : 'calm']) this.#refresh();
    this.#overseer.onSighting();
  }

  #refresh(): void {
    this.#refreshedAt = performance.now();
    for (const link of this.#links) {
      if (link.status !== 'ready') continue;
      link.refreshSlotsCache((error) => {
        // No node of its map answers, as when all have new addresses. The URLs may still lead to them.
        if (error && link.status === 'ready') link.disconnect(true);
      });
    }
  }
}
