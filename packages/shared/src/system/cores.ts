import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';

function read(...path: string[]): string {
  try {
    return readFileSync(join(...path), 'utf8').trim();
  } catch {
    return '';
  }
}

/** Quota over period in one folder of cgroup v2 or v1. No limit reads as `max`, -1 or no file. */
function quotaIn(folder: string, version: 1 | 2): number {
  const [quota, period] =
    version === 2
      ? read(folder, 'cpu.max').split(' ')
      : [read(folder, 'cpu.cfs_quota_us'), read(folder, 'cpu.cfs_period_us')];
  const cores = Number(quota) / Number(period);
  return cores > 0 ? cores : Infinity;
}

/** The cores' worth of time that this process's cgroups allow, which may be a fraction or infinite. */
export function cpuLimit(root = '/'): number {
  let limit = Infinity;
  for (const line of read(root, 'proc/self/cgroup').split('\n')) {
    const [, controllers, path] = /^\d+:([^:]*):(.*)$/.exec(line) ?? [];
    if (path === undefined || (controllers && !controllers.split(',').includes('cpu'))) continue;
    const steps = path.split('/').filter((step) => step && step !== '..');
    // A parent's limit binds too, and a container may see its own group as the root.
    for (let depth = 0; depth <= steps.length; depth++) {
      const folder = join(root, 'sys/fs/cgroup', controllers && 'cpu', ...steps.slice(0, depth));
      limit = Math.min(limit, quotaIn(folder, controllers ? 1 : 2));
    }
  }
  return limit;
}

let cores: number | undefined;

/** The default number of threads. Node 20 alone would count all the machine's cores in a container. */
export function usableCores(): number {
  cores ??= Math.min(availableParallelism(), Math.max(1, Math.round(cpuLimit())));
  return cores;
}
