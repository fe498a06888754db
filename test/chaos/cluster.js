// Redis, two masters and three workers, each of which can be killed, frozen, cut off and started again.
// A second Redis is named in their URLs, and runs only while a failover is tried.
import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { PFK } from '../support/pfk.js';
import { supervise } from '../support/process.js';
import { DURABLE, freePort, PROMPT_REPLICAS } from '../support/redis.js';
import { obtainRedis } from '../support/redis-binary.js';

/** Masters and workers get `args` and `env`. */
export async function startNodes(scope, addHost, { args: common = [], env } = {}) {
  const token = randomUUID();
  const folder = mkdtempSync(join(tmpdir(), 'pfk-chaos-'));
  scope.teardown(() => rmSync(folder, { recursive: true, force: true }));

  async function addNode(name, commandOf, ready) {
    const host = await addHost();
    const port = await freePort();
    const [program, ...args] = host.command(commandOf(host.address, String(port)));
    const node = {
      name,
      host,
      place: `${host.address}:${port}`,
      /** Of all its lives. */
      logs: [],
      async start() {
        node.process = supervise(
          scope,
          spawn(program, args, { env: { ...process.env, ...env, PFK_TOKEN: token } }),
        );
        node.logs.push(node.process.lines);
        await node.process.line(ready);
      },
    };
    return node;
  }

  const binary = await obtainRedis();
  async function addRedis(name) {
    const files = join(folder, name);
    mkdirSync(files);
    const login = ['--requirepass', token, '--masterauth', token];
    const settings = ['--dir', files, '--save', '', ...login, ...DURABLE, ...PROMPT_REPLICAS].map(String);
    const node = await addNode(
      name,
      (host, port) => [binary, '--bind', host, '--port', port, ...settings],
      /Ready to accept connections/,
    );
    return Object.assign(node, { url: `redis://:${token}@${node.place}` });
  }
  async function started(adding) {
    const node = await adding;
    await node.start();
    return node;
  }

  const redis = await started(addRedis('Redis 1'));
  const standby = await addRedis('Redis 2');
  const redisUrl = `${redis.url},${standby.url}`;
  const server = (name, command, ...more) =>
    started(
      addNode(
        name,
        (host, port) => [
          process.execPath,
          PFK,
          command,
          '--redis',
          redisUrl,
          '--host',
          host,
          '--port',
          port,
          ...common,
          ...more,
        ],
        /listening at/,
      ),
    );
  const masters = await Promise.all([1, 2].map((number) => server(`master ${number}`, 'master')));
  const workers = await Promise.all(
    [1, 2, 3].map((number) => server(`worker ${number}`, 'worker', '--threads', '1')),
  );
  return { redis, standby, masters, workers, token };
}
