import { readFileSync } from 'node:fs';
import { join } from 'node:path';

function read(...path: string[]): string {
  try {
    return readFileSync(join(...path), 'utf8').trim();
  } catch {
    return '';
  }
}

/** The limit in one cgroup, from the text of its files. No limit reads as `max`, -1 or no file. */
type LimitIn = (file: (name: string) => string, version: 1 | 2) => number;

/** The least limit in this process's cgroup and in those above it, or Infinity. */
function leastLimit(controller: string, limitIn: LimitIn, root: string): number {
  let least = Infinity;
  for (const line of read(root, 'proc/self/cgroup').split('\n')) {
    const [, controllers, path] = /^\d+:([^:]*):(.*)$/.exec(line) ?? [];
    if (path === undefined || (controllers && !controllers.split(',').includes(controller))) continue;
    const steps = path.split('/').filter((step) => step && step !== '..');
    // A container may see its own group as the root.
    for (let depth = 0; depth <= steps.length; depth++) {
      const folder = join(root, 'sys/fs/cgroup', controllers && controller, ...steps.slice(0, depth));
      const limit = limitIn((name) => read(folder, name), controllers ? 1 : 2);
      if (limit > 0) least = Math.min(least, limit);
    }
  }
  return least;
}

const coresIn: LimitIn = (file, version) => {
  const [quota, period] =
    version === 2 ? file('cpu.max').split(' ') : [file('cpu.cfs_quota_us'), file('cpu.cfs_period_us')];
  return Number(quota) / Number(period);
};

/** Under version 2, a group that passes `memory.high` is all but stopped. */
const bytesIn: LimitIn = (file, version) => {
  const names = version === 2 ? ['memory.max', 'memory.high'] : ['memory.limit_in_bytes'];
  return Math.min(...names.map((name) => Number(file(name)) || Infinity));
};

/** The cores' worth of time that this process may have, which may be a fraction. */
export const cpuLimit = (root = '/'): number => leastLimit('cpu', coresIn, root);

/** In bytes. */
export const memoryLimit = (root = '/'): number => leastLimit('memory', bytesIn, root);
