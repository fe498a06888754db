import {
  type Address,
  learntOptions,
  nodeOptions,
  placeOf,
  type RedisTarget,
  sentinelOptions,
} from './options.js';
import { Probe } from './probe.js';

/** ioredis hears of a failover from the Sentinels. They are also asked after so many looks, in case that word was lost. */
const LOOKS_PER_ASKING = 10;

export const serves = ({ latest }: Probe) => latest !== undefined && !latest.cause && !latest.replica;

/** Watches a primary and its replicas, which the URLs name or the Sentinels lead to, and says which of them to use. */
export class Succession {
  probes: Probe[];
  current: Probe;
  readonly #onSighting: (probe: Probe) => void;
  /** Looks at whichever node the Sentinels name. */
  readonly #guide?: Probe;
  /** These two hold ids of servers: those seen as replicas, and primaries that have been replaced and may not know it. */
  readonly #followers = new Set<string | undefined>();
  readonly #deposed = new Set<string | undefined>();

  constructor(target: RedisTarget, onSighting: (probe: Probe) => void) {
    this.#onSighting = onSighting;
    if (target.sentinel) this.#guide = this.#askSentinels(target);
    this.probes = this.#guide
      ? [this.#guide]
      : target.addresses.map((at) => this.#watch(nodeOptions(target, at)));
    this.current = this.probes[0];
  }

  /** The node to move to, if that is not the current one. */
  successor(): Probe | undefined {
    const { current } = this;
    const { runId, history } = current.latest ?? {};
    const fit = this.probes.filter((probe) => serves(probe) && !this.#deposed.has(probe.latest?.runId));
    const others = fit.filter(({ latest }) => !serves(current) || latest?.runId !== runId);
    // In a planned failover the old primary goes on taking writes for some seconds, and all of them are lost.
    const promoted = others.find(
      ({ latest }) => history && this.#followers.has(latest?.runId) && latest?.formerHistory === history,
    );
    const chosen =
      promoted ?? others.find(({ latest }) => this.#guide && latest?.runId === this.#guide.latest?.runId);
    if (chosen && serves(current)) this.#deposed.add(runId);
    return chosen ?? (serves(current) || this.#guide ? undefined : others[0]);
  }

  standbys(): Probe[] {
    const well = this.probes.filter(({ latest }) => latest?.replica && !latest.cause);
    return [...new Map(well.map((probe) => [probe.latest?.runId, probe])).values()];
  }

  /** The places of all that take writes, if they are not one server. Processes might then choose differently. */
  rivals(): string[] {
    const primaries = this.#guide ? [] : this.probes.filter(serves);
    const servers = new Set(primaries.map(({ latest }) => latest?.runId));
    return servers.size > 1 ? primaries.map(({ node }) => placeOf(node)) : [];
  }

  close(): void {
    for (const probe of [this.#guide, ...this.probes]) probe?.close();
  }

  #watch(node: Probe['node']): Probe {
    const probe: Probe = new Probe(node, () => {
      const { replica, runId } = probe.latest ?? {};
      if (replica) {
        this.#followers.add(runId);
        // If it is the current one, its promotion has been called off.
        if (probe === this.current) this.#deposed.clear();
        this.#deposed.delete(runId);
      }
      this.#onSighting(probe);
    });
    return probe;
  }

  #askSentinels(target: RedisTarget): Probe {
    let named: Address;
    let looks = 0;
    const options = sentinelOptions(target, (address) => {
      named = address;
    });
    const guide: Probe = new Probe(options, () => {
      if (serves(guide)) this.#learn(target, [named, ...(guide.latest?.replicas ?? [])]);
      if (!serves(guide) || ++looks % LOOKS_PER_ASKING === 0) guide.hangUp();
      this.#onSighting(guide);
    });
    return guide;
  }

  /** A replica that is promoted is no longer listed, so a node is forgotten only when it has stopped answering too. */
  #learn(target: RedisTarget, addresses: Address[]): void {
    const places = addresses.map(placeOf);
    const isGone = (probe: Probe) =>
      probe !== this.current && probe.latest?.cause && !places.includes(placeOf(probe.node));
    for (const probe of this.probes.filter(isGone)) probe.close();
    const kept = this.probes.filter((probe) => probe !== this.#guide && !isGone(probe));
    const added = addresses.filter((address) => !kept.some(({ node }) => placeOf(node) === placeOf(address)));
    this.probes = [...kept, ...added.map((address) => this.#watch({ ...learntOptions(target), ...address }))];
    if (this.current === this.#guide) this.current = this.probes[0];
  }
}
