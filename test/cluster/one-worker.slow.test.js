// Many centres of few rows are found on one worker.

import { join } from 'node:path';
import { PfkError } from '@pfkmeans/shared/api/errors';
import t from 'tap';
import { fit } from '../../packages/cli/dist/index.js';
import { onOneWorker } from '../../packages/engine/dist/fit/on-one-worker.js';
import { startMaster, startWorker } from '../support/cluster.js';
import { randomSource } from '../support/fit-rows.js';
import { until } from '../support/process.js';
import { startRedis } from '../support/redis.js';

t.setTimeout(300_000);

const { normal } = randomSource(3);
const rows = Array.from({ length: 3000 }, (_, row) =>
  Array.from({ length: 512 }, (_, j) =>
    row === 7 && j === 0 ? '' : (Math.sin((row % 300) * j) + normal()).toFixed(2),
  ),
);
const csv = `${rows.map((row) => row.join()).join('\n')}\n`;
const options = { k: 1024, distance: 'cosine', seed: 5 };
const figuresOf = ({ centers, sizes, cost, iterations, history, evaluation }) => ({
  ...{ centers, sizes, cost, iterations, evaluation },
  costs: history.map(({ cost }) => cost),
});
const embedded = figuresOf(await fit(join(t.testdir({ 'rows.csv': csv }), 'rows.csv'), options));
const hasStep = ({ lines }) => lines.some((line) => line.includes('"step":"find-centers"'));

/** Only the start and the refinement run this task. */
async function hasDivided(worker) {
  const [, url] = await worker.line(/"metrics":"([^"]+)"/);
  return (await (await fetch(url)).text()).includes('"divide"');
}

async function run(t, meanwhile) {
  const redis = await startRedis(t);
  const start = () => startWorker(t, redis, ['--log-level', 'debug', '--metrics-port', 0]);
  const [{ api }, ...workers] = await Promise.all([startMaster(t, redis), start(), start()]);
  const { id } = await api.submit((await api.upload(csv)).id, options);
  await meanwhile(workers);
  const { error, result } = await api.finished(id);
  t.equal(error, undefined);
  t.strictSame(figuresOf(result), embedded, 'the answer is the embedded one');
  return workers;
}

await t.test('another worker starts again when that one is killed', async (t) => {
  let killed;
  const workers = await run(t, async (workers) => {
    killed = await until(() => workers.find(hasStep), 'the step');
    await killed.stop('SIGKILL');
  });
  const other = workers.find((worker) => worker !== killed);
  t.strictSame([hasStep(other), await hasDivided(other)], [true, false]);
});

await t.test('the work is shared out if no worker has the memory for all of it', async (t) => {
  const space = { tableRows: 3000, dims: 512, stored: { view: { features: [] } } };
  function failingWith(code) {
    const step = () => Promise.reject(new PfkError(code, 'It failed.'));
    return onOneWorker({ hasWorkers: true, once: (_, work) => work(), step }, space, {}, 1024);
  }
  t.equal(await failingWith('out_of_memory'), undefined);
  await t.rejects(failingWith('task_failed'));
});
