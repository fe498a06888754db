// Finds a real redis-server, or obtains one. The cluster tests never run against a stand-in.
import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const CACHE = fileURLToPath(new URL('../../.cache', import.meta.url));
const UNPACKED = join(CACHE, 'redis');
const onPath = (name) =>
  (process.env.PATH ?? '')
    .split(delimiter)
    .filter(Boolean)
    .map((folder) => join(folder, name));
const runs = (path) => spawnSync(path, ['--version'], { stdio: 'ignore' }).status === 0;
const find = () => [...onPath('redis-server'), join(UNPACKED, 'redis-server')].find(runs);

/** Runs a command with its output on standard error, and tells whether it succeeded. */
function attempt(command, args, cwd) {
  const env = { ...process.env, DEBIAN_FRONTEND: 'noninteractive' };
  return spawnSync(command, args, { cwd, env, stdio: ['ignore', 2, 2] }).status === 0;
}

function installWithApt() {
  if (process.getuid?.() !== 0) return;
  const install = () => attempt('apt-get', ['install', '-y', '--no-install-recommends', 'redis-server']);
  if (!install() && attempt('apt-get', ['update'])) install();
}

/** Needs no privilege: unpacks the packages that apt would install, behind a launcher script. */
function unpackWithApt() {
  const plan = spawnSync('apt-get', ['--simulate', 'install', '--no-install-recommends', 'redis-server'], {
    encoding: 'utf8',
  });
  if (plan.status !== 0) return;
  const lacking = [...plan.stdout.matchAll(/^Inst (\S+)/gm)].map(([, name]) => name);
  mkdirSync(CACHE, { recursive: true });
  const folder = mkdtempSync(join(CACHE, 'redis-'));
  try {
    const packages = new Set(['redis-server', 'redis-tools', ...lacking]);
    if (!attempt('apt-get', ['download', ...packages], folder)) return;
    for (const archive of readdirSync(folder)) {
      if (!attempt('dpkg-deb', ['--extract', archive, '.'], folder)) return;
      rmSync(join(folder, archive));
    }
    const launcher = [
      '#!/bin/sh',
      'here=$(dirname "$0")',
      'for lib in "$here"/usr/lib/*-linux-* "$here"/lib/*-linux-*; do libs="$lib:$libs"; done',
      'LD_LIBRARY_PATH="$libs$here/usr/lib" exec "$here/usr/bin/redis-server" "$@"',
    ];
    writeFileSync(join(folder, 'redis-server'), `${launcher.join('\n')}\n`, { mode: 0o755 });
    rmSync(UNPACKED, { recursive: true, force: true });
    renameSync(folder, UNPACKED);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

const installWithBrew = () => attempt('brew', ['install', 'redis']);

/** The path of a redis-server that runs here. */
export async function obtainRedis() {
  const named = process.env.PFK_REDIS_SERVER;
  if (named) {
    if (runs(named)) return named;
    throw new Error(`PFK_REDIS_SERVER is ${named}, which does not run. Correct it or unset it.`);
  }
  let path = find();
  if (!path) console.error('The tests need redis-server, which is not installed. Obtaining it.');
  for (const obtain of [installWithApt, unpackWithApt, installWithBrew]) {
    if (path) break;
    obtain();
    path = find();
  }
  if (path) return path;
  const command =
    process.platform === 'darwin'
      ? 'brew install redis'
      : 'sudo apt-get update && sudo apt-get install redis-server';
  throw new Error(
    `The tests need redis-server, and it could not be obtained. Run \`${command}\` (or your system's ` +
      'equivalent), or set PFK_REDIS_SERVER to its path.',
  );
}
