/** An undici dispatcher for one connection to the master: direct, through an HTTP proxy, or through SOCKS. */
import { lookup } from 'node:dns/promises';
import type { Socket } from 'node:net';
import type { buildConnector, Dispatcher } from 'undici';
import type { ProxyServer } from './proxy.js';
import { basicLogin, hostOf, type Server } from './server.js';

export interface Connection {
  dispatcher: Dispatcher;
  proxy?: ProxyServer;
  /** `proxy` lasts until the proxy is reached, and `connecting` until the master is. */
  stage: 'proxy' | 'connecting' | 'connected';
  /** Either side has closed it. */
  isSpent?: boolean;
  /** Fails what is under way on it with `reason`. */
  close(reason?: Error): void;
}

/** The system then notices a peer that has vanished while a long answer is awaited. */
const KEEP_ALIVE_MS = 15_000;
const SOCKS_PORT = 1080;

async function socksTunnel({ url }: ProxyServer, target: URL, timeout: number): Promise<Socket> {
  const { SocksClient } = await import('socks');
  const resolvesHere = url.protocol === 'socks4:' || url.protocol === 'socks5:';
  const { socket } = await SocksClient.createConnection({
    command: 'connect',
    proxy: {
      host: hostOf(url),
      port: Number(url.port) || SOCKS_PORT,
      type: url.protocol.startsWith('socks4') ? 4 : 5,
      userId: decodeURIComponent(url.username),
      password: decodeURIComponent(url.password),
    },
    destination: {
      host: resolvesHere ? (await lookup(hostOf(target))).address : hostOf(target),
      port: Number(target.port) || (target.protocol === 'https:' ? 443 : 80),
    },
    timeout,
  });
  return socket.setKeepAlive(true, KEEP_ALIVE_MS);
}

/** It connects at its first request, and fails that if it takes longer than `timeout` ms. */
export async function connectionTo(
  server: Server,
  proxy: ProxyServer | undefined,
  timeout: number,
): Promise<Connection> {
  // Loaded here, so that an embedded run does not wait for it.
  const { buildConnector, Client, ProxyAgent } = await import('undici');
  const target = new URL(server.url);
  const closed = new AbortController();
  const toProxy = { timeout, signal: closed.signal, keepAlive: true, keepAliveInitialDelay: KEEP_ALIVE_MS };
  const toMaster = { ...toProxy, ca: server.ca };
  const clientOf = (origin: string | URL, options: object) =>
    new Client(origin, options)
      .on('connect', () => {
        connection.stage = 'connected';
      })
      .on('disconnect', () => {
        connection.isSpent = true;
      })
      .on('connectionError', (_origin, _targets, error) => connection.close(error));

  function throughSocks(socks: ProxyServer): buildConnector.connector {
    return (options, done) =>
      socksTunnel(socks, target, timeout).then(
        (httpSocket) => {
          connection.stage = 'connecting';
          if (target.protocol === 'http:') done(null, httpSocket);
          else buildConnector(toMaster)({ ...options, httpSocket }, done);
        },
        // The library's error holds its settings, and with them the password.
        ({ message }) => done(new Error(message), null),
      );
  }

  function dispatcherOf(): Dispatcher {
    if (!proxy) return clientOf(target.origin, { connect: toMaster });
    if (proxy.url.protocol.startsWith('socks'))
      return clientOf(target.origin, { connect: throughSocks(proxy) });
    return new ProxyAgent({
      uri: proxy.url.origin,
      token: basicLogin(proxy.url),
      proxyTunnel: false,
      proxyTls: toProxy,
      requestTls: toMaster,
      factory: clientOf,
      clientFactory: (origin) =>
        new Client(origin, {
          // The agent would give an address as the server's name, which TLS forbids.
          connect: (options, done) => buildConnector(toProxy)({ ...options, servername: undefined }, done),
          headersTimeout: timeout,
        }).on('connect', () => {
          connection.stage = 'connecting';
        }),
    });
  }

  const connection: Connection = {
    dispatcher: dispatcherOf(),
    proxy,
    stage: proxy ? 'proxy' : 'connecting',
    close(reason) {
      void connection.dispatcher.destroy(reason ?? null);
      closed.abort();
    },
  };
  return connection;
}
