import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { keys } from '@pfkmeans/shared/redis/keys';
import { Queue } from 'bullmq';
import { Redis } from 'ioredis';
import { supervise, until } from './process.js';
import { obtainRedis } from './redis-binary.js';

/** A loopback port on which nothing listens just now. */
export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** The settings under which Redis loses nothing that it has acknowledged. */
export const DURABLE = ['--appendonly', 'yes', '--appendfsync', 'always'];

/**
 * Starts a real Redis, with `args` added to its command line. It is stopped when test `t` ends.
 * `args` may be a function of the port. After `stop`, `restart` starts it on the same port and files.
 */
export async function startRedis(t, args = []) {
  const binary = await obtainRedis();
  const folder = mkdtempSync(join(tmpdir(), 'pfk-redis-'));
  t.teardown(() => rmSync(folder, { recursive: true, force: true }));
  async function startOn(port) {
    const settings = ['--bind', '127.0.0.1', '--port', port, '--dir', folder, '--save', ''];
    const more = typeof args === 'function' ? args(port) : args;
    const server = supervise(t, spawn(binary, [...settings, ...more].map(String)));
    await server.line(/Ready to accept connections/);
    return { ...server, port, url: `redis://127.0.0.1:${port}`, restart: () => startOn(port) };
  }
  for (let tries = 1; ; tries++) {
    const free = await freePort();
    try {
      // In cluster mode Redis also listens 10,000 ports higher.
      return await startOn(free > 55_535 ? free - 30_000 : free);
    } catch (error) {
      // Another test can take the port first.
      if (tries === 3) throw error;
    }
  }
}

/** A plain client, to look behind the product's back. It bears a restart of the server. */
export function redisClient(t, server, options = {}) {
  const client = new Redis(server.url, { maxRetriesPerRequest: null, retryStrategy: () => 50, ...options });
  t.teardown(() => client.disconnect());
  return client.on('error', () => {});
}

/** A Redis Cluster of three primaries. `url` is that of the first, and each node has a `client`. */
export async function startRedisCluster(t, args = []) {
  const servers = await Promise.all(
    [0, 1, 2].map(() => startRedis(t, ['--cluster-enabled', 'yes', ...args])),
  );
  const nodes = servers.map((server) => ({ ...server, client: redisClient(t, server) }));
  const slots = [...Array(16_384).keys()];
  for (const [i, { client }] of nodes.entries()) {
    await client.cluster('ADDSLOTS', ...slots.filter((slot) => Math.floor((slot * 3) / slots.length) === i));
    await client.cluster('SET-CONFIG-EPOCH', i + 1);
  }
  for (const [i, { client }] of nodes.entries())
    await client.cluster('MEET', '127.0.0.1', nodes[(i + 1) % 3].port);
  for (const { client } of nodes) {
    await until(async () => /cluster_state:ok.*cluster_slots_ok:16384/s.test(await client.cluster('INFO')));
  }
  return { url: nodes[0].url, nodes };
}

/** Settings under which a replica starts to follow at once, and has news from its primary every second. */
export const PROMPT_REPLICAS = ['--repl-diskless-sync-delay', 0, '--repl-ping-replica-period', 1];

/** Resolves when a replica has all that the primary behind `client` has taken so far. */
export function replicated(client, key = 'replicated') {
  // WAIT goes by this connection's last write, and so by all that came before it.
  return until(async () => {
    await client.set(key, '', 'PX', 1);
    return (await client.wait(1, 500)) > 0;
  }, 'a replica to catch up');
}

/** A primary and its replica, each with a `client`. */
export async function startPair(t) {
  const [first, second] = await Promise.all(
    [0, 1].map(async () => {
      const server = await startRedis(t, PROMPT_REPLICAS);
      return { ...server, client: redisClient(t, server) };
    }),
  );
  await second.client.replicaof('127.0.0.1', first.port);
  await replicated(first.client);
  return [first, second];
}

/** One Sentinel that watches `primary` as `main`, and knows its replica. */
export async function startSentinel(t, primary, password) {
  const folder = mkdtempSync(join(tmpdir(), 'pfk-sentinel-'));
  t.teardown(() => rmSync(folder, { recursive: true, force: true }));
  const [port, file] = [await freePort(), join(folder, 'sentinel.conf')];
  const settings = [
    ...['bind 127.0.0.1', `port ${port}`, `requirepass "${password ?? ''}"`],
    `sentinel monitor main 127.0.0.1 ${primary.port} 1`,
    'sentinel down-after-milliseconds main 2000',
  ];
  writeFileSync(file, settings.join('\n'));
  const server = supervise(t, spawn(await obtainRedis(), [file, '--sentinel']));
  const client = redisClient(t, { url: `redis://127.0.0.1:${port}` }, { password });
  await until(async () =>
    /master-link-status\W+ok/.test(JSON.stringify(await client.sentinel('REPLICAS', 'main'))),
  );
  return { ...server, client, url: `redis+sentinel://127.0.0.1:${port}/main` };
}

/** Adds a replica of `primary` to a cluster from `startRedisCluster`, and waits until every node lists it. */
export async function addReplica(t, cluster, primary, args = []) {
  const server = await startRedis(t, ['--cluster-enabled', 'yes', ...args]);
  const client = redisClient(t, server);
  const id = await primary.client.cluster('MYID');
  for (const { port } of cluster.nodes) await client.cluster('MEET', '127.0.0.1', port);
  await until(() => client.cluster('REPLICATE', id).catch(() => false));
  for (const node of cluster.nodes)
    await until(async () => (await node.client.cluster('SLOTS')).flat(2).includes(server.port));
  return { ...server, client };
}

/** One of the masters' queues, through BullMQ: `small`, `fit` or `import`. */
export function openLane(t, connection, name) {
  const lane = new Queue(name, { connection, prefix: keys.queuePrefix }).on('error', () => {});
  t.teardown(() => lane.close());
  return lane;
}
