/** One request and its answer. undici limits a quiet connection; the watch here tells a slow master from a frozen one. */
import type { IncomingHttpHeaders } from 'node:http';
import { type Connection, connectionTo } from './connection.js';
import { type Answer, lost, unreachable } from './failure.js';
import { proxyFor } from './proxy.js';
import { originOf, type Server, seconds } from './server.js';

export interface Request {
  method: 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';
  headers: Record<string, string>;
  /** A function is called once there is a connection, and gives the bytes from their start. */
  body?: Buffer | (() => AsyncIterable<Uint8Array>);
  signal?: AbortSignal;
  /** How long an abort waits for the answer to a request that has been sent in full. */
  graceMs?: number;
  /** How long the answer may take or pause while the master shows on another connection that it is alive. */
  quietMs?: number;
  isAlive(signal: AbortSignal): Promise<boolean>;
}

/** How long the master may work on a request without a word. It ends a wait on a connection that was lost unseen. */
export const LONG_QUIET_MS = 3_600_000;
/** Four of the heartbeats in a job's events, and more than a master takes to say that Redis is away. */
const SILENCE_MS = 20_000;
/** The other times, as shares of that. */
const TICK = 1 / 20;
const ASK_AFTER = 1 / 3;
const TELL_AFTER = 1 / 2;
const CONNECT_WITHIN = 1 / 2;
/** Work that is cut off is done again from its start, so it is given longer. */
const LONG_WORK = 2;

/** Small enough for a slow link to finish one well within the limit on silence. */
const PIECE_BYTES = 1 << 16;
/**
 * This machine's buffers take bytes even for a frozen master. So a write shows that the other side reads only
 * if it had to wait for room, or if more has gone than buffers hold.
 */
const WAITED_MS = 50;
const BEYOND_BUFFERS_BYTES = 1 << 24;

/** The direct connection that a server's last request has finished with. */
const idle = new WeakMap<Server, Connection>();
const silenceOf = (server: Server): number => server.silenceMs ?? SILENCE_MS;

class Exchange {
  private readonly began = performance.now();
  private state: 'uploading' | 'waiting' | 'answered' | 'ended' = 'waiting';
  private failure?: { reason: unknown };
  private grace?: NodeJS.Timeout;
  /** Since this connection moved, and since any sign of the master. */
  private quietMs = 0;
  private deadMs = 0;

  constructor(
    private readonly server: Server,
    private readonly connection: Connection,
    private readonly request: Request,
  ) {}

  async send(url: URL): Promise<Answer> {
    const { server, connection } = this;
    const { method, headers, body, signal, quietMs = 0 } = this.request;
    const timeout = Math.ceil(Math.max(quietMs, silenceOf(server)));
    signal?.throwIfAborted();
    signal?.addEventListener('abort', this.abort);
    const response = await this.watched(
      connection.dispatcher.request({
        origin: url.origin,
        path: url.pathname + url.search,
        method,
        headers,
        // Its types leave out the iterables that its manual allows.
        body: (typeof body === 'function' ? this.upload(body) : body) as Buffer | undefined,
        headersTimeout: timeout,
        bodyTimeout: timeout,
      }),
    );
    const isReusable = this.state === 'waiting' && !connection.proxy;
    this.state = 'answered';
    server.toldOfSilence = false;
    return {
      status: response.statusCode,
      headers: response.headers as IncomingHttpHeaders,
      proxy: connection.proxy,
      // A fault is met by whoever reads, if anyone does.
      bytes: this.read(response.body.on('error', () => {})[Symbol.asyncIterator](), isReusable),
      close: () => this.end(),
    };
  }

  private async *upload(open: () => AsyncIterable<Uint8Array>): AsyncIterable<Uint8Array> {
    if (this.state !== 'waiting') return;
    this.state = 'uploading';
    let unproven = 0;
    try {
      for await (const chunk of open()) {
        for (let at = 0; at < chunk.length; at += PIECE_BYTES) {
          const piece = chunk.subarray(at, at + PIECE_BYTES);
          const offered = performance.now();
          yield piece;
          unproven += piece.length;
          if (performance.now() - offered < WAITED_MS && unproven < BEYOND_BUFFERS_BYTES) continue;
          unproven = this.quietMs = this.deadMs = 0;
        }
      }
    } catch (error) {
      // The table's own fault, which must not pass for the connection's.
      this.fail(error);
      throw error;
    }
    if (this.state === 'uploading') this.state = 'waiting';
  }

  private async *read(chunks: AsyncIterator<Uint8Array>, isReusable: boolean): AsyncIterable<Uint8Array> {
    let step: IteratorResult<Uint8Array> | undefined;
    try {
      for (step = await this.watched(chunks.next()); !step.done; step = await this.watched(chunks.next())) {
        yield step.value;
      }
    } finally {
      this.end(isReusable && step?.done && !this.failure);
    }
  }

  /** Runs while the caller waits for the master, and never while the master waits for the caller to read. */
  private async watched<T>(awaited: Promise<T>): Promise<T> {
    const { server, connection, request } = this;
    const limit = silenceOf(server);
    const isLongWork = request.quietMs === LONG_QUIET_MS;
    let asking: AbortController | undefined;
    let askAtMs = ASK_AFTER * limit;
    let toldOfWork = false;
    this.quietMs = this.deadMs = 0;

    const ask = async () => {
      asking = new AbortController();
      if (await request.isAlive(asking.signal)) [this.deadMs, server.toldOfSilence] = [0, false];
      asking = undefined;
      askAtMs = this.deadMs + ASK_AFTER * limit;
    };
    // Ticks are counted, not the clock, so time for which this process was stopped or busy is not the master's.
    const timer = setInterval(() => {
      if (connection.stage !== 'connected') return;
      this.quietMs += TICK * limit;
      this.deadMs += TICK * limit;
      if (request.quietMs && this.deadMs >= (isLongWork ? LONG_WORK : 1) * limit) {
        return this.fail(unreachable(server, connection, { silentMs: this.deadMs }));
      }
      if (request.quietMs && !asking && this.deadMs >= askAtMs) void ask();
      if (this.deadMs >= TELL_AFTER * limit && !server.toldOfSilence) {
        server.toldOfSilence = true;
        server.onWait?.(
          `The master at ${originOf(server)} has not answered for ${seconds(this.deadMs)}. Waiting.`,
        );
      }
      if (isLongWork && this.state !== 'uploading' && this.quietMs - this.deadMs >= limit && !toldOfWork) {
        toldOfWork = true;
        server.onWait?.('The master is alive and still working on the request. Waiting.');
      }
    }, TICK * limit);

    try {
      const value = await awaited;
      if (this.failure) throw this.failure.reason;
      return value;
    } catch (error) {
      const silentMs = connection.stage === 'connected' ? this.deadMs : performance.now() - this.began;
      this.fail(lost(server, connection, error, { silentMs, uploading: this.state === 'uploading' }));
      throw this.failure?.reason;
    } finally {
      clearInterval(timer);
      asking?.abort();
    }
  }

  private readonly abort = (): void => {
    const { signal, graceMs } = this.request;
    const isSent = this.connection.stage === 'connected' && this.state !== 'uploading';
    if (graceMs && isSent) this.grace = setTimeout(() => this.fail(signal?.reason), graceMs);
    else this.fail(signal?.reason);
  };

  private fail(reason: unknown): void {
    const { signal } = this.request;
    this.failure ??= { reason: signal?.aborted ? signal.reason : reason };
    this.end();
  }

  private end(keepsConnection = false): void {
    if (this.state === 'ended') return;
    this.state = 'ended';
    clearTimeout(this.grace);
    this.request.signal?.removeEventListener('abort', this.abort);
    if (keepsConnection && !idle.has(this.server)) idle.set(this.server, this.connection);
    else this.connection.close();
  }
}

/** The answer, whatever its status. Every wait for it, and for its body, ends if the master falls silent. */
export async function exchange(server: Server, url: URL, request: Request): Promise<Answer> {
  const proxy = proxyFor(url);
  const kept = idle.get(server);
  idle.delete(server);
  const connection =
    kept && !kept.isSpent && !proxy
      ? kept
      : await connectionTo(server, proxy, Math.ceil(CONNECT_WITHIN * silenceOf(server)));
  return new Exchange(server, connection, request).send(url);
}
