/** One request on one connection, and its answer. */
import {
  type ClientRequest,
  request as httpRequest,
  type IncomingHttpHeaders,
  type IncomingMessage,
} from 'node:http';
import { request as httpsRequest } from 'node:https';
import { lost, type Way } from './failure.js';
import { type ProxyServer, proxyFor } from './proxy.js';
import { liftIdleLimit, proxyOptions } from './proxy-options.js';
import { sendBody } from './send-body.js';
import type { Server } from './server.js';
import { connectMsOf, type Patience, watchSilence } from './silence.js';

export interface Request {
  url: URL;
  method: string;
  headers: Record<string, string>;
  /** Called once there is a connection. */
  body?: () => AsyncIterable<Uint8Array> | Iterable<Uint8Array>;
  signal?: AbortSignal;
  /** How long an abort waits for the answer to a request that has been sent in full. */
  graceMs?: number;
  patience?: Patience;
  /** Not on a connection that was kept from an earlier request. */
  fresh?: boolean;
}

export interface Answer {
  status: number;
  statusText: string;
  headers: IncomingHttpHeaders;
  /** The proxy that it came through, or from. */
  proxy?: ProxyServer;
  /** It is the proxy's refusal to open a tunnel, so nothing in it is the master's. */
  refusesTunnel: boolean;
  /** The body as it arrives. */
  bytes: AsyncIterable<Uint8Array>;
  /** For a body that is not wanted. */
  close(): void;
}

/** The system then notices a peer that has vanished while a long answer is awaited. */
const KEEP_ALIVE_MS = 15_000;

class Exchange {
  readonly answer: Promise<Answer>;
  private readonly bodyUnwanted = new AbortController();
  private watch;
  private reject: (reason: unknown) => void = () => {};
  private failure?: { reason: unknown };
  private grace?: NodeJS.Timeout;
  private refusesTunnel = false;

  constructor(
    private readonly way: Way,
    private readonly request: Request,
    private readonly outgoing: ClientRequest,
    private readonly closed: AbortController,
  ) {
    this.watch = this.startWatch();
    this.answer = new Promise((resolve, reject) => {
      this.reject = reject;
      outgoing.on('response', (response) => resolve(this.answerOf(response)));
    });
    outgoing.on('error', (error) => {
      // An answer that has begun reports its own faults, and may be whole though the upload was cut off.
      if (!this.bodyUnwanted.signal.aborted) this.fail(lost(way, error));
    });
    // There is a status only where a tunnel was asked for.
    outgoing.on('proxyConnect', ({ statusCode = 200 }: { statusCode?: number }) => {
      this.refusesTunnel = statusCode !== 200;
    });
    outgoing.on('socket', (socket) => {
      if (this.refusesTunnel) return;
      socket.setKeepAlive(true, KEEP_ALIVE_MS);
      if (socket.connecting) socket.once('connect', () => this.send());
      else this.send();
    });
    if (request.signal?.aborted) this.abort();
    else request.signal?.addEventListener('abort', this.abort);
  }

  private startWatch() {
    return watchSilence(this.way, this.request.patience, (error) => this.fail(error));
  }

  private async send(): Promise<void> {
    const { way, request, outgoing } = this;
    const unwanted = this.bodyUnwanted.signal;
    if (unwanted.aborted) return;
    this.watch.moved();
    way.stage = 'uploading';
    try {
      if (request.body) await sendBody(outgoing, request.body(), unwanted, () => this.watch.moved());
      else outgoing.end();
    } catch (error) {
      if (!unwanted.aborted) this.fail(error);
    }
    way.stage = 'connected';
  }

  private answerOf(response: IncomingMessage): Answer {
    this.watch.stop();
    this.bodyUnwanted.abort();
    this.way.server.toldOfSilence = false;
    // An answer that nobody comes to read must not keep the process alive.
    response.socket.unref();
    return {
      status: response.statusCode ?? 0,
      statusText: response.statusMessage ?? '',
      headers: response.headers,
      proxy: this.way.proxy,
      refusesTunnel: this.refusesTunnel,
      bytes: this.read(response),
      close: () => this.close(),
    };
  }

  private async *read(response: IncomingMessage): AsyncIterable<Uint8Array> {
    let isWhole = false;
    try {
      response.socket?.ref();
      this.watch = this.startWatch();
      for await (const chunk of response) {
        this.watch.stop();
        if (this.failure) break;
        yield chunk;
        this.watch = this.startWatch();
      }
      isWhole = true;
    } catch (error) {
      this.failure ??= { reason: lost(this.way, error) };
    } finally {
      // Only a connection that both sides have finished with can serve another request.
      if (isWhole && this.outgoing.writableFinished && !this.way.proxy) this.release();
      else this.close();
    }
    if (this.failure) throw this.failure.reason;
  }

  private readonly abort = (): void => {
    const { signal, graceMs } = this.request;
    if (graceMs && this.outgoing.writableEnded)
      this.grace = setTimeout(() => this.fail(signal?.reason), graceMs);
    else this.fail(signal?.reason);
  };

  private fail(reason: unknown): void {
    const { signal } = this.request;
    this.failure ??= { reason: signal?.aborted ? signal.reason : reason };
    this.reject(this.failure.reason);
    this.close();
  }

  private release(): void {
    this.watch.stop();
    clearTimeout(this.grace);
    this.request.signal?.removeEventListener('abort', this.abort);
  }

  private close(): void {
    this.release();
    this.bodyUnwanted.abort();
    this.outgoing.destroy();
    // From then on the connection is the request's to close.
    if (this.way.stage === 'proxy') this.closed.abort();
  }
}

/** The answer, whatever its status. Every wait for it, and for its body, ends if the master falls silent. */
export async function exchange(server: Server, request: Request): Promise<Answer> {
  const { url, method, headers, signal, fresh } = request;
  signal?.throwIfAborted();
  const proxy = proxyFor(url);
  const closed = new AbortController();
  const outgoing = (url.protocol === 'https:' ? httpsRequest : httpRequest)(url, {
    method,
    headers,
    ca: server.ca,
    ...(fresh && { agent: false }),
    ...(proxy && (await proxyOptions(proxy, url, closed.signal, connectMsOf(server)))),
  });
  if (proxy) liftIdleLimit(outgoing);
  return new Exchange({ server, proxy, stage: proxy ? 'proxy' : 'connecting' }, request, outgoing, closed)
    .answer;
}
