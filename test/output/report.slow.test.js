import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { commandOf } from '@pfkmeans/engine/report/command';
import { fitOptionsSchema } from '@pfkmeans/shared/api/options';
import { sequence } from '@pfkmeans/shared/numeric/random';
import { keys } from '@pfkmeans/shared/redis/keys';
import { newId } from '@pfkmeans/shared/system/id';
import fc from 'fast-check';
import t from 'tap';
import { memoryCatalog } from '../../packages/master/dist/memory/memory-catalog.js';
import { redisCatalog } from '../../packages/master/dist/redis/redis-catalog.js';
import { startCluster } from '../support/cluster.js';
import { PFK, pfk } from '../support/pfk.js';
import { redisClient } from '../support/redis.js';
import { ANSWERS, csvOf, riders } from '../support/riders.js';

t.setTimeout(300_000);

const MARKUP = '</script><!--<img src=x onerror=alert(1)>';
const random = sequence(1);
/** Two large clusters and one of three rows, all on a line but for a little noise. */
const rows = Array.from({ length: 12_000 }, (_, row) => {
  const x = (row % 4000 === 7 ? 500 : (row % 2) * 20) + random();
  return [x, 2 * x + random() / 10].map((value) => Number(value.toFixed(3)));
});
const table = `${MARKUP},"y, too"\n${rows.join('\n')}\n`;
const cwd = t.testdir({ "it's.csv": table });
const FLAGS = ['--k', 3, '--scale', 'minmax', '--delimiter', ','];

const dataOf = (html) => JSON.parse(/id="data">(.*?)<\/script>/s.exec(html)[1]);
const partsOf = ({ sample, farthest, profile }) => ({ sample, farthest, profile });
/** Runs a command of a report in a real shell. */
const repeat = (command) =>
  JSON.parse(
    execFileSync('bash', ['-c', `pfk() { "$NODE" "$PFK" "$@" --json; }; ${command}`], {
      cwd,
      env: { NODE: process.execPath, PFK },
      stdio: 'pipe',
    }),
  );

async function reportOf(args, input) {
  const { status, stdout, stderr } = await pfk(['fit', ...args, '--report', '-'], { cwd, input });
  if (status !== 0) throw new Error(stderr);
  return dataOf(stdout);
}

await pfk(['fit', "it's.csv", ...FLAGS, '--report', 'out.html', '--labels', 'out.csv'], { cwd });
const html = readFileSync(join(cwd, 'out.html'), 'utf8');
const data = dataOf(html);

await t.test('the report agrees with the table and its labels', async (t) => {
  const { sample, farthest, result } = data;
  const lines = readFileSync(join(cwd, 'out.csv'), 'utf8').trimEnd().split('\n').slice(1);
  const labels = lines.map((line) => line.split(',').map(Number));
  t.ok(Math.abs(sample.rows.length - 4000) < 300, 'about 4,000 rows');
  t.ok(
    [7, 4007, 8007].every((row) => sample.rows.includes(row)),
    'with all of the small cluster',
  );
  t.strictSame(
    sample.clusters,
    sample.rows.map((row) => labels[row][1]),
  );
  t.strictSame(
    sample.values,
    [0, 1].map((j) => sample.rows.map((row) => rows[row][j])),
  );
  t.strictSame(
    farthest.map(({ row, cluster, distance }) => [row, cluster, distance]),
    labels.toSorted((a, b) => b[2] - a[2]).slice(0, 20),
  );
  t.ok(
    farthest.every(({ row, columns }) =>
      columns.every(({ name, value }) => value === rows[row][result.columns.indexOf(name)]),
    ),
  );
  const [first, second] = sample.components;
  t.ok(
    first.share > 0.999 && Math.abs(first.share + second.share - 1) < 1e-5,
    'one direction holds the variance',
  );
  t.ok(
    Math.abs(Math.max(...first.rows) - Math.min(...first.rows) - Math.SQRT2) < 0.01,
    'the diagonal of the unit square',
  );
  t.strictSame(repeat(data.command).centers, result.centers, 'the command repeats the run');
  t.equal(data.command, `pfk fit 'it'\\''s.csv' --k 3 --scale minmax --delimiter ,`);
});

await t.test('text stays text, and only the own script may run', async (t) => {
  t.equal(data.profile.columns[0].name, MARKUP);
  t.notOk(html.includes('<img src=x'));
  const script = /<\/script>\n<script>(.*)<\/script>/s.exec(html)[1];
  t.match(
    html,
    `default-src 'none'; script-src 'sha256-${createHash('sha256').update(script).digest('base64')}'`,
  );
});

await t.test('a shell gives back any name', async (t) => {
  const unit = fc.constantFrom(...'a \'"\\$`!*;=~-\n\t\x1b\u202eé7');
  const names = fc
    .sample(fc.string({ unit, minLength: 1 }), { seed: 1, numRuns: 200 })
    .map((name) => `x${name}`);
  const command = commandOf({
    files: names,
    fitOptions: fitOptionsSchema.parse({ label: '-x', refine: false }),
  });
  t.notMatch(command, /\p{Cc}/u);
  const words = execFileSync('bash', ['-c', `pfk() { printf '%s\\0' "$@"; }; ${command}`], {
    cwd,
    encoding: 'utf8',
  });
  t.strictSame(words.split('\0'), ['fit', ...names, '--label=-x', '--no-refine', '']);
});

await t.test('the command names the scale where it is not the default for that k', async (t) => {
  const flags = (options) =>
    commandOf({ files: ['a'], fitOptions: fitOptionsSchema.parse(options) }).slice('pfk fit a'.length);
  t.equal(flags({}), '');
  t.equal(flags({ scale: 'none' }), ' --scale none');
  t.equal(flags({ k: 3, log: 'x,y' }), ' --k 3 --log x,y');
  t.equal(flags({ k: 3, scale: 'auto' }), ' --k 3 --scale auto');
  t.equal(flags({ missing: 'skip', categorical: 'drop' }), ' --missing skip --categorical drop');
  t.equal(flags({ k: 3, missing: 'auto' }), ' --k 3 --missing auto');
});

await t.test('the commands give the run and its alternatives again, whatever the names', async (t) => {
  const name = "-it's $a=b";
  const rows = riders(150).map(({ service, ...row }) => ({ ...row, [name]: service }));
  writeFileSync(join(cwd, 'riders.csv'), csvOf(rows));
  const given = [
    `--kind=${name}=ordered:${ANSWERS.join('<')}`,
    '--kind',
    'hour=number',
    '--column-weight',
    'spend=2',
  ];
  const { command, commandForK, result } = await reportOf([
    'riders.csv',
    ...given,
    '--seed',
    3,
    '--max-k',
    6,
  ]);
  const bin = fileURLToPath(new URL('../../packages/cli/bin/pfk.js', import.meta.url));
  const again = (line) =>
    JSON.parse(
      execFileSync('bash', ['-c', `pfk() { "$NODE" "$BIN" "$@"; }; ${line} --json`], {
        cwd,
        env: { ...process.env, NODE: process.execPath, BIN: bin },
        stdio: 'pipe',
      }),
    );
  t.strictSame(again(command).centers, result.centers);
  const [{ k, sizes }] = result.kSearch.alternatives;
  t.hasStrict(again(`${commandForK} --k ${k}`), { sizes, measures: result.measures });
});

await t.test('tables of unusual shape', async (t) => {
  const single = await reportOf(['-', '--k', 1], 'a\n5\n');
  t.match(single.sample, { rows: [0], values: [[5]], components: [{ share: 0, rows: [0] }] });
  t.strictSame(single.farthest, []);
  const words = await reportOf(['-', '--k', 2, '--categorical', 'onehot'], `a,b\n${'x,u\ny,v\n'.repeat(10)}`);
  t.equal(words.sample.components[0].share, 1, 'text columns alone');
  const wide = Array.from({ length: 60 }, (_, row) =>
    Array.from({ length: 90 }, (_, j) => random() + (j === 88 ? (row % 2) * 50 : 0)),
  );
  const { sample } = await reportOf(['-', '--k', 2], wide.join('\n'));
  t.ok(sample.columns.length === 40 && sample.columns.includes(88), 'the telling column of many');
});

await t.test('on a server', async (t) => {
  const { api, master, workers, redis } = await startCluster(t, 1);
  const client = redisClient(t, redis);
  const remote = await reportOf(["it's.csv", ...FLAGS, '--partitions', 5, '--server', master.url]);
  t.strictSame(partsOf(remote), partsOf(data), 'the same report as an embedded run');
  const [{ id, datasetId }] = (await api.get('/v1/jobs')).items;
  const path = `/v1/jobs/${id}/report`;

  const given = await api.submit(datasetId, {
    columns: ['y, too'],
    centers: [[0], [900]],
    maxIter: 1,
    refine: false,
  });
  await api.finished(given.id);
  const { command, result } = await api.get(`/v1/jobs/${given.id}/report?format=json`);
  t.strictSame(repeat(command).centers, result.centers, 'a command with given centres and a list of columns');

  await workers[0].stop();
  const waiting = await api.submit(datasetId, { k: 2 });
  t.match(await api.send('GET', `/v1/jobs/${waiting.id}/report`), { body: { code: 'wrong_job_state' } });
  await api.send('POST', `/v1/jobs/${waiting.id}/cancel`);
  t.equal((await api.send('DELETE', `/v1/datasets/${datasetId}`)).status, 204);
  const served = await api.get(`${path}?format=json`);
  t.strictSame(partsOf(served), partsOf(data), 'with no worker and no data set');
  t.match(served.command, '--delimiter ,');
  const page = await api.send('GET', path);
  t.match(page.headers.get('content-type'), 'text/html');
  t.strictSame(dataOf(page.body), served);
  t.notOk('report' in (await api.get(`/v1/jobs/${id}`)));
  t.equal((await api.send('GET', `${path}?format=pdf`)).body.code, 'invalid_option');

  await client.set(keys.report(id), gzipSync('{"version":2}'));
  t.equal((await api.send('GET', path)).body.code, 'unsupported_version');
  await client.set(keys.report(id), 'cut off');
  t.match((await api.send('GET', path)).body.detail, /damaged/);
  await api.send('DELETE', `/v1/jobs/${id}`);
  t.equal(await client.exists(keys.report(id)), 0, 'it goes with the job');

  await master.stop();
  for (const catalog of [memoryCatalog(), redisCatalog(client)]) {
    const job = { id: newId(), datasetId: newId(), state: 'running', attempt: 2, labelBatches: 0 };
    const outcome = { state: 'succeeded', finishedAt: 'now', report: Buffer.from([0, 255]) };
    await catalog.datasets.add({ id: job.datasetId, partitionRows: [] });
    await catalog.jobs.add(job, 10);
    await catalog.jobs.update(job, 1, outcome);
    t.equal(await catalog.jobs.report(job.id), undefined, 'an earlier attempt stores none');
    await catalog.jobs.update(job, 2, outcome);
    t.strictSame(await catalog.jobs.report(job.id), outcome.report);
    await catalog.jobs.remove(job);
    t.equal(await catalog.jobs.report(job.id), undefined);
  }
});
