// `npm test` runs the quick tests, and `npm run test:slow` those named *.slow.test.js.
// `npm test -- FILE...` runs the given files, of either kind.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { root, setUp, step } from './set-up.js';

const TAP = 'node_modules/tap/dist/esm/run.mjs';
/** TAP lines that a log can do without: plans, headings and the passes inside a file. */
const ROUTINE =
  /^(TAP version \d+|\s*1\.\.\d+|\s*# (Subtest|time=|No coverage).*|\s+ok \d+(?!.* # (SKIP|TODO)).*|\s*)$/;
const TOTALS = /^# \{ total: \d+.* \}$/;

/** Tap compiles its plugins into its own package, and fails when they are not those of .taprc. */
function buildTap() {
  const stamp = join(root, 'node_modules/@tapjs/test/built-for.taprc');
  const config = readFileSync(join(root, '.taprc'), 'utf8');
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === config) return;
  step(process.execPath, [TAP, 'build']);
  writeFileSync(stamp, config);
}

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

function testFiles(slow) {
  const folders = ['test', ...readdirSync(join(root, 'packages')).map((name) => `packages/${name}/test`)];
  return folders
    .filter((folder) => existsSync(join(root, folder)))
    .flatMap((folder) =>
      readdirSync(join(root, folder), { recursive: true }).map((name) => join(folder, name)),
    )
    .filter((path) => path.endsWith('.test.js') && path.endsWith('.slow.test.js') === slow)
    .sort();
}

/** Prints a line for each file, every skip, and every failure in full. */
async function runTap(args) {
  const tap = spawn(process.execPath, [TAP, 'run', '--reporter=tap', ...args], {
    cwd: root,
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const closed = once(tap, 'close');
  let totals = '';
  for await (const line of createInterface({ input: tap.stdout })) {
    if (TOTALS.test(line)) totals = line;
    else if (!ROUTINE.test(line)) console.log(line);
  }
  const [status] = await closed;
  const count = (name) => Number(totals.match(`${name}: (\\d+)`)?.[1] ?? 0);
  // A file that dies between two assertions fails the run without failing one.
  const failed = Math.max(count('fail'), status === 0 ? 0 : 1);
  console.log(`${count('pass')} passed, ${failed} failed, ${count('skip') + count('todo')} skipped`);
  return failed === 0;
}

setUp();
await requireRedis();
buildTap();
const args = process.argv.slice(2);
const tapArgs = args.filter((arg) => arg !== '--slow');
const namesFiles = tapArgs.some((arg) => !arg.startsWith('-'));
const files = namesFiles ? [] : testFiles(args.includes('--slow'));
process.exitCode = (await runTap([...tapArgs, ...files])) ? 0 : 1;
