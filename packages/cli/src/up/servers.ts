/** The servers that `pfk up` starts beside its master: a Redis, and workers. */
import { type ChildProcess, spawn, spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { basename, resolve } from 'node:path';
import { createInterface } from 'node:readline';
import type { Readable, Writable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { packageFile } from '@pfkmeans/shared/system/package-root';
import { tell } from '../output/terminal.js';

/**
 * Becomes the program, and leaves a watcher that kills their process group when descriptor 3 closes. The
 * system closes it however we end. Redis loses nothing by that, since it syncs every write.
 */
const TIED = '{ read -r _ <&3; kill -s KILL 0; } >/dev/null 2>&1 & exec "$@" 3<&-';
const STOP_MS = 10_000;

interface ChildSettings {
  /** In messages. */
  name: string;
  command: string[];
  env?: NodeJS.ProcessEnv;
  cwd?: string;
  input?: string;
  /** The line of its output by which it says that it serves. */
  ready: RegExp;
  /** Gets each line of its output. */
  onLine?(line: string): void;
}

interface Child {
  ready: Promise<void>;
  /** Gives a sentence on how it ended. */
  ended: Promise<string>;
  stop(): Promise<unknown>;
}

function spawnTied({ command, env, cwd }: ChildSettings): ChildProcess {
  // On Windows, Node ties a child to its parent by itself.
  if (process.platform === 'win32') return spawn(command[0], command.slice(1), { env, cwd });
  // A group of its own also keeps Ctrl-C from it, so that we choose the order in which all stop.
  const stdio = Array<'pipe'>(4).fill('pipe');
  return spawn('/bin/sh', ['-c', TIED, 'pfk-up', ...command], { env, cwd, stdio, detached: true });
}

/** Starts a server that cannot outlive this process. */
function startChild(settings: ChildSettings): Child {
  const child = spawnTied(settings);
  (child.stdin as Writable).on('error', () => {}).end(settings.input);
  let last = '';
  const ended = new Promise<string>((resolve) => {
    child.on('error', (error) => resolve(`${settings.name} cannot be run: ${error.message}`));
    child.on('exit', () => child.stdio[3]?.destroy());
    child.on('close', (status, signal) => {
      resolve(
        `${settings.name} ${signal ? `was ended by ${signal}.` : `ended with status ${status}: ${last}`}`,
      );
    });
  });
  const ready = new Promise<void>((resolve, reject) => {
    for (const input of [child.stdout, child.stderr] as Readable[]) {
      createInterface({ input }).on('line', (line) => {
        last = line.trim() || last;
        settings.onLine?.(line);
        if (settings.ready.test(line)) resolve();
      });
    }
    void ended.then((how) => reject(new PfkError('unavailable', how)));
  });
  function stop(): Promise<unknown> {
    child.kill('SIGTERM');
    setTimeout(() => child.kill('SIGKILL'), STOP_MS).unref();
    return ended;
  }
  return { ready, ended, stop };
}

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

const RESTART_MS = 1000;

/** Threads for each worker: all of them, as evenly as can be, and at least one each. */
export function shareThreads(threads: number, workers: number): number[] {
  return Array.from({ length: workers }, (_, i) => Math.max(1, Math.ceil((threads - i) / workers)));
}

/** A `pfk worker` that is started again when it ends, once it has served. */
export function keepWorker(env: NodeJS.ProcessEnv, onLine: (line: string) => void): Omit<Child, 'ended'> {
  const command = [process.execPath, packageFile('packages/cli/bin/pfk.js'), 'worker'];
  const start = () => startChild({ name: 'A worker', command, env, ready: /listening at/, onLine });
  let child = start();
  let stopping = false;
  async function keep(): Promise<void> {
    for (;;) {
      const how = await child.ended;
      await sleep(RESTART_MS, undefined, { ref: false });
      if (stopping) return;
      tell(`${how} Starting another.`);
      child = start();
      child.ready.catch(() => {});
    }
  }
  child.ready.then(keep, () => {});
  return {
    ready: child.ready,
    stop() {
      stopping = true;
      return child.stop();
    },
  };
}
