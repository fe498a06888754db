import { setTimeout as sleep } from 'node:timers/promises';
import { Server, ServerCredentials, type ServerDuplexStream, status } from '@grpc/grpc-js';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { type Access, bearsToken } from '@pfkmeans/shared/system/access';
import { joinAddress } from '@pfkmeans/shared/system/listen-address';
import {
  CHANNEL_OPTIONS,
  CHILD_HEADER,
  type Order,
  PULSE_MS,
  type Reply,
  WORK,
} from '@pfkmeans/shared/tasks/wire';
import { HealthImplementation } from 'grpc-health-check';
import { type Session, serveStream, type WorkContext } from './work-stream.js';

export interface GrpcSettings extends WorkContext {
  access?: Access;
  /** Whether the worker has lost Redis. */
  stalled?(): boolean;
}

export interface GrpcServer {
  port: number;
  masters(): number;
  running(): number;
  /** What the health service says of the whole server, as of now. */
  serving(): boolean;
  /** Tells masters to send no more, and lets the tasks under way finish for up to `ms`. */
  drain(ms: number): Promise<void>;
  /** Breaks the streams. Masters give the tasks under way to other workers. */
  close(): void;
}

const SERVICE = 'pfkmeans.v1.Worker';
/** A name in the health service that serves while the process does, since no restart mends a lost Redis. */
const LIVENESS = 'liveness';
const DRAIN_POLL_MS = 50;
/** For the last replies to leave. */
const FLUSH_MS = 2000;

function bind(server: Server, address: string, { tls }: Access): Promise<number> {
  const credentials = tls
    ? ServerCredentials.createSsl(null, [{ cert_chain: tls.cert, private_key: tls.key }])
    : ServerCredentials.createInsecure();
  return new Promise((resolve, reject) => {
    server.bindAsync(address, credentials, (error, port) => {
      if (error) reject(new PfkError('unavailable', `Cannot listen on ${address}: ${error.message}`));
      else resolve(port);
    });
  });
}

export async function serveGrpc(host: string, port: number, settings: GrpcSettings): Promise<GrpcServer> {
  const { access = {}, stalled = () => false } = settings;
  const sessions = new Set<Session>();
  const ofChildren = new WeakSet<Session>();
  const running = () => [...sessions].reduce((sum, session) => sum + session.running(), 0);
  const health = new HealthImplementation({ [LIVENESS]: 'SERVING' });
  let draining = false;
  let served: boolean | undefined;

  function serving(): boolean {
    const now = !draining && !stalled();
    if (now !== served)
      for (const name of ['', SERVICE]) health.setStatus(name, now ? 'SERVING' : 'NOT_SERVING');
    served = now;
    return now;
  }

  function pulse(): void {
    serving();
    const state = { running: running(), stalled: stalled(), draining };
    for (const session of sessions) session.pulse(state);
  }

  function work(stream: ServerDuplexStream<Order | Buffer, Reply | Buffer>): void {
    if (access.token && !bearsToken(stream.metadata.get('authorization')[0]?.toString(), access.token)) {
      const details = 'The token is missing or wrong. Give master and worker the same PFK_TOKEN.';
      stream.emit('error', { code: status.UNAUTHENTICATED, details });
      return;
    }
    const session = serveStream(stream, settings);
    sessions.add(session);
    if (stream.metadata.get(CHILD_HEADER).length > 0) ofChildren.add(session);
    for (const event of ['cancelled', 'close']) stream.on(event, () => sessions.delete(session));
    if (draining) pulse();
  }

  const server = new Server(CHANNEL_OPTIONS);
  server.addService({ work: WORK }, { work });
  health.addToServer(server);
  serving();
  const bound = await bind(server, joinAddress(host, port), access);
  const clock = setInterval(pulse, PULSE_MS);

  async function drain(ms: number): Promise<void> {
    draining = true;
    pulse();
    const until = performance.now() + ms;
    // The first pause lets in the tasks that crossed the pulse.
    do await sleep(DRAIN_POLL_MS);
    while (running() > 0 && performance.now() < until);
    for (const session of sessions) session.end();
    const flushed = new Promise((resolve) => server.tryShutdown(resolve));
    await Promise.race([flushed, sleep(FLUSH_MS, undefined, { ref: false })]);
  }

  function close(): void {
    clearInterval(clock);
    server.forceShutdown();
  }
  const masters = () => [...sessions].filter((session) => !ofChildren.has(session)).length;
  return { port: bound, masters, running, serving, drain, close };
}
