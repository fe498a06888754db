import { existsSync, linkSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import t from 'tap';
import { fit } from '../../packages/cli/bundle/index.js';
import { pfk } from '../support/pfk.js';

const TABLE = 'x,y\n0,0\n0,2\n,5\n10,10\n';
const BACK = 'x,y,cluster,distance\n0,0,0,1\n0,2,0,1\n,5,,\n10,10,1,0\n';

t.test('--output writes a file beside the summary, or prints CSV in its place', async (t) => {
  const cwd = t.testdir({ 'in.csv': TABLE });
  const run = (...args) => pfk(['fit', 'in.csv', '-k', 2, ...args], { cwd });
  t.equal((await run('--output', '-')).stdout, BACK);
  t.match((await run('--output', 'out.TSV')).stdout, /2 clusters/);
  t.equal(readFileSync(join(cwd, 'out.TSV'), 'utf8'), BACK.replaceAll(',', '\t'));
  t.match(await run('--output', 'out.xls'), {
    status: 2,
    stderr: /"out.xls" must end in one of .csv, .tsv, .xlsx, .parquet/,
  });
  t.match(await run('--output', '-', '--json'), { status: 2, stderr: /cannot both go to standard output/ });
});

t.test('columns called cluster and distance stay, and the new ones get other names', async (t) => {
  const { stdout, stderr } = await pfk(['fit', '-', '-k', 1, '--columns', 'x', '--output', '-'], {
    input: 'x,Cluster\n1,a\n3,b\n',
  });
  t.equal(stdout, 'x,Cluster,cluster_2,distance\n1,a,0,1\n3,b,0,1\n');
  t.match(stderr, /the new one is "cluster_2"/);
});

t.test('the guard goes before formulas, in names too, and before no number', async (t) => {
  const output = join(t.testdir(), 'out.csv');
  const kept = ['-5', '-5%', '-$5', '-1 200', '-inf', '+3%'];
  const guarded = ['=1+1', '-1+1', '@A1', '+A1', '-R$5', '-x', '-'];
  const rows = [...kept, ...guarded].map((cell) => ({ x: 1, '=note': cell }));
  await fit(rows, { k: 1, columns: ['x'], output });
  t.strictSame(
    readFileSync(output, 'utf8')
      .trimEnd()
      .split('\n')
      .map((line) => line.split(',')[1]),
    ["'=note", ...kept, ...guarded.map((cell) => `'${cell}`)],
  );
});

t.test('an input is never overwritten', async (t) => {
  const cwd = t.testdir({ 'in.csv': TABLE, parts: { deep: { 'a.csv': TABLE } } });
  symlinkSync('in.csv', join(cwd, 'soft.csv'));
  linkSync(join(cwd, 'in.csv'), join(cwd, 'hard.csv'));
  symlinkSync('parts/deep/a.csv', join(cwd, 'part.csv'));
  for (const [input, output] of [
    ['in.csv', './in.csv'],
    ['in.csv', 'soft.csv'],
    ['soft.csv', 'hard.csv'],
    ['parts', 'parts/deep/a.csv'],
    ['parts', 'part.csv'],
  ]) {
    t.match(await pfk(['fit', input, '--output', output], { cwd }), { status: 2, stderr: /it is an input/ });
    await t.rejects(fit(join(cwd, input), { output: join(cwd, output) }), { code: 'unwritable_output' });
    t.equal(readFileSync(join(cwd, output), 'utf8'), TABLE);
  }
});

t.test('what a sheet cannot hold is refused before the fit', async (t) => {
  const folder = t.testdir();
  const output = join(folder, 'out.xlsx');
  const note = (length) => [
    { x: 1, note: 'a' },
    { x: 2, note: 'b'.repeat(length) },
  ];
  for (const [table, message] of [
    [{ values: new Uint8Array(1_048_576), columns: 1 }, /1,048,576 rows.*CSV or Parquet/],
    [{ values: new Uint8Array(2 * 16_383), columns: 16_383 }, /16,383 columns/],
    [note(32_768), /Row 2 of column "note" has 32,768 characters/],
  ]) {
    const phases = new Set(['read']);
    const onProgress = ({ phase }) => phases.add(phase);
    await t.rejects(fit(table, { k: 1, output, onProgress }), { code: 'too_large_for_sheet', message });
    t.strictSame([...phases], ['read']);
  }
  t.strictSame(readdirSync(folder), []);
  await fit(note(32_767), { k: 1, output });
  t.ok(existsSync(output));
});

t.test('the library takes a path or a file URL, and nothing else', async (t) => {
  const folder = t.testdir({ 'in.csv': TABLE });
  const [input, path] = ['in.csv', 'out.csv'].map((name) => join(folder, name));
  const { labels } = await fit(input, { k: 2, output: pathToFileURL(path) });
  t.strictSame([...labels], [0, 0, -1, 1]);
  t.equal(readFileSync(path, 'utf8'), BACK);
  for (const output of ['-', 5, null]) await t.rejects(fit(input, { output }), { code: 'invalid_option' });
});
