// Listing and deleting what is on a master, by hand and with --rm.
import { once } from 'node:events';
import { existsSync, mkdirSync, openSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { connect, fit } from 'pfkmeans';
import t from 'tap';
import { startMaster, startWorker } from '../support/cluster.js';
import { startGateway } from '../support/middlemen.js';
import { pfk, spawnPfk } from '../support/pfk.js';
import { supervise, until } from '../support/process.js';
import { startRedis } from '../support/redis.js';

t.setTimeout(600_000);

const ROWS = 20_000;
const CSV = `x,y\n${Array.from({ length: ROWS }, (_, i) => `${(i % 3) * 10 + Math.sin(i)},${i % 7}\n`).join('')}`;
const folder = t.testdir({ 'rows.csv': CSV });
const file = join(folder, 'rows.csv');
const redis = await startRedis(t, ['--maxmemory', '100mb']);
const master = await startMaster(t, redis);
const { api } = master;
const remote = connect(master.url);
const run = (...args) => pfk(args, { env: { PFK_SERVER: master.url } });
const fitArgs = (url, ...args) => [
  'fit',
  file,
  '-k',
  3,
  '--scale',
  'minmax',
  '--rm',
  '--server',
  url,
  ...args,
];
const stored = () =>
  Promise.all(['jobs', 'datasets'].map(async (kind) => (await api.get(`/v1/${kind}`)).items.length));
const NOTHING = [0, 0];

t.test('--rm after Ctrl-C or SIGTERM, while the job waits', async (t) => {
  for (const [signal, status] of [
    ['SIGINT', 130],
    ['SIGTERM', 143],
  ]) {
    const command = supervise(t, spawnPfk(fitArgs(master.url)));
    await until(async () => (await stored())[0]);
    t.equal(await command.stop(signal), status);
    t.strictSame(await stored(), NOTHING);
  }
});

t.test('the notice and the list say what a job waits for', async (t) => {
  const url = await startGateway(t, master, (incoming, outgoing, pass) => {
    if (!incoming.url.endsWith('/events')) return pass();
    const say = (waitingFor) =>
      outgoing.write(`event: progress\ndata: ${JSON.stringify({ waitingFor })}\n\n`);
    say('memory');
    command.line(/memory/).then(() => say('disks'));
  });
  const command = supervise(t, spawnPfk(fitArgs(url)));
  await command.line(/is waiting for the master to have memory/);
  await command.line(/is waiting for disks/);
  const [{ id, datasetId }] = (await remote.jobs.list()).items;
  t.match((await run('jobs', 'list')).stdout, /, waiting for workers/);
  t.match(await run('jobs', 'delete', id), { status: 2, stderr: /Cancel it first/ });
  await t.rejects(remote.datasets.delete(datasetId), { code: 'dataset_in_use' });
  await command.stop('SIGINT');
});

t.test('with a worker', async (t) => {
  await startWorker(t, redis);

  await t.test('pfk datasets and pfk jobs delete', async (t) => {
    const name = 'red\x1b[31m\u009b\nname';
    const odd = await api.upload('a\x1b[2J,b\n1,x\n2,y\n', `?${new URLSearchParams({ name })}`);
    const { jobId, datasetId } = await remote.fit(file, { k: 3 });
    const [list, shown, json, jobs] = await Promise.all([
      run('datasets', 'list'),
      run('datasets', 'show', odd.id),
      run('datasets', 'list', '--json', '--limit', 1),
      run('jobs', 'list'),
    ]);
    t.match(list.stdout, new RegExp(`${datasetId} .*rows.csv .* 20,000 +2 +\\d+ KB\n${odd.id} +red.u001b`));
    t.match(list.stdout, /\nRedis uses [\d.]+ MB of 100 MB \([\d.]+%\)\.\n$/);
    t.match(shown.stdout, /rows +2\n.*number +0 +1 +2\nb +text/s);
    t.notMatch(list.stdout + shown.stdout + shown.stderr, /[^\P{Cc}\n]/u, "users' text stays text");
    t.match(jobs.stdout, /succeeded +3 .* \d+ KB\n/);
    const { items, nextCursor, storage } = JSON.parse(json.stdout);
    t.strictSame([items, storage.maxBytes], [[await remote.datasets.get(datasetId)], 100 * 2 ** 20]);
    t.match(await remote.datasets.list({ cursor: nextCursor }), { items: [{ name }] });

    t.match(await run('datasets', 'delete', odd.id, '../jobs', datasetId), {
      status: 2,
      stdout: `Deleted data set ${odd.id}.\nDeleted data set ${datasetId}.\n`,
      stderr: /no data set "..\/jobs"/,
    });
    t.has(await run('jobs', 'delete', jobId, jobId), { status: 0, stdout: `Deleted job ${jobId}.\n` });
    t.strictSame(await stored(), NOTHING);

    const older = await startGateway(t, master, ({ url }, _outgoing, pass) =>
      pass({ path: url.replace('storage', 'none') }),
    );
    t.strictSame(await pfk(['datasets', 'list', '--server', older]), {
      status: 0,
      stdout: 'No data sets.\n',
      stderr: '',
    });
  });

  await t.test('--rm deletes once every output is written, and after a failure', async (t) => {
    const names = { labels: 'labels.csv', model: 'model.json', output: 'out.csv', report: 'report.html' };
    const outputs = Object.entries(names).flatMap(([flag, name]) => [`--${flag}`, join(folder, name)]);
    t.match(await pfk(fitArgs(master.url, ...outputs)), { status: 0, stdout: /^3 clusters/ });
    t.equal(readFileSync(join(folder, 'out.csv'), 'utf8').split('\n').length, ROWS + 2);
    t.equal((await remote.fit(file, { k: 3, rm: true })).labels.length, ROWS);
    // Only a job finds out that gaps in different columns leave too few rows.
    const gaps = Array.from({ length: 10 }, (_, i) => (i % 2 ? [i, null, i] : [null, i, i]));
    const submitted = () => master.lines.filter((line) => line.includes('Queued a job')).length;
    const before = submitted();
    await t.rejects(remote.fit([...gaps, [1, 2, 3]], { k: 3, columns: '1-3', rm: true }), {
      code: 'too_few_rows',
    });
    await until(() => submitted() > before);
    t.strictSame(await stored(), NOTHING);
    t.match(await pfk(['fit', file, '--rm']), { status: 2, stderr: /--rm needs --server/ });
    await t.rejects(fit(file, { rm: true }), /rm is for connect/);
  });

  await t.test('--rm when the reader leaves, and on Ctrl-C in the midst of a file', async (t) => {
    const child = spawnPfk(fitArgs(master.url, '--labels', '-'));
    child.stdout.once('data', () => child.stdout.destroy());
    const [stderr, [status]] = await Promise.all([text(child.stderr), once(child, 'close')]);
    t.strictSame([status, stderr, await stored()], [0, '', NOTHING]);

    const url = await startGateway(t, master, ({ url }, outgoing, pass) =>
      url.endsWith('/labels') ? outgoing.write('row,cluster,distance\n0,0,1\n') : pass(),
    );
    const drafts = () => readdirSync(folder).filter((name) => name.includes('half.csv'));
    const command = supervise(t, spawnPfk(fitArgs(url, '--labels', join(folder, 'half.csv'))));
    await until(() => drafts().length);
    t.strictSame([await command.stop('SIGINT'), drafts(), await stored()], [130, [], NOTHING]);
  });

  await t.test('--rm keeps a job whose output could not be written', async (t) => {
    const doomed = join(folder, 'doomed');
    const url = await startGateway(t, master, ({ url }, _outgoing, pass) => {
      if (url.endsWith('/events')) rmSync(doomed, { recursive: true, force: true });
      pass();
    });
    mkdirSync(doomed);
    const { status, stderr } = await pfk(fitArgs(url, '--output', join(doomed, 'out.csv')));
    t.equal(status, 1);
    t.equal((await remote.jobs.get(stderr.match(/Job (\w+) succeeded and was kept/)[1])).state, 'succeeded');
    mkdirSync(doomed);
    const error = await connect(url)
      .fit(file, { k: 3, rm: true, output: join(doomed, 'out.csv') })
      .catch((error) => error);
    t.strictSame(await remote.jobs.table(error.jobId, join(folder, 'saved.csv')), { warnings: [] });

    await t.test('to a full disk', { skip: !existsSync('/dev/full') && 'needs /dev/full' }, async (t) => {
      const child = spawnPfk(fitArgs(master.url), { stdio: ['ignore', openSync('/dev/full', 'w'), 'pipe'] });
      const [stderr, [status]] = await Promise.all([text(child.stderr), once(child, 'close')]);
      t.match(
        { status, stderr },
        {
          status: 1,
          stderr: /^pfk: Job .* was kept.*\npfk: Cannot write standard output: no space left.*\n$/,
        },
      );
      t.strictSame(await stored(), [3, 3]);
    });
  });

  await t.test('a result is not lost because it cannot be deleted', async (t) => {
    const url = await startGateway(t, master, ({ method }, outgoing, pass) =>
      method === 'DELETE' ? outgoing.writeHead(403).end() : pass(),
    );
    const { warnings, jobId } = await connect(url).fit(file, { k: 3, rm: true });
    t.match(warnings.at(-1), new RegExp(`Not everything was deleted.*403.*pfk jobs delete ${jobId}`));
  });
});
