import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, lstatSync, openSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import t from 'tap';
import { fitJson, pfk, spawnPfk } from '../support/pfk.js';

t.setTimeout(300_000);

/** Two clusters: three rows around (0, 1) and two around (10, 10). Row 2 lacks a value. */
const POINTS = 'name,x,y,unit\na,0,0,1\nb,9,10,1\nc,,5,1\nd,0,1,1\ne,11,10,1\nf,0,2,1\n';
const LABELS = 'row,cluster,distance\n0,0,1\n1,1,1\n2,,\n3,0,0\n4,1,1\n5,0,1\n';
const CENTERS = [
  [0, 1],
  [10, 10],
];

const ROOT = fileURLToPath(new URL('../..', import.meta.url));

const folderWith = (t, files = {}) => t.testdir({ 'points.csv': POINTS, ...files });
const read = (folder, name) => readFileSync(join(folder, name), 'utf8');

t.test('the summary gives k, sizes, centres, cost and what was left out', async (t) => {
  const { status, stdout } = await pfk(['fit', 'points.csv', '--k', 2], { cwd: folderWith(t) });
  t.equal(status, 0);
  t.match(stdout, /^2 clusters in 5 rows and 2 columns\n/);
  t.match(stdout, /^cluster +rows +share +x +y\n0 +3 +60.0% +0.00 +1.00\n1 +2 +40.0% +10.00 +10.00$/m);
  t.match(stdout, /^Cost +4.0+ /m);
  t.match(stdout, /1 row \(a value is missing\)/);
  t.match(stdout, /\(text.*\): name$/m);
  t.match(stdout, /\(the same in every row\): unit$/m);
});

t.test('--json and --labels', async (t) => {
  const cwd = folderWith(t, { 'old.csv': 'an earlier run', 'out.csv': t.fixture('symlink', 'old.csv') });
  const result = await fitJson(['points.csv', '-k', 2, '--labels', 'out.csv'], { cwd });
  t.hasStrict(result, { k: 2, rows: 5, skippedRows: 1, centers: CENTERS, sizes: [3, 2], cost: 4 });
  const { readMs, lloydMs, totalMs } = result.timings;
  t.ok(readMs > 0 && totalMs >= readMs + lloydMs, 'the total time includes reading');
  const phases = Object.values(result.timings).reduce((sum, ms) => sum + ms) - totalMs;
  t.ok(
    result.timings.startMs > 0 && result.timings.outputMs > 0 && Math.abs(phases - totalMs) < 1e-6,
    'and all phases',
  );
  t.equal(read(cwd, 'old.csv'), LABELS);
  t.ok(lstatSync(join(cwd, 'out.csv')).isSymbolicLink(), 'a link is written through');
  t.strictSame(readdirSync(cwd), ['old.csv', 'out.csv', 'points.csv']);
});

t.test('from standard input, compressed, to standard output', async (t) => {
  const outcome = await pfk(['fit', '-', '--k', 2, '--labels', '-'], { input: gzipSync(POINTS) });
  t.hasStrict(outcome, { status: 0, stdout: LABELS });
});

t.test('several files are one table', async (t) => {
  const result = await fitJson(['points.csv', 'points.csv', '--k', 2], { cwd: folderWith(t) });
  t.hasStrict(result, { centers: CENTERS, sizes: [6, 4] });
});

t.test('--centers goes by name or by position, and keeps its order', async (t) => {
  const cwd = folderWith(t, { 'named.csv': 'y,note,x\n8,far,7\n2,near,1\n', 'bare.csv': '7,8\n1,2\n' });
  for (const file of ['named.csv', 'bare.csv']) {
    const result = await fitJson(['points.csv', '--centers', file, '--max-iter', 0], { cwd });
    t.strictSame(result.centers.flat(), [7, 8, 1, 2], file);
    t.strictSame(result.sizes, [2, 3], file);
  }
});

t.test('warnings go to standard error', async (t) => {
  const options = { cwd: folderWith(t), env: { PFK_KERNEL: 'typescript' } };
  const { stdout, stderr } = await pfk(['fit', 'points.csv', '--json'], options);
  const { warnings, kernel } = JSON.parse(stdout);
  t.equal(kernel, 'typescript');
  t.ok(warnings.length > 0);
  t.equal(stderr, warnings.map((warning) => `pfk: warning: ${warning}\n`).join(''));
});

t.test('names cannot steer the terminal', async (t) => {
  const name = 'x\u001b[2J\u009b\u202e';
  const input = `${name},y\n0,0\n1,1\n,2\n`;
  for (const args of [[], ['--json'], ['--missing', 'error']]) {
    const { stdout, stderr } = await pfk(['fit', '-', ...args], { input });
    t.match(stdout + stderr, 'x\\u001b[2J\\u009b\\u202e');
    t.notMatch((stdout + stderr).replaceAll('\n', ''), /[\p{Cc}\u202e]/u);
    if (args[0] === '--json') t.equal(JSON.parse(stdout).columns[0], name);
  }
});

t.test('a mistake gets one line and status 2', async (t) => {
  const cwd = folderWith(t, {
    'empty.csv': '',
    'words.csv': 'name,town\nAda,York\nBo,Leeds\n',
    'ragged.csv': 'x,y\n1,2\n3,4\n5,6,7\n8,9\n',
    'gap.csv': 'x,y\n1,2\n3,\n',
    'kept.csv': 'an earlier run',
    'alias.csv': t.fixture('symlink', 'points.csv'),
  });
  const before = readdirSync(cwd);
  const mistakes = [
    ['fit absent.csv', /absent\.csv/],
    ['fit empty.csv', /empty|no rows/],
    ['fit words.csv', /no column to cluster \(text: "name", "town"\)/],
    ['fit ragged.csv', /line 4/i],
    ['fit points.csv --k 7 --labels kept.csv', /k is 7.* only \d rows/],
    ['fit points.csv --maxiter 3', /Unknown option '--maxiter'\. Did you mean --max-iter\?/],
    ['fit points.csv --k 2.5', /Invalid --k/],
    ['fit points.csv --tol tiny', /Invalid --tol: expected a number, not "tiny"/],
    ['fit points.csv --scale log', /Invalid --scale.*minmax/],
    ['fit points.csv --centers gap.csv', /--centers: Line 3 has no number in column "y"/],
    ['fit points.csv --centers absent.csv', /--centers: .*absent\.csv/],
    ['fit - --centers -', /both come from standard input/],
    ['fit points.csv --json --labels -', /both go to standard output/],
    // The table is bad too: the output is refused before it is read.
    ['fit empty.csv --labels nowhere/out.csv', /nowhere\/out\.csv: its folder does not exist/],
    ['fit points.csv --labels .', /folder/],
    ['fit points.csv --labels alias.csv', /alias\.csv: it is an input/],
    ['fit', /Missing required argument/],
    ['fti points.csv', /Unknown command 'fti'\. Did you mean fit\?/],
  ];
  for (const [command, message] of mistakes) {
    const { status, stdout, stderr } = await pfk(command.split(' '), { cwd });
    t.strictSame({ status, stdout }, { status: 2, stdout: '' }, command);
    t.match(stderr, /^pfk: .+\n$/, 'one line');
    t.match(stderr, message);
  }
  t.strictSame(readdirSync(cwd), before, 'no file is left behind');
  t.equal(read(cwd, 'kept.csv'), 'an earlier run');
  t.equal(read(cwd, 'points.csv'), POINTS);
});

t.test('the file on standard input is not overwritten', async (t) => {
  const cwd = folderWith(t);
  const fd = openSync(join(cwd, 'points.csv'), 'r');
  t.teardown(() => closeSync(fd));
  const { status } = await pfk(['fit', '-', '--labels', 'points.csv'], { cwd, stdio: [fd, 'pipe', 'pipe'] });
  t.equal(status, 2);
  t.equal(read(cwd, 'points.csv'), POINTS);
});

t.test('a reader that leaves early is no error', async (t) => {
  const child = spawnPfk(['fit', '-', '--k', 2, '--labels', '-']);
  child.stdin.end(Array.from({ length: 100_000 }, (_, row) => `${row}\n`).join(''));
  child.stdout.once('data', () => child.stdout.destroy());
  const [stderr, [status]] = await Promise.all([text(child.stderr), once(child, 'close')]);
  t.strictSame({ status, stderr }, { status: 0, stderr: '' });
});

t.test('the manual has every flag that --help lists', async (t) => {
  const { status, stdout } = await pfk(['fit', '--help']);
  t.equal(status, 0);
  t.match(
    stdout.replace(/\s+/g, ' '),
    /--scale <CHOICE> [^-]*: auto, none, minmax, standard \(default: auto when/,
  );
  const manual = new Set(read(ROOT, 'docs/reference/commands.md').match(/--[a-z-]+/g));
  const undocumented = stdout.match(/--[a-z-]+/g).filter((flag) => !manual.has(flag));
  t.strictSame(undocumented, []);
});

t.test('npm start clusters the example, or a file where the user stands', async (t) => {
  const options = { cwd: folderWith(t), encoding: 'utf8', stdio: 'pipe' };
  const start = (...args) => execFileSync('npm', ['start', '-s', '--prefix', ROOT, '--', ...args], options);
  t.match(start(), /^\d+ clusters in 2,000 rows and 7 columns/);
  t.strictSame(JSON.parse(start('fit', 'points.csv', '--k', '2', '--json')).centers, CENTERS);
});
