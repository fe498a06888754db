// The commands under --memory-mb: the same bytes in every output, bounded memory, signals and a full disk.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import t from 'tap';
import { gaussianTable } from '../../bench/overlapping.js';
import { answerOf, blobs } from '../support/fit-rows.js';
import { scratchFolder } from '../support/folders.js';
import { fitJson, PFK, pfk, spawnPfk } from '../support/pfk.js';
import { until } from '../support/process.js';
import { NO_PROC, openFilesIn } from '../support/scratch.js';

t.setTimeout(900_000);

const [files, scratch] = [scratchFolder(), scratchFolder()];
const within = (mb) => ['--memory-mb', mb, '--scratch-dir', scratch.path];
/** The system's temporary folder may be a tmpfs, which earns a warning. */
const bitsOf = (result) =>
  answerOf({ ...result, warnings: result.warnings.filter((warning) => !warning.includes(scratch.path)) });

/** Several partitions, whose columns are stored in different ways, with gaps and categories. */
const csv = join(files.path, 'untidy.csv');
const lines = blobs({ rows: 130_000, dims: 5, k: 4, apart: 2 }).map(([a, b, c, d, e], row) => {
  const first = row % 23 === 0 ? '' : a.toFixed(row < 70_000 ? 1 : 4);
  return [first, Math.exp(b).toFixed(5), c, d, e, ['north', 'south'][row % 2]].join();
});
writeFileSync(csv, `a,b,c,d,e,side\n${lines.join('\n')}\n`);
const tall = gaussianTable(files.path, { rows: 1_500_000, columns: 32, k: 8 }).source;

t.test('every output has the same bytes under any budget', async (t) => {
  async function outputs(args) {
    const paths = {
      labels: 'labels.csv',
      model: 'model.json',
      output: 'table.parquet',
      report: 'report.html',
    };
    const flags = Object.entries(paths).flatMap(([flag, name]) => [`--${flag}`, join(files.path, name)]);
    const result = await fitJson([csv, ...flags, ...args]);
    const [labels, model, table, report] = Object.values(paths).map((name) =>
      readFileSync(join(files.path, name)),
    );
    // The report also holds the times taken.
    const [drawn] = /"sample":.*"profile":.*/.exec(report);
    return [bitsOf(result), labels, model, table, drawn].map((bytes) =>
      createHash('sha1').update(bytes).digest('hex'),
    );
  }
  const expected = await outputs([]);
  for (const mb of [2, 24]) t.strictSame(await outputs(within(mb)), expected, `${mb} MiB`);
  t.strictSame(scratch.entries(), []);
});

t.test('so have a table as text, a profile and predictions', async (t) => {
  const commands = [
    ['fit', csv, '--k', 3, '--effort', 'fast', '--output', '-'],
    ['profile', csv],
  ];
  for (const args of commands) {
    const [free, tight] = await Promise.all([pfk(args), pfk([...args, ...within(3)])]);
    t.ok(free.status === 0 && tight.stdout === free.stdout, args[0]);
  }
  const args = ['predict', join(files.path, 'model.json'), csv];
  const [free, tight] = await Promise.all([pfk(args), pfk([...args, '--memory-mb', 3])]);
  t.ok(free.status === 0 && tight.stdout === free.stdout, 'predict');
});

t.test('an early sample, categories and the TypeScript kernel give the same bits', async (t) => {
  const args = [csv, '--k', 6, '--init', 'two-level', '--categorical', 'onehot', '--max-iter', 3];
  const expected = bitsOf(await fitJson(args));
  t.equal(bitsOf(await fitJson([...args, ...within(1)])), expected);
  t.equal(bitsOf(await fitJson([...args, ...within(4)], { env: { PFK_KERNEL: 'typescript' } })), expected);
});

t.test('a sieve is made again for rows that come back from the scratch file', async (t) => {
  const { source } = gaussianTable(files.path, { rows: 20_000, columns: 96, k: 100 });
  const args = [source, '--k', 100, '--init', 'random', '--no-refine', '--max-iter', 6, '--tol', 0];
  const expected = bitsOf(await fitJson(args));
  for (const PFK_PRUNE of ['axes', 'bytes'])
    t.equal(bitsOf(await fitJson([...args, ...within(8)], { env: { PFK_PRUNE } })), expected, PFK_PRUNE);
});

t.test('192 MB of rows take less memory than their own size', async (t) => {
  const env = { NODE_OPTIONS: `--import=${new URL('../../bench/report-memory.js', import.meta.url)}` };
  const args = ['fit', tall, '--k', 8, '--json'];
  const [free, tight] = await Promise.all([pfk(args), pfk([...args, ...within(20)], { env })]);
  t.equal(bitsOf(JSON.parse(tight.stdout)), bitsOf(JSON.parse(free.stdout)));
  const peak = Number(/peak (.*)/.exec(tight.stderr)[1]);
  t.ok(peak < 192, `${peak} MB`);
});

t.test(
  'a signal or a kill leaves nothing, and a second run leaves a live one alone',
  { skip: NO_PROC },
  async (t) => {
    const text = readFileSync(csv);
    const args = ['fit', '-', '--k', 3, '--effort', 'fast', '--json', '--memory-mb', 1];
    /** A run that has spilled, and waits for the end of its input. */
    async function midway() {
      const child = spawnPfk(args, { env: { TMPDIR: scratch.path } });
      child.stdin.on('error', () => {}).write(text);
      await until(() => openFilesIn(scratch.path, child.pid).length > 0, 'a scratch file');
      // Some file systems give a new file a name for an instant.
      await until(() => scratch.entries().length === 0, 'a file with no name');
      return child;
    }
    const live = await midway();
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGKILL']) {
      const child = await midway();
      child.kill(signal);
      t.strictSame([(await once(child, 'exit'))[1], scratch.entries()], [signal, []], signal);
    }
    live.stdout.resume();
    live.stdin.end();
    t.strictSame(await once(live, 'exit'), [0, null]);
  },
);

t.test('a full disk is a clear error', async (t) => {
  const fit = [process.execPath, PFK, 'fit', csv, '--k', '3', ...within('1')];
  const full = new RegExp(`^pfk: The scratch folder ${scratch.path} is full: .* --scratch-dir\\.$`, 'm');
  const limited = spawnSync('sh', ['-c', 'ulimit -f 1000 && exec "$@"', 'sh', ...fit], { encoding: 'utf8' });
  t.match(limited, { status: 1, stderr: full }, 'under a limit on file size');

  // The mount is seen by that command alone, and goes with it.
  const mount = 'mount -t tmpfs -o size=$0 none "$1" && shift && exec "$@"';
  const onTmpfs = (size, command) =>
    spawnSync('unshare', ['-m', 'sh', '-c', mount, size, scratch.path, ...command], { encoding: 'utf8' });
  if (onTmpfs('1m', ['true']).status !== 0)
    return t.pass('on a small file system', { skip: 'mounting is not allowed' });
  t.match(onTmpfs('1m', fit), { status: 1, stderr: full }, 'while the table is read');
  t.match(onTmpfs('8m', fit), { status: 1, stderr: full }, 'while the rows are worked on');
  t.match(
    onTmpfs('200m', fit),
    { status: 0, stderr: /is itself held in memory/ },
    'with room, a tmpfs earns a warning',
  );
});

t.test('a budget is refused with --server', async (t) => {
  const master = createServer((_, response) => response.writeHead(400).end()).listen(0, '127.0.0.1');
  t.teardown(() => master.close());
  await once(master, 'listening');
  const server = ['--server', `http://127.0.0.1:${master.address().port}`];
  for (const command of ['fit', 'profile'])
    t.match(await pfk([command, csv, '--memory-mb', 200, ...server]), {
      status: 2,
      stderr: /--memory-mb.*--cache-mb/,
    });
});
