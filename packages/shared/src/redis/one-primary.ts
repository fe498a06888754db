import { connect, type Socket } from 'node:net';
import { connect as connectTls } from 'node:tls';
import { AbstractConnector, Redis, type RedisOptions } from 'ioredis';
import { CAUSES, causeOf } from './causes.js';
import { placeOf, type RedisTarget } from './options.js';
import type { Probe } from './probe.js';
import { Succession, serves } from './succession.js';
import { type Fault, LINK_OPTIONS, type Overseer, retryDelay, type Topology } from './topology.js';

/** What `reconnectOnError` returns to have the command sent again on a new socket. */
const RESEND = 2;

/**
 * A Redis that is no cluster. After a failover either its address leads to the new primary, or another
 * node is that. Open sockets stay with the old one, where reads still succeed, so all are cut together.
 */
export class OnePrimary implements Topology {
  readonly #nodes: Succession;
  readonly #overseer: Overseer;
  readonly #links = new Set<Redis>();
  /** Each open socket, with the server that it has reached once that is known. */
  readonly #sockets = new Map<Socket, string | undefined>();

  constructor(target: RedisTarget, overseer: Overseer) {
    this.#overseer = overseer;
    this.#nodes = new Succession(target, (probe) => this.#review(probe));
  }

  get probes(): Probe[] {
    return this.#nodes.probes;
  }

  open(): Redis {
    return this.#adopt({
      ...this.#nodes.current.node,
      ...LINK_OPTIONS,
      Connector: this.#connector(),
      maintNotifications: 'disabled',
      retryStrategy: retryDelay,
    });
  }

  faults(): Fault[] {
    if (serves(this.#nodes.current)) return [];
    return this.probes.flatMap(({ node, latest }) => {
      const cause = latest?.cause ?? (latest?.replica ? CAUSES.replica : undefined);
      return cause ? [{ place: placeOf(node), cause }] : [];
    });
  }

  standbys(): Probe[] {
    return this.#nodes.standbys();
  }

  rivals(): string[] {
    return this.#nodes.rivals();
  }

  close(): void {
    this.#nodes.close();
    for (const link of this.#links) link.disconnect();
  }

  #adopt(options: RedisOptions): Redis {
    const link: Redis = new Redis({
      ...options,
      replyMapping: 'legacy',
      reconnectOnError: (error) => {
        if (causeOf(error) !== CAUSES.replica) return false;
        const demoted = this.#sockets.get(link.stream);
        this.#cut((server, socket) => server === demoted && socket !== link.stream);
        return RESEND;
      },
    });
    link.duplicate = ((more?: RedisOptions) => this.#adopt({ ...options, ...more })) as Redis['duplicate'];
    this.#links.add(link);
    // BullMQ ends a link and connects it again to be rid of a blocked command.
    link.on('connecting', () => this.#links.add(link)).on('end', () => this.#links.delete(link));
    this.#overseer.onConnection(link);
    return link;
  }

  /** ioredis asks a connector for each socket, and shows it the server's INFO before it sends any command. */
  #connector(): RedisOptions['Connector'] {
    const owner = this;
    return class extends AbstractConnector {
      readonly #options: object;

      constructor(options: unknown) {
        super((options as Required<RedisOptions>).disconnectTimeout);
        this.#options = options as object;
      }

      async connect(): Promise<Socket> {
        const { host, port, family, tls } = owner.#nodes.current.node;
        // So that the link's options say where it is.
        Object.assign(this.#options, { host, port });
        const place = { host, port, family };
        const socket = tls ? connectTls({ ...place, ...tls }) : connect(place);
        owner.#sockets.set(socket, undefined);
        socket.once('close', () => owner.#sockets.delete(socket));
        this.stream = socket.once('error', (error) => {
          this.firstError = error;
        });
        return socket;
      }

      override check({ role, run_id: runId }: Record<string, string | undefined>): boolean {
        if (role === 'slave') return false;
        if (owner.#sockets.has(this.stream)) owner.#sockets.set(this.stream, runId);
        if (runId !== owner.#nodes.current.latest?.runId) owner.#nodes.current.hangUp();
        owner.#gatherOn(runId);
        return true;
      }
    };
  }

  #review(probe: Probe): void {
    const { replica, runId } = probe.latest ?? {};
    if (replica) {
      this.#cut((server) => server !== undefined && server === runId);
      probe.hangUp();
    }
    const successor = this.#nodes.successor();
    if (successor) {
      // While the reason for leaving still shows.
      if (this.#nodes.current.latest) this.#overseer.onSighting();
      this.#nodes.current = successor;
      this.#cut(() => true);
    } else if (probe === this.#nodes.current && serves(probe)) this.#gatherOn(runId);
    this.#overseer.onSighting();
  }

  /** The newest socket shows where the address leads now. An old primary may not know that it was replaced. */
  #gatherOn(runId?: string): void {
    if (runId) this.#cut((server) => server !== undefined && server !== runId);
  }

  #cut(chosen: (server: string | undefined, socket: Socket) => boolean): void {
    for (const [socket, server] of this.#sockets) if (chosen(server, socket)) socket.destroy();
  }
}
