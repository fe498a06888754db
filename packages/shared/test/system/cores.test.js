import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { cpuLimit } from '@pfkmeans/shared/system/cores';
import t from 'tap';

const V1 = '5:memory:/docker/a\n4:cpu,cpuacct:/docker/a\n3:cpuset:/docker/a\n';
const v1 = (quota) => ({ 'cpu/cpu.cfs_quota_us': quota, 'cpu/cpu.cfs_period_us': '100000' });

for (const [name, cgroup, files, limit] of [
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
]) {
  t.test(name, async (t) => {
    const root = t.testdir({ proc: { self: { cgroup } } });
    for (const [file, text] of Object.entries(files)) {
      const path = join(root, 'sys/fs/cgroup', file);
      mkdirSync(dirname(path), { recursive: true });
      writeFileSync(path, `${text}\n`);
    }
    t.equal(cpuLimit(root), limit);
  });
}
