// What the parts of the container test share.
import { execFile, execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { mkdtempSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { fitByCommand } from '../support/long-job.js';

/** `docker` or `podman`. run.js sets it, and removes the temporary folder afterwards. */
export const ENGINE = process.env.PFK_TEST_ENGINE;
export const newFolder = (name) => mkdtempSync(join(tmpdir(), `${name}-`));
export const newSecret = () => randomBytes(32).toString('hex');

/** The output of a command that must succeed. */
export async function run(command, args, options) {
  const { stdout } = await promisify(execFile)(command, args.map(String), { maxBuffer: 2 ** 26, ...options });
  return stdout.trim();
}

/** In a new network namespace, even loopback is down. */
export const raiseLoopback = () => execFileSync('ip', ['link', 'set', 'lo', 'up']);

/** The first truthy answer of a `probe` that starts a process, and so must not be asked too often. It may throw. */
export async function eventually(what, probe) {
  let failure;
  for (const deadline = Date.now() + 120_000; Date.now() < deadline; await sleep(500)) {
    try {
      const answer = await probe();
      if (answer) return answer;
    } catch (error) {
      failure = error;
    }
  }
  throw new Error(`Gave up waiting for ${what}. ${failure?.message ?? ''}`);
}

/** A job on a file of these bytes, with its embedded answer. `on` runs it on a server with the command. */
export async function jobOn(name, bytes, options) {
  const folder = newFolder('job');
  const file = join(folder, name);
  writeFileSync(file, bytes);
  const expected = await fitByCommand(folder, file, options);
  const on = (url, token) => fitByCommand(folder, file, options, '--server', url, '--token', token);
  return { file, options, expected, on };
}
