import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';

export const PFK = fileURLToPath(new URL('../../packages/cli/bin/pfk.js', import.meta.url));

/** Starts a real `pfk` process. It sees no PFK_* variable but those in `env`. */
export function spawnPfk(args, { env, ...options } = {}) {
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('PFK_'));
  return spawn(process.execPath, [PFK, ...args.map(String)], {
    env: { ...Object.fromEntries(inherited), ...env },
    ...options,
  });
}

/** Runs `pfk` to its end, with `input` on its standard input. */
export async function pfk(args, { input, ...options } = {}) {
  const child = spawnPfk(args, options);
  // A command that fails early does not read its input.
  child.stdin?.on('error', () => {}).end(input);
  const [stdout, stderr, [status]] = await Promise.all([
    text(child.stdout),
    text(child.stderr),
    once(child, 'close'),
  ]);
  return { status, stdout, stderr };
}

/** The result of `pfk fit ARGS --json`, which must succeed. */
export async function fitJson(args, options) {
  const { status, stdout, stderr } = await pfk(['fit', ...args, '--json'], options);
  if (status !== 0) throw new Error(`pfk fit ${args.join(' ')} ended with status ${status}: ${stderr}`);
  return JSON.parse(stdout);
}
