import { setTimeout as sleep } from 'node:timers/promises';
import { packageFile } from '@pfkmeans/shared/system/package-root';
import { tell } from '../output/terminal.js';
import { type Child, startChild } from './child.js';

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
