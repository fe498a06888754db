import { CAUSES, type Cause, causeOf } from './causes.js';
import { Line } from './line.js';
import type { Address, NodeOptions } from './options.js';

const LOOK_EVERY_MS = 500;

/** What a node was like at one look. */
export interface Sighting {
  /** Why it cannot serve, whatever its role. */
  cause?: Cause;
  /** New with each start of a server, so it tells when an address has come to lead to another. */
  runId?: string;
  replica?: boolean;
  cluster?: boolean;
  /** The id of the history of its data, and of the history that this branched from when it was promoted. */
  history?: string;
  formerHistory?: string;
  /** Those that follow it. */
  replicas?: Address[];
}

async function inspect(line: Line): Promise<Sighting> {
  const info = await line.ask('INFO');
  const field = (name: string) => info.match(new RegExp(`^${name}:(\\S+)`, 'm'))?.[1];
  const seen = {
    runId: field('run_id'),
    replica: field('role') === 'slave',
    cluster: field('cluster_enabled') === '1',
    history: field('master_replid'),
    formerHistory: field('master_replid2'),
    replicas: [...info.matchAll(/^slave\d+:ip=([^,]+),port=(\d+)/gm)].map(([, host, port]) => ({
      host,
      port: Number(port),
    })),
  };
  if (field('loading') === '1') return { ...seen, cause: CAUSES.loading };
  const down = seen.cluster && (await line.ask('CLUSTER', 'INFO')).includes('cluster_state:fail');
  return down ? { ...seen, cause: CAUSES.clusterDown } : seen;
}

/**
 * Looks at one node again and again, on a line of its own. The links that do the work cannot tell how a node
 * is: they may be idle, only read, or wait behind megabytes.
 */
export class Probe {
  readonly node: NodeOptions;
  readonly #onSighting: () => void;
  /** Undefined until the first look has ended. */
  latest?: Sighting;
  #line?: Line;
  #timer?: NodeJS.Timeout;
  #closed = false;

  constructor(node: NodeOptions, onSighting: () => void) {
    this.node = node;
    this.#onSighting = onSighting;
    void this.#turn();
  }

  /** The next look goes to wherever the address leads by then. */
  hangUp(): void {
    this.#line?.close();
    this.#line = undefined;
  }

  close(): void {
    this.#closed = true;
    clearTimeout(this.#timer);
    this.hangUp();
  }

  /** Looks now, and not only when the next look is due. */
  async refresh(): Promise<void> {
    const sighting = await this.#look();
    if (this.#closed) return;
    this.latest = sighting;
    this.#onSighting();
  }

  async #turn(): Promise<void> {
    await this.refresh();
    if (!this.#closed) this.#timer = setTimeout(() => this.#turn(), LOOK_EVERY_MS);
  }

  async #look(): Promise<Sighting> {
    const reused = this.#line !== undefined;
    const line = this.#line ?? new Line(this.node);
    this.#line = line;
    try {
      return await inspect(line);
    } catch (error) {
      const hungUp = this.#line !== line;
      this.hangUp();
      const cause = causeOf(error as Error);
      // The end of an old line says nothing yet about the node.
      const again = hungUp || (reused && cause === CAUSES.closed);
      return again && !this.#closed ? this.#look() : { cause };
    }
  }
}
