import { type ChildProcess, spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import type { Readable, Writable } from 'node:stream';
import { PfkError } from '@pfkmeans/shared/api/errors';

/**
 * Becomes the program, and leaves a watcher that kills their process group when descriptor 3 closes. The
 * system closes it however we end. Redis loses nothing by that, since it syncs every write.
 */
const TIED = '{ read -r _ <&3; kill -s KILL 0; } >/dev/null 2>&1 & exec "$@" 3<&-';
const STOP_MS = 10_000;

export interface ChildSettings {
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

export interface Child {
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
export function startChild(settings: ChildSettings): Child {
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
