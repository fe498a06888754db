// What a worker shows to the network: access, health, metrics and large messages.
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { credentials, makeGenericClientConstructor } from '@grpc/grpc-js';
import { service } from 'grpc-health-check';
import { pino } from 'pino';
import t from 'tap';
import { Scheduler } from '../../packages/master/dist/scheduler/scheduler.js';
import { WorkerPool } from '../../packages/master/dist/scheduler/worker-pool.js';
import { serveGrpc } from '../../packages/worker/dist/server/grpc-server.js';
import { startMaster, startWorker } from '../support/cluster.js';
import { needsCommands } from '../support/commands.js';
import { blobs, fitRows } from '../support/fit-rows.js';
import { until } from '../support/process.js';
import { startRedis } from '../support/redis.js';

t.setTimeout(300_000);

const log = pino({ level: 'silent' });
const folder = t.testdir();

/** A pool, with the warnings that it logs, over one worker in this process. */
async function link(t, { executor, server, client }) {
  const { port, close } = await serveGrpc('127.0.0.1', 0, { workerId: 'w', executor, log, access: server });
  t.teardown(close);
  const warnings = [];
  const worker = { id: 'w', threads: 1, address: `127.0.0.1:${port}` };
  const pool = new WorkerPool(
    async () => [worker],
    { info() {}, warn: (_, text) => warnings.push(text) },
    client,
  );
  t.teardown(() => pool.close());
  await until(() => pool.ready.length + warnings.length);
  return { pool, outcome: pool.ready.length > 0 ? 'connected' : warnings[0] };
}

const outcomeOf = async (t, server, client) => (await link(t, { server, client })).outcome;

function certificate(name) {
  const [cert, key] = ['crt', 'key'].map((ending) => join(folder, `${name}.${ending}`));
  const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 1 -subj'.split(
    ' ',
  );
  spawnSync('openssl', [...request, `/CN=${name}`, '-out', cert, '-keyout', key]);
  return { cert: readFileSync(cert), key: readFileSync(key) };
}

t.test('the token', async (t) => {
  t.equal(await outcomeOf(t, { token: 'secret' }, { token: 'secret' }), 'connected');
  t.match(await outcomeOf(t, { token: 'secret' }, { token: 'secreT' }), /token is missing or wrong/);
  t.match(await outcomeOf(t, { token: 'secret' }, {}), /token is missing or wrong/);
});

t.test('TLS', needsCommands('openssl'), async (t) => {
  const [master, worker, other] = ['master', 'pfk-worker', 'other'].map(certificate);
  const trusting = ({ cert }) => ({ tls: { ...master, ca: cert } });
  t.equal(await outcomeOf(t, { tls: master }, { tls: master }), 'connected', 'one certificate for all');
  t.equal(await outcomeOf(t, { tls: worker }, trusting(worker)), 'connected', 'a certificate for any worker');
  t.match(await outcomeOf(t, { tls: worker }, { tls: master }), /self.signed/, 'an unknown authority');
  t.match(
    await outcomeOf(t, { tls: other }, trusting(other)),
    /does not match/,
    "another host's certificate",
  );
  t.match(await outcomeOf(t, { tls: worker }, {}), /No link/, 'a master without TLS');
  t.match(await outcomeOf(t, {}, { tls: master }), /No link/, 'a worker without TLS');
});

t.test('4,096 centres of 768 columns go to a worker, and their sums come back', async (t) => {
  const rows = blobs({ rows: 8, dims: 768, k: 8 });
  let runner;
  let request;
  const wrap = (executor) => ({
    run(task) {
      if (task.kind === 'assign') [runner, request] = [executor, task];
      return executor.run(task);
    },
  });
  await fitRows(rows, { k: 2, maxIter: 1 }, { wrap });
  const centers = Float64Array.from({ length: 4096 * 768 }, (_, i) => 4 * Math.sin(i));
  request = { ...request, args: { ...request.args, centers } };
  const { pool } = await link(t, { executor: runner });
  const remote = await new Scheduler(pool, log).run(request);
  const local = await runner.run({ ...request, jobId: 'local' });
  t.ok(remote.sums.byteLength > 24e6);
  t.equal(
    remote.counts.reduce((a, b) => a + b),
    8,
  );
  t.ok(Buffer.from(remote.sums.slice().buffer).equals(Buffer.from(local.sums.buffer)));
});

t.test('health, metrics and the cache of a worker process', async (t) => {
  const redis = await startRedis(t);
  const token = 'a-token-for-this-test';
  const [worker, { api }] = await Promise.all([
    startWorker(t, redis, ['--metrics-port', 0, '--token', token]),
    startMaster(t, redis, ['--token', token]),
  ]);
  const headers = { authorization: `Bearer ${token}` };
  const [, url] = await worker.line(/"metrics":"([^"]+)"/);
  const metrics = async () => (await fetch(`${url}/metrics`, { headers })).text();
  const client = new (makeGenericClientConstructor(service))(worker.address, credentials.createInsecure());
  t.teardown(() => client.close());
  const health = (name = '') =>
    new Promise((resolve) =>
      client.check({ service: name }, (error, reply) => resolve(error ?? reply.status)),
    );

  t.equal(await health(), 'SERVING', 'health needs no token');
  t.equal((await fetch(`${url}/metrics`)).status, 401, 'metrics do');

  const { body: dataset } = await api.send('POST', '/v1/datasets', { headers, body: 'a,b\n1,2\n3,5\n8,9\n' });
  const body = JSON.stringify({ datasetId: dataset.id, options: { k: 2 } });
  await api.send('POST', '/v1/jobs', { headers: { ...headers, 'content-type': 'application/json' }, body });
  await worker.line(/Left a job/);
  t.match(await metrics(), /task_duration_seconds_count\{task="assign",outcome="done"\} [1-9]/);
  t.match(await metrics(), /^pfk_worker_cache_partitions 1$/m);
  await until(
    async () => (await api.send('DELETE', `/v1/datasets/${dataset.id}`, { headers })).status === 204,
  );
  await t.resolves(
    until(async () => /^pfk_worker_cache_bytes 0$/m.test(await metrics())),
    'a deleted data set leaves the cache',
  );

  await redis.stop();
  await t.resolves(
    until(async () => (await health()) === 'NOT_SERVING'),
    'without Redis it is not ready',
  );
  t.equal((await fetch(`${url}/readyz`)).status, 503);
  t.equal(await health('liveness'), 'SERVING', 'but alive');
  t.notMatch(worker.lines.join(), token);
});
