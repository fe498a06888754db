// Redis, two masters and three workers, each of which can be killed, frozen, cut off and started again.
import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { PFK } from '../support/pfk.js';
import { supervise } from '../support/process.js';
import { freePort } from '../support/redis.js';
import { obtainRedis } from '../support/redis-binary.js';

export async function startNodes(scope, addHost) {
  const token = randomUUID();
  const folder = mkdtempSync(join(tmpdir(), 'pfk-chaos-'));
  scope.teardown(() => rmSync(folder, { recursive: true, force: true }));

  async function startNode(name, commandOf, ready) {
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
        node.process = supervise(scope, spawn(program, args, { env: { ...process.env, PFK_TOKEN: token } }));
        node.logs.push(node.process.lines);
        await node.process.line(ready);
      },
    };
    await node.start();
    return node;
  }

  const binary = await obtainRedis();
  const durable = ['--dir', folder, '--save', '', '--appendonly', 'yes', '--appendfsync', 'always'];
  const redis = await startNode(
    'Redis',
    (host, port) => [binary, '--bind', host, '--port', port, '--requirepass', token, ...durable],
    /Ready to accept connections/,
  );
  const redisUrl = `redis://:${token}@${redis.place}`;
  const server = (name, command, ...more) =>
    startNode(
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
        ...more,
      ],
      /listening at/,
    );
  const masters = await Promise.all([1, 2].map((number) => server(`master ${number}`, 'master')));
  const workers = await Promise.all(
    [1, 2, 3].map((number) => server(`worker ${number}`, 'worker', '--threads', '1')),
  );
  return { redis, redisUrl, masters, workers, token };
}
