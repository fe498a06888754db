import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { connect, fit, predict, profile } from 'pfkmeans';
import t from 'tap';
import { startCluster, startMaster, startWorker } from '../support/cluster.js';
import { pfk, spawnPfk } from '../support/pfk.js';
import { supervise, until } from '../support/process.js';

t.setTimeout(600_000);

const ROWS = Array.from({ length: 300 }, (_, i) => ({
  x: (i % 3) * 10 + Math.sin(i),
  y: i === 7 ? null : Math.cos(i),
}));
const CSV = `x,y\n${ROWS.map(({ x, y }) => `${x},${y ?? ''}\n`).join('')}`;
const file = join(t.testdir({ 'rows.csv': CSV }), 'rows.csv');
const answerOf = ({ k, centers, cost, labels, distances, model }) => ({
  k,
  centers,
  cost,
  labels,
  distances,
  model,
});
const embedded = await fit(ROWS, { k: 3 });

// Until a worker is started, a job stays unfinished for as long as a test needs.
const { redis, master, api } = await startCluster(t, 0);
const remote = connect(master.url);
const jobs = (...args) => pfk(['jobs', ...args], { env: { PFK_SERVER: master.url } });
const runningJob = () => until(async () => (await remote.jobs.list({ state: 'running' })).items[0]);

t.test('an abort cancels the job before the call rejects', async (t) => {
  const controller = new AbortController();
  const fitting = remote.fit(ROWS, { signal: controller.signal });
  const { id } = await runningJob();
  controller.abort(new Error('enough'));
  await t.rejects(fitting, /enough/);
  t.equal((await remote.jobs.get(id)).state, 'cancelled');
});

t.test('so does Ctrl-C', async (t) => {
  const command = supervise(t, spawnPfk(['fit', file, '--server', master.url]));
  const [, id] = await command.line(/Job (\w+) is waiting for a worker/);
  t.equal(await command.stop('SIGINT'), 130);
  t.equal((await remote.jobs.get(id)).state, 'cancelled');
});

t.test('pfk jobs cancel ends the fit that waits for the job', async (t) => {
  const refused = t.rejects(remote.fit(ROWS), { code: 'cancelled' });
  const { id } = await runningJob();
  t.match((await jobs('cancel', id)).stdout, /state +cancelled/);
  await refused;
  t.match(await jobs('show', '../datasets'), { status: 2, stderr: /no job/ });
});

t.test('a fit outlasts a restart of its master', async (t) => {
  const first = await startMaster(t, redis);
  const command = supervise(t, spawnPfk(['fit', file, '--k', 3, '--json', '--server', first.url]));
  await command.line(/waiting for a worker/);
  t.equal(await first.stop('SIGTERM'), 0);
  t.notMatch(first.lines.join(), /Cutting off/, 'an event stream does not hold up a drain');
  await Promise.all([startMaster(t, redis, ['--port', new URL(first.url).port]), startWorker(t, redis)]);
  t.strictSame(JSON.parse((await command.line(/^\{.*/))[0]).centers, embedded.centers);
});

t.test('with a worker', async (t) => {
  await startWorker(t, redis);
  const result = await remote.fit(ROWS, { k: 3 });

  await t.test('fit, predict and profile give what they give embedded', async (t) => {
    t.strictSame(answerOf(result), answerOf(embedded));
    for (const table of [ROWS, file, Float64Array.of(20, 0, 1, 1)])
      t.strictSame(await remote.predict(result.jobId, table), await predict(embedded.model, table));
    t.strictSame(await remote.profile(file), JSON.parse(JSON.stringify(await profile(file))));
    await t.rejects(remote.fit(ROWS, { k: 301 }), { code: 'too_few_rows' });
    t.throws(() => connect('localhost:8080'), { code: 'invalid_option' });
  });

  await t.test('pfk jobs lists and shows', async (t) => {
    const { jobId, datasetId } = result;
    t.match((await jobs('list')).stdout, new RegExp(`${jobId} +${datasetId} .* succeeded +3 `));
    const { items } = JSON.parse((await jobs('list', '--state', 'cancelled', '--json')).stdout);
    t.strictSame(
      items.map(({ state }) => state),
      Array(3).fill('cancelled'),
    );
    t.match((await jobs('show', jobId)).stdout, /state +succeeded.*3 clusters in 299 rows/s);
    t.strictSame(
      JSON.parse((await jobs('show', jobId, '--json')).stdout),
      await api.get(`/v1/jobs/${jobId}`),
    );
  });

  await t.test('answers that break off make no second job and lose no label', async (t) => {
    const cut = new Set();
    const proxy = createServer(async (incoming, outgoing) => {
      const { url, method, headers } = incoming;
      const [answer] = await once(incoming.pipe(request(master.url + url, { method, headers })), 'response');
      const body = await buffer(answer);
      outgoing.writeHead(answer.statusCode, answer.headers);
      if (cut.has(url) || !url.startsWith('/v1/jobs')) return outgoing.end(body);
      cut.add(url);
      outgoing.write(body.subarray(0, body.length / 2), () => outgoing.destroy());
    });
    await once(proxy.listen(0, '127.0.0.1'), 'listening');
    t.teardown(() => proxy.close().closeAllConnections());
    const again = await connect(`http://127.0.0.1:${proxy.address().port}`).fit(ROWS, { k: 3 });
    t.strictSame(answerOf(again), answerOf(embedded));
    t.equal(cut.size, 5, 'submission, events, job, labels and model');
    t.equal((await remote.jobs.list({ datasetId: again.datasetId })).items.length, 1);
  });

  await remote.jobs.delete(result.jobId);
  await remote.datasets.delete(result.datasetId);
  await t.rejects(remote.jobs.wait(result.jobId), { code: 'not_found' });
});
