// Each failure strikes real processes in the midst of Lloyd's iterations, and must not change a bit.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import t from 'tap';
import { startCluster, startWorker } from '../support/cluster.js';
import {
  allWorked,
  answerOfJob,
  fitByCommand,
  generateTable,
  stuckInLloyd,
  tasksByWorker,
} from '../support/long-job.js';
import { until } from '../support/process.js';
import { freePort } from '../support/redis.js';

t.setTimeout(600_000);

/** A way to a loopback port. Once cut it carries nothing, and tells neither end. */
async function startRelay(t, port) {
  const sockets = [];
  let cut = false;
  const server = createServer({ noDelay: true }, (near) => {
    const far = connect({ port, host: '127.0.0.1', noDelay: true });
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      sockets.push(from);
      from.on('data', (bytes) => cut || to.write(bytes)).on('error', () => {});
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => {
    for (const socket of sockets) socket.destroy();
    server.close();
  });
  return {
    address: `127.0.0.1:${server.address().port}`,
    cut: () => {
      cut = true;
    },
  };
}

const folder = t.testdir();
const table = generateTable(folder, 30_000);
const LONG = { k: 64, scale: 'standard', tol: 0, maxIter: 250 };
const undisturbed = await fitByCommand(folder, table, LONG);

const {
  api,
  redis,
  master,
  workers: [steady],
} = await startCluster(t, 1);
const dataset = await api.upload(readFileSync(table));
const logged = (id, words) => master.line(new RegExp(`"jobId":"${id}.*${words}`));

t.test('one of two workers is killed', async (t) => {
  const worker = await startWorker(t, redis);
  const { id, progress } = await stuckInLloyd(api, worker, dataset, LONG, undisturbed.iterations);
  await worker.stop('SIGKILL');
  t.strictSame(await answerOfJob(api, id), undisturbed);
  t.ok(progress.done < undisturbed.iterations, 'iterations were left at the time');
  await t.resolves(logged(id, '(Retrying|second copy of) a task'), 'another worker took its task');
  await t.resolves(steady.line(new RegExp(`"jobId":"${id}`)), "workers' logs name the job");
});

t.test('a worker is frozen, then thawed', async (t) => {
  const worker = await startWorker(t, redis);
  const { id } = await stuckInLloyd(api, worker, dataset, LONG);
  await logged(id, 'second copy');
  // Holding the other keeps the job unfinished until the thawed worker has sent its late answer.
  steady.signal('SIGSTOP');
  t.equal((await api.get(`/v1/jobs/${id}`)).state, 'running');
  worker.signal('SIGCONT');
  steady.signal('SIGCONT');
  t.strictSame(await answerOfJob(api, id), undisturbed);

  await until(async () =>
    (await api.get('/v1/workers')).items.some((it) => it.id === worker.id && it.connected),
  );
  const before = await tasksByWorker(api);
  await api.finished((await api.submit(dataset.id, { k: 2, maxIter: 2 })).id);
  await t.resolves(allWorked(api, [worker], before), 'it works again');
});

t.test('a worker is cut off from the master alone', async (t) => {
  const port = await freePort();
  const relay = await startRelay(t, port);
  const worker = await startWorker(t, redis, ['--port', port, '--advertise', relay.address]);
  const { id } = await stuckInLloyd(api, worker, dataset, LONG);
  relay.cut();
  worker.signal('SIGCONT');
  t.strictSame(await answerOfJob(api, id), undisturbed);
  await t.resolves(logged(id, 'second copy'));
});

t.test('a worker is cut off from Redis alone, with nothing cached', async (t) => {
  const relay = await startRelay(t, redis.port);
  await startWorker(t, { url: `redis://${relay.address}` });
  await api.get('/v1/workers');
  relay.cut();
  const { id } = await api.submit(dataset.id, LONG);
  t.strictSame(await answerOfJob(api, id), undisturbed);
  await t.resolves(logged(id, 'second copy'));
});

t.test('a worker is asked to stop', async (t) => {
  const worker = await startWorker(t, redis);
  const { id } = await stuckInLloyd(api, worker, dataset, LONG);
  const stopped = worker.stop('SIGTERM');
  worker.signal('SIGCONT');
  t.equal(await stopped, 0);
  t.strictSame(await answerOfJob(api, id), undisturbed);
  t.notOk((await tasksByWorker(api)).has(worker.id), 'its announcement is gone');
});

t.test('all workers are killed, and others start, with another kernel and a small cache', async (t) => {
  const worker = await startWorker(t, redis);
  const { id } = await stuckInLloyd(api, worker, dataset, LONG);
  await Promise.all([worker.stop('SIGKILL'), steady.stop('SIGKILL')]);
  t.match(await api.jobWhen(id, (job) => job.waitingFor), { state: 'running', waitingFor: 'workers' });
  await Promise.all([
    startWorker(t, redis, ['--threads', 2], { PFK_KERNEL: 'baseline' }),
    startWorker(t, redis, ['--cache-mb', 4]),
  ]);
  t.strictSame(await answerOfJob(api, id), undisturbed);
});
