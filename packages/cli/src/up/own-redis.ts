import { spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { basename, resolve } from 'node:path';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { type Child, startChild } from './child.js';

const runs = (command: string) => spawnSync(command, ['--version'], { stdio: 'ignore' }).status === 0;

/** The command that starts Redis, if this machine has one. */
export function findRedis(): string | undefined {
  const named = process.env.PFK_REDIS_SERVER;
  if (!named) return ['redis-server', 'valkey-server'].find(runs);
  // It is started in another folder.
  if (runs(named)) return basename(named) === named ? named : resolve(named);
  throw new PfkError(
    'invalid_option',
    `PFK_REDIS_SERVER is ${named}, which does not run. Correct it or unset it.`,
  );
}

async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

/** A Redis for this run alone: on a free loopback port, with a password that no file or command line shows. */
export async function startRedis(command: string, folder: string): Promise<Child & { url: string }> {
  const port = await freePort();
  const password = randomBytes(24).toString('hex');
  const settings = [
    ...['bind 127.0.0.1', `port ${port}`, `requirepass ${password}`],
    ...['appendonly yes', 'appendfsync always', 'save ""', 'maxmemory-policy noeviction'],
  ];
  const child = startChild({
    name: 'Redis',
    command: [command, '-'],
    cwd: folder,
    input: `${settings.join('\n')}\n`,
    ready: /Ready to accept connections/,
  });
  return { ...child, url: `redis://:${password}@127.0.0.1:${port}` };
}
