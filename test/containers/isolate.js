// Podman and the kubelet change the machine that they run on. Here they get a view of it that ends with the test.
import { spawnSync } from 'node:child_process';
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmdirSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';

export const CANNOT_ISOLATE =
  (process.platform !== 'linux' || process.getuid() !== 0) && 'needs root on Linux';

/** Each hierarchy's mount, and a new cgroup in it. Under version 1 that stays within the limits of this process. */
function makeCgroups() {
  const lines = (path, separator) =>
    readFileSync(path, 'utf8')
      .split('\n')
      .map((line) => line.split(separator));
  const own = lines('/proc/self/cgroup', ':');
  return lines('/proc/self/mounts', ' ')
    .filter(([, , type]) => type?.startsWith('cgroup'))
    .map(([, mount, type, options]) => {
      const isHere = ([, names]) => names && options.split(',').includes(names.split(',')[0]);
      const parent = join(mount, type === 'cgroup' ? own.find(isHere)[2] : '');
      const cgroup = join(parent, `pfk-containers-${process.pid}`);
      mkdirSync(cgroup);
      for (const name of ['cpuset.cpus', 'cpuset.mems'].filter((name) => existsSync(join(parent, name))))
        writeFileSync(join(cgroup, name), readFileSync(join(parent, name)));
      return [mount, cgroup];
    });
}

function removeCgroup(path) {
  for (const entry of readdirSync(path, { withFileTypes: true }))
    if (entry.isDirectory()) removeCgroup(join(path, entry.name));
  rmdirSync(path);
}

const quoted = (path) => `'${path.replaceAll("'", "'\\''")}'`;

/**
 * Runs `command` and gives its status. Whatever it starts or mounts ends with it, what it writes to /run and /var goes
 * into `folder`, and it cannot change the kernel's settings outside a network of its own.
 */
export function runIsolated(command, folder, env = process.env) {
  const cgroups = makeCgroups().map((paths) => ({ path: paths[1], words: paths.map(quoted) }));
  const layer = () => mkdtempSync(join(folder, 'layer-'));
  const enter = cgroups.map(({ words: [, cgroup] }) => `echo $$ > ${cgroup}/cgroup.procs`);
  const prepare = [
    ...cgroups.map(({ words: [mount, cgroup] }) => `mount --bind ${cgroup} ${mount}`),
    // Version 2 lets a cgroup have either processes or limited children.
    '[ ! -e /sys/fs/cgroup/cgroup.controllers ] || { mkdir /sys/fs/cgroup/init; echo 1 > /sys/fs/cgroup/init/cgroup.procs; }',
    ...['/run', '/var'].map(
      (path) =>
        `mount -t overlay -o ${quoted(`lowerdir=${path},upperdir=${layer()},workdir=${layer()}`)} overlay ${path}`,
    ),
    'mount -t tmpfs tmpfs /dev/shm',
    ...['kernel', 'vm', 'fs'].map((name) => `mount --bind -o ro /proc/sys/${name} /proc/sys/${name}`),
    'mount --make-rshared /',
    // The shell stays as process 1, to collect the orphans.
    '"$@"; exit $?',
  ];
  const shell = (lines) => ['sh', '-ec', lines.join('\n'), 'sh'];
  const unshare = ['unshare', '--cgroup', '--mount', '--pid', '--fork', '--kill-child', '--mount-proc'];
  const [file, ...args] = [...shell([...enter, 'exec "$@"']), ...unshare, ...shell(prepare), ...command];
  try {
    return spawnSync(file, args, { env, stdio: 'inherit' }).status;
  } finally {
    for (const { path } of cgroups) removeCgroup(path);
  }
}
