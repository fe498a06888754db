import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import t from 'tap';
import { cpuLimit, memoryLimit } from '../../dist/system/cgroups.js';

const V1 = '5:memory:/docker/a\n4:cpu,cpuacct:/docker/a\n3:cpuset:/docker/a\n';
const v1 = (quota) => ({ 'cpu/cpu.cfs_quota_us': quota, 'cpu/cpu.cfs_period_us': '100000' });

for (const [name, cgroup, files, limit, limitOf = cpuLimit] of [
  ['v2 in a container', '0::/\n', { 'cpu.max': '250000 100000' }, 2.5],
  ['v2 with no limit', '0::/\n', { 'cpu.max': 'max 100000' }, Infinity],
  [
    'v2 with a stricter parent',
    '0::/a/b\n',
    { 'a/cpu.max': '50000 100000', 'a/b/cpu.max': '400000 100000' },
    0.5,
  ],
  ['v1 in a container, which sees its group as the root', V1, v1('400000'), 4],
  ['v1 with no limit', V1, v1('-1'), Infinity],
  ['no cgroups', '', {}, Infinity],
  [
    'memory, v2, of a parent',
    '0::/a/b\n',
    { 'a/memory.max': '4096', 'a/b/memory.max': 'max' },
    4096,
    memoryLimit,
  ],
  [
    'memory, v2, with a lower soft limit',
    '0::/\n',
    { 'memory.max': '8192', 'memory.high': '4096' },
    4096,
    memoryLimit,
  ],
  [
    'memory, v1, of a parent',
    V1,
    {
      'memory/docker/memory.limit_in_bytes': '4096',
      'memory/docker/a/memory.limit_in_bytes': '9223372036854771712',
    },
    4096,
    memoryLimit,
  ],
  ['memory with no limit', '0::/\n', { 'memory.max': 'max' }, Infinity, memoryLimit],
]) {
  t.test(name, async (t) => {
    const root = t.testdir({ proc: { self: { cgroup } } });
    for (const [file, text] of Object.entries(files)) {
      const path = join(root, 'sys/fs/cgroup', file);
      mkdirSync(dirname(path), { recursive: true });
      writeFileSync(path, `${text}\n`);
    }
    t.equal(limitOf(root), limit);
  });
}
