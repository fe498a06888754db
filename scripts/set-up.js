// What `npm start`, `npm test` and `npm run bench` do first. It runs before anything is installed, so
// it imports only what Node has, and it leaves standard output to the command that follows.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('..', import.meta.url));

/** Runs one step of the set-up, and ends this process if it fails. */
export function step(command, args, options = {}) {
  const { status, error } = spawnSync(command, args, { cwd: root, stdio: ['ignore', 2, 2], ...options });
  if (status === 0) return;
  console.error(`Set-up failed at "${command} ${args.join(' ')}"${error ? `: ${error.message}` : '.'}`);
  process.exit(1);
}

function lockedPackages(path) {
  const file = join(root, path);
  return existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')).packages : {};
}

/** Compares the lock file with npm's record of what it installed. A pull or a clone resets file times. */
function isInstalled() {
  const installed = lockedPackages('node_modules/.package-lock.json');
  return Object.entries(lockedPackages('package-lock.json')).every(([path, { version, optional }]) =>
    path in installed ? installed[path].version === version : optional || path === '',
  );
}

export function setUp() {
  if (!isInstalled()) {
    console.error('Installing dependencies...');
    // The compiler is a development dependency, which NODE_ENV=production would leave out.
    step('npm', ['ci', '--include=dev', '--no-audit', '--no-fund'], { shell: process.platform === 'win32' });
  }
  step(process.execPath, ['scripts/build.js']);
}
