// npm run test:containers -- [--keep FOLDER] [compose] [kubernetes]
//
// Runs the Dockerfile, the Compose files and the manifests for real: with Docker and the real base images where a Docker
// engine answers, and otherwise with Podman and stand-ins. `--keep` has Podman keep its images in a folder, and use
// those that it finds there as they are.
import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { setUp } from '../../scripts/set-up.js';
import { needsCommands } from '../support/commands.js';
import { buildImages, IMAGES } from './images.js';
import { CANNOT_ISOLATE, runIsolated } from './isolate.js';

const PARTS = ['compose', 'kubernetes'];
const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { keep: { type: 'string' }, 'isolated-in': { type: 'string' } },
});
const parts = positionals.length > 0 ? positionals : PARTS;

function refuse(reason) {
  console.error(reason);
  process.exit(2);
}

/** Whether every part passed. With Podman, each has a network of its own, which leads nowhere. */
function runParts(engine, folder) {
  const env = { ...process.env, TMPDIR: folder, PFK_TEST_ENGINE: engine };
  const statuses = parts.map((part) => {
    const command = [process.execPath, fileURLToPath(new URL(`${part}.js`, import.meta.url))];
    if (part === 'kubernetes' && engine === 'docker' && !CANNOT_ISOLATE)
      return runIsolated(['unshare', '--net', ...command], folder, env);
    const [file, ...args] = engine === 'podman' ? ['unshare', '--net', ...command] : command;
    return spawnSync(file, args, { env, stdio: 'inherit' }).status;
  });
  return statuses.every((status) => status === 0);
}

function withDocker(folder) {
  console.log('Using Docker and the real base images.');
  try {
    buildImages('docker', folder);
    return runParts('docker', folder);
  } finally {
    spawnSync('docker', ['rmi', IMAGES.own, IMAGES.pause]);
  }
}

function withPodman(folder) {
  const lacking = CANNOT_ISOLATE || needsCommands('podman', 'debootstrap', 'runc', 'docker-compose').skip;
  if (lacking) refuse(`No Docker engine answers, and running Podman in its place ${lacking}.`);
  console.log(
    `No Docker engine answers. Using Podman, and stand-ins for the base images with Node.js ${process.version}.`,
  );
  return runIsolated([...process.argv, '--isolated-in', folder], folder) === 0;
}

if (!parts.every((part) => PARTS.includes(part))) refuse(`The parts are ${PARTS.join(' and ')}.`);
if (values['isolated-in']) {
  const folder = values['isolated-in'];
  const kept = values.keep ? resolve(values.keep) : folder;
  mkdirSync(kept, { recursive: true });
  buildImages('podman', folder, kept);
  process.exitCode = runParts('podman', folder) ? 0 : 1;
} else {
  setUp();
  // Ctrl-C ends the children, and this process lives to clear up.
  process.on('SIGINT', () => {});
  const folder = mkdtempSync(join(tmpdir(), 'pfk-containers-'));
  try {
    const passed = spawnSync('docker', ['info']).status === 0 ? withDocker(folder) : withPodman(folder);
    console.log(passed ? 'The container tests passed.' : 'The container tests failed.');
    process.exitCode = passed ? 0 : 1;
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
