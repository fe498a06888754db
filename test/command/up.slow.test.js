import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import t from 'tap';
import { processes } from '../support/children.js';
import { restClient } from '../support/cluster.js';
import { fitJson, pfk, spawnPfk } from '../support/pfk.js';
import { supervise, until } from '../support/process.js';
import { startRedis } from '../support/redis.js';
import { obtainRedis } from '../support/redis-binary.js';

t.setTimeout(600_000);

const TABLE = fileURLToPath(new URL('../../examples/customers.csv', import.meta.url));
const scratch = mkdtempSync(join(tmpdir(), 'pfk-up-'));
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }));
const withRedis = { PFK_REDIS_SERVER: await obtainRedis(), XDG_DATA_HOME: scratch };
const embedded = await fitJson([TABLE, '--k', 4, '--labels', join(scratch, 'labels.csv')]);

async function up(t, args, env = withRedis) {
  const server = supervise(t, spawnPfk(['up', '--port', 0, ...args], { env }));
  const [url] = await server.line(/^http:\/\/127\.0\.0\.1:\d+$/);
  await server.line(/Ctrl-C/);
  return { ...server, url, api: restClient(url) };
}

function descendants(pid, all = processes()) {
  return all
    .filter(({ parent }) => parent === pid)
    .flatMap((child) => [child, ...descendants(child.pid, all)]);
}

const childOf = (server, pattern) =>
  processes().find(({ parent, args }) => parent === server.pid && pattern.test(args));
const allEnd = (children) =>
  until(
    () => !processes().some(({ pid }) => children.some((child) => child.pid === pid)),
    'the children to end',
  );

async function runJob(t, api) {
  const dataset = await api.upload(readFileSync(TABLE));
  const job = await api.finished((await api.submit(dataset.id, { k: 4 })).id);
  t.strictSame(
    [job.result.centers, job.result.cost],
    [embedded.centers, embedded.cost],
    'the embedded answer',
  );
  t.equal(await api.get(`/v1/jobs/${job.id}/labels`), readFileSync(join(scratch, 'labels.csv'), 'utf8'));
  return job;
}

t.test('with a Redis of its own', async (t) => {
  const folder = join(scratch, 'my "data" $HOME');
  const first = await up(t, ['--data-dir', folder, '--threads', 3]);
  const { items } = await first.api.get('/v1/workers');
  t.same(items.map(({ threads }) => threads).sort(), [1, 2], 'the threads are shared');
  const job = await runJob(t, first.api);
  t.equal(first.lines.length, 2, 'it prints the URL and one line more');
  t.match(first.lines.join('\n'), `kept in ${folder}.`);

  const refused = await pfk(['up', '--port', 0, '--data-dir', `${folder}/.`], { env: withRedis });
  t.match(refused, { status: 2, stderr: `Another pfk up is using ${folder}.` });

  process.kill(childOf(first, /worker$/).pid, 'SIGKILL');
  await first.line(/A worker was ended by SIGKILL. Starting another/);
  await until(async () => (await first.api.get('/v1/workers')).items.some(({ id }) => id > job.id));

  const children = descendants(first.pid);
  t.match(children.map(({ args }) => args).join('\n'), /redis-server/);
  await first.stop('SIGKILL');
  await t.resolves(allEnd(children), 'no child outlives kill -9');

  const second = await up(t, ['--data-dir', folder, '--workers', 1]);
  t.strictSame((await second.api.get(`/v1/jobs/${job.id}`)).result, job.result, 'the job was kept');
  const later = descendants(second.pid);
  t.equal(await second.stop('SIGINT'), 0);
  await t.resolves(allEnd(later), 'Ctrl-C stops all');
  t.same(second.lines.slice(2), [], 'without noise');
});

t.test('the end of its Redis ends it, with the cause', async (t) => {
  const server = await up(t, ['--workers', 1]);
  t.match(server.lines.join('\n'), join(scratch, 'pfkmeans'), 'the default folder');
  const children = descendants(server.pid);
  process.kill(childOf(server, /redis-server/).pid, 'SIGKILL');
  await server.line(/Redis was ended by SIGKILL/);
  t.equal(await server.stop(0), 1);
  await t.resolves(allEnd(children));
});

t.test('with --redis and a token', async (t) => {
  const redis = await startRedis(t);
  const env = { PATH: scratch, PFK_TOKEN: 'a-token-for-this-test-only' };
  const server = await up(t, ['--redis', redis.url, '--workers', 1], env);
  t.equal((await server.api.send('GET', '/v1/jobs')).status, 401);
  t.strictSame((await fitJson([TABLE, '--k', 4, '--server', server.url], { env })).centers, embedded.centers);
});

t.test('with no Redis to be had', async (t) => {
  const server = await up(t, ['--max-queued', 2], { PATH: scratch });
  const { api } = server;
  t.match(server.lines.join('\n'), /nothing is kept/);
  t.same(
    descendants(server.pid).filter(({ args }) => !args.includes('master-child.js')),
    [],
    'neither Redis nor workers',
  );
  const job = await runJob(t, api);
  t.equal(
    (await api.get(`/v1/datasets/${job.datasetId}/profile`)).rows,
    embedded.rows + embedded.skippedRows,
  );
  for (const path of ['/readyz', '/metrics', `/v1/jobs/${job.id}/model`])
    await t.resolves(api.get(path), path);

  const submit = (key) =>
    api.send('POST', '/v1/jobs', {
      body: JSON.stringify({ datasetId: job.datasetId, options: { k: 50, runs: 1000 } }),
      headers: { 'content-type': 'application/json', 'idempotency-key': key },
    });
  const [a, b] = [(await submit('a')).body, (await submit('b')).body];
  t.equal((await submit('a')).body.id, a.id, 'a key stands for its job');
  t.equal((await submit('c')).body.code, 'queue_full');
  t.equal((await api.send('DELETE', `/v1/datasets/${job.datasetId}`)).body.code, 'dataset_in_use');
  for (const { id } of [a, b])
    t.equal((await api.send('POST', `/v1/jobs/${id}/cancel`)).body.state, 'cancelled');

  const page = await api.get('/v1/jobs?limit=2');
  const rest = await api.get(`/v1/jobs?limit=2&cursor=${page.nextCursor}`);
  t.same(
    [...page.items, ...rest.items].map(({ id }) => id),
    [b.id, a.id, job.id],
    'pages, newest first',
  );
  for (const path of [`/v1/jobs/${job.id}`, `/v1/datasets/${job.datasetId}`]) {
    t.equal((await api.send('DELETE', path)).status, 204);
    t.equal((await api.send('GET', path)).status, 404);
  }

  const taken = await pfk(['up', '--port', new URL(server.url).port], { env: withRedis });
  t.match(taken, { status: 1, stderr: /^pfk: Cannot listen on .*\n$/ }, 'a port in use');
  t.equal(await server.stop('SIGINT'), 0);
});

t.test('mistakes', async (t) => {
  for (const [args, env, stderr] of [
    [[], { PFK_REDIS_SERVER: join(scratch, 'absent') }, /PFK_REDIS_SERVER .* does not run/],
    [['--data-dir', TABLE], {}, /Cannot keep data in/],
    [['--workers', 0], {}, /whole number from 1/],
  ]) {
    t.match(await pfk(['up', '--port', 0, ...args], { env: { ...withRedis, ...env } }), {
      status: 2,
      stderr,
    });
  }
});
