// `npm test` runs the quick tests, and `npm run test:slow` those named *.slow.test.js.
// `npm test -- FILE...` runs the given files, of either kind.
//
// Each file runs in plain Node. Tap's own runner puts a module loader into every process, for coverage that
// we do not collect, and that costs over half a second a file.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { text } from 'node:stream/consumers';
import { root, setUp } from './set-up.js';

const FILES_AT_ONCE = 2;
/** For a file that does not call `t.setTimeout`. */
const TIMEOUT_SECONDS = 400;
/** For a file so stuck that its own timeout cannot fire. It is above the longest that any file sets. */
const KILL_AFTER_MS = 960_000;

/** TAP lines that a log can do without: plans, headings, totals and passes. */
const ROUTINE =
  /^(TAP version \d+|\s*1\.\.\d+|\s*# (Subtest|time=|\{ total).*|\s*ok \d+(?!.* # (SKIP|TODO)).*|\s*)$/;
const TOTALS = /^# \{ total: \d+.* \}$/;

/** Once, up front, so that test files running side by side do not each try to get it. */
async function requireRedis() {
  const { obtainRedis } = await import('../test/support/redis-binary.js');
  try {
    await obtainRedis();
  } catch (error) {
    console.error(error.message);
    process.exit(1);
  }
}

/** A file stands for itself, and a folder for its quick or its slow test files. */
function testFiles(path, slow) {
  if (!statSync(resolve(root, path), { throwIfNoEntry: false })?.isDirectory()) return [path];
  return readdirSync(resolve(root, path), { recursive: true })
    .filter((name) => name.endsWith('.test.js') && name.endsWith('.slow.test.js') === slow)
    .map((name) => join(path, name))
    .sort();
}

function testFolders() {
  const ofPackages = readdirSync(join(root, 'packages')).map((name) => join('packages', name, 'test'));
  return [...ofPackages, 'test'].filter((folder) => existsSync(join(root, folder)));
}

/** Prints a line for the file, every skip and every failure in full, and gives its counts. */
async function runFile(file) {
  const began = performance.now();
  const child = spawn(process.execPath, [file], {
    cwd: root,
    env: { TAP_TIMEOUT: String(TIMEOUT_SECONDS), ...process.env },
    stdio: ['ignore', 'pipe', 'inherit'],
    timeout: KILL_AFTER_MS,
    killSignal: 'SIGKILL',
  });
  const [output, [status, signal]] = await Promise.all([text(child.stdout), once(child, 'close')]);
  const lines = output.split('\n');
  const totals = lines.findLast((line) => TOTALS.test(line));
  const count = (name) => Number(totals?.match(`${name}: (\\d+)`)?.[1] ?? 0);
  // A file that dies between two assertions fails without failing one.
  const failed = Math.max(count('fail'), status === 0 && totals ? 0 : 1);

  const seconds = ((performance.now() - began) / 1000).toFixed(1);
  const heading = failed ? `not ok - ${file}, ended with ${signal ?? `status ${status}`}` : `ok - ${file}`;
  console.log([`${heading} (${seconds} s)`, ...lines.filter((line) => !ROUTINE.test(line))].join('\n'));
  return { passed: count('pass'), failed, skipped: count('skip') + count('todo') };
}

setUp();
await requireRedis();

const args = process.argv.slice(2);
const given = args.filter((arg) => arg !== '--slow');
const paths = given.length > 0 ? given : testFolders();
const waiting = paths.flatMap((path) => testFiles(path, args.includes('--slow')));
const results = [];
async function drain() {
  while (waiting.length > 0) results.push(await runFile(waiting.shift()));
}
await Promise.all(Array.from({ length: FILES_AT_ONCE }, drain));

const total = (name) => results.reduce((sum, counts) => sum + counts[name], 0);
console.log(`${total('passed')} passed, ${total('failed')} failed, ${total('skipped')} skipped`);
process.exitCode = results.length > 0 && total('failed') === 0 ? 0 : 1;
