import type { Agent, ClientRequest } from 'node:http';
import type { RequestOptions } from 'node:https';
import type { Socket } from 'node:net';
import { checkServerIdentity } from 'node:tls';
import type { ProxyServer } from './proxy.js';
import { hostOf } from './server.js';

/** `closed` ends a connection that the agent has yet to hand to its request. */
async function agentOf(
  { url }: ProxyServer,
  target: URL,
  closed: AbortSignal,
  connectMs: number,
): Promise<Agent> {
  if (url.protocol.startsWith('socks')) {
    const { SocksProxyAgent } = await import('socks-proxy-agent');
    // This one takes no signal. See `liftIdleLimit`.
    return new SocksProxyAgent(url, { timeout: connectMs });
  }
  // The agents log the URL that they are given when DEBUG is set, so the password goes apart from it.
  const login = Buffer.from(decodeURIComponent(`${url.username}:${url.password}`)).toString('base64');
  const headers = url.username || url.password ? { 'Proxy-Authorization': `Basic ${login}` } : {};
  const options = { headers, signal: closed };
  if (target.protocol === 'http:') {
    const { HttpProxyAgent } = await import('http-proxy-agent');
    return new HttpProxyAgent(url.origin, options);
  }
  const { HttpsProxyAgent } = await import('https-proxy-agent');
  return new HttpsProxyAgent(url.origin, options);
}

/** What sends one request through a proxy. The libraries are loaded only here, since most runs need none. */
export async function proxyOptions(
  proxy: ProxyServer,
  target: URL,
  closed: AbortSignal,
  connectMs: number,
): Promise<RequestOptions> {
  return {
    agent: await agentOf(proxy, target, closed, connectMs),
    // In a tunnel to a bare address, Node would check the certificate against the proxy's name.
    checkServerIdentity: (_name, cert) => checkServerIdentity(hostOf(target), cert),
  };
}

/** The SOCKS agent leaves its time to connect on the connection, as a limit on idleness that would cut long work. */
export function liftIdleLimit(request: ClientRequest): void {
  request.once('proxy', ({ socket }: { socket: Socket }) =>
    request.once('socket', () => socket.setTimeout(0)),
  );
}
