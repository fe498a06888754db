import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import type { AddressInfo } from 'node:net';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { type Access, bearsToken } from '@pfkmeans/shared/system/access';
import { joinAddress } from '@pfkmeans/shared/system/listen-address';
import { collectDefaultMetrics, Gauge, Histogram, Registry } from 'prom-client';

/** By name, without the prefix: what it measures, and how to read it. */
export type Gauges = Record<string, [help: string, read: () => number]>;

export interface MetricsServer {
  url: string;
  observe(task: string, outcome: 'done' | 'failed' | 'cancelled', seconds: number): void;
  close(): void;
}

/** Serves /metrics, and /healthz and /readyz for probes that cannot speak gRPC over TLS. */
export async function serveMetrics(
  { host, port, access: { token, tls } }: { host: string; port: number; access: Access },
  gauges: Gauges,
  ready: () => boolean,
): Promise<MetricsServer> {
  const registry = new Registry();
  const registers = [registry];
  collectDefaultMetrics({ register: registry });
  for (const [name, [help, read]] of Object.entries(gauges)) {
    const gauge: Gauge = new Gauge({
      name: `pfk_worker_${name}`,
      help,
      registers,
      collect: () => gauge.set(read()),
    });
  }
  const tasks = new Histogram({
    name: 'pfk_worker_task_duration_seconds',
    help: 'Time from the arrival of a task to its end.',
    labelNames: ['task', 'outcome'],
    buckets: [0.001, 0.01, 0.1, 1, 10, 100],
    registers,
  });

  const listener: RequestListener = (request, response) => {
    const send = (status: number, body: string, headers = {}) =>
      response.writeHead(status, { 'content-type': registry.contentType, ...headers }).end(body);
    const path = request.url?.split('?')[0];
    if (path === '/healthz') send(200, 'ok\n');
    else if (path === '/readyz' && ready()) send(200, 'ok\n');
    else if (path === '/readyz') send(503, 'not ready\n');
    else if (path !== '/metrics') send(404, 'Try /metrics, /healthz or /readyz.\n');
    else if (token && !bearsToken(request.headers.authorization, token)) {
      send(401, 'The token is missing or wrong.\n', { 'www-authenticate': 'Bearer' });
    } else {
      registry.metrics().then(
        (text) => send(200, text),
        (error: Error) => send(500, error.message),
      );
    }
  };
  const server = tls ? createTlsServer({ cert: tls.cert, key: tls.key }, listener) : createServer(listener);
  await once(server.listen(port, host), 'listening').catch((error: Error) => {
    throw new PfkError('unavailable', `Cannot listen on ${joinAddress(host, port)}: ${error.message}`);
  });
  return {
    url: `${tls ? 'https' : 'http'}://${joinAddress(host, (server.address() as AddressInfo).port)}`,
    observe: (task, outcome, seconds) => tasks.observe({ task, outcome }, seconds),
    close: () => server.close().closeAllConnections(),
  };
}
