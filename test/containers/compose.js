// docker-compose.yml and its overlays, on a container engine.
import { spawn, spawnSync } from 'node:child_process';
import { chmodSync, copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import t from 'tap';
import { npy } from '../../packages/ingest/test/support/format-files.js';
import { root } from '../../scripts/set-up.js';
import { restClient } from '../support/cluster.js';
import { randomSource } from '../support/fit-rows.js';
import { importEnd, startImport } from '../support/imports.js';
import { messages } from '../support/job-kinds.js';
import { answerOfJob, tasksByWorker } from '../support/long-job.js';
import { slowTable } from '../support/mid-job.js';
import { supervise, until } from '../support/process.js';
import { freePort } from '../support/redis.js';
import { findMinio, NO_S3 } from '../support/s3-binary.js';
import { ENGINE, eventually, jobOn, newFolder, newSecret, raiseLoopback, run } from './engine.js';
import { IMAGES } from './images.js';

t.setTimeout(900_000);

const engine = (...args) => run(ENGINE, args);
const [composer, ...prefix] =
  spawnSync('docker', ['compose', 'version']).status === 0 ? ['docker', 'compose'] : ['docker-compose'];
const inherited = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^(PFK|AWS|COMPOSE)_/.test(name)),
);
const token = newSecret();
const MB = 2 ** 20;

if (ENGINE === 'podman') {
  raiseLoopback();
  inherited.DOCKER_HOST = 'unix:///run/pfk-podman.sock';
  supervise(t, spawn('podman', ['system', 'service', '--time', '0', inherited.DOCKER_HOST]));
  await eventually('Podman', () => engine('--url', inherited.DOCKER_HOST, 'version'));
  // Podman leaves health checks to systemd.
  void (async () => {
    for (; ; await sleep(1000, undefined, { ref: false })) {
      const starting = await engine('ps', '--quiet', '--filter', 'health=starting').catch(() => '');
      for (const id of starting.split('\n').filter(Boolean))
        await engine('healthcheck', 'run', id).catch(() => {});
    }
  })();
}

/** The project as a user has it, with `settings` in its file .env. All that the test changes is the image's name. */
async function project(t, settings, { overlay, services } = {}) {
  const [cwd, port] = [newFolder('pfk'), await freePort()];
  copyFileSync(join(root, 'docker-compose.yml'), join(cwd, 'docker-compose.yml'));
  const own = { image: IMAGES.own };
  writeFileSync(
    join(cwd, 'test.yml'),
    JSON.stringify({ services: { master: own, worker: own, ...services } }),
  );
  const files = [
    'docker-compose.yml',
    ...(overlay ? [join(root, `deploy/compose/${overlay}.yml`)] : []),
    'test.yml',
  ];
  const env = { PFK_TOKEN: token, PFK_PORT: port, COMPOSE_FILE: files.join(':'), ...settings };
  writeFileSync(
    join(cwd, '.env'),
    Object.entries(env)
      .map(([name, value]) => `${name}=${value}\n`)
      .join(''),
  );
  const compose = (...args) => run(composer, [...prefix, ...args], { cwd, env: inherited });
  t.teardown(async () => {
    if (!t.passing()) console.error(await compose('logs', '--tail', 30));
    await compose('down', '--volumes', '--timeout', 0);
  });

  const url = `http://127.0.0.1:${port}`;
  const api = restClient(url, token);
  async function containers(...names) {
    const ids = (await compose('ps', '--quiet', ...names)).split('\n');
    return JSON.parse(await engine('inspect', ...ids));
  }
  async function up(workers, ...flags) {
    await compose('up', '--detach', '--no-build', ...flags);
    await eventually('healthy containers', async () =>
      (await containers('master', 'worker')).every(
        ({ State }) => (State.Health ?? State.Healthcheck).Status === 'healthy',
      ),
    );
    return eventually(`${workers} workers`, async () => {
      const connected = (await api.get('/v1/workers')).items.filter(({ connected }) => connected);
      return connected.length === workers && connected;
    });
  }
  return { compose, containers, up, api, url };
}

/** No server was restarted or killed for its memory, and none can write outside its volumes. */
async function checkConfinement(t, { containers }, limitsMb) {
  for (const [name, mb] of Object.entries(limitsMb)) {
    for (const { Id, State, RestartCount, HostConfig } of await containers(name)) {
      t.strictSame(
        [HostConfig.Memory / MB, State.OOMKilled, RestartCount],
        [mb, false, 0],
        `a ${name} kept to its limit`,
      );
      // The image gives this folder to the servers' user.
      await t.rejects(
        engine('exec', Id, 'touch', '/var/lib/pfk/models/file'),
        /Read-only file system/,
        'and its root is read-only',
      );
    }
  }
}

const long = await jobOn('slow.csv', slowTable({ rows: 30_000 }), { k: 40, tol: 0, maxIter: 300 });
const LIMITS = { PFK_MASTER_MEMORY: '1g', PFK_WORKER_MEMORY: '400m' };
const LIMITS_MB = { master: 1024, worker: 400 };

await t.test('the Compose file', async (t) => {
  const stack = await project(t, { ...LIMITS, PFK_REDIS_SECRET: newSecret() });
  const { compose, containers, up, api, url } = stack;
  for (const { kernel } of await up(2)) t.not(kernel, 'typescript', 'a worker has the native kernel');
  // Docker refuses more, and Podman does not.
  for (const { HostConfig } of await containers())
    t.ok(HostConfig.NanoCpus / 1e9 <= Math.min(2, availableParallelism()), 'it would start on two cores');
  t.equal((await fetch(`${url}/v1/workers`)).status, 401, 'the token is asked for');
  const [redis] = await containers('redis');
  t.match(
    await engine('exec', redis.Id, 'redis-cli', 'auth', token),
    /WRONGPASS/,
    "it is not Redis's password",
  );

  const dataset = await api.upload(readFileSync(long.file));
  const first = await api.submit(dataset.id, long.options);
  t.strictSame(await answerOfJob(api, first.id), long.expected, 'a job by REST gives the embedded answer');

  // A workbook cannot be read as it arrives, so it waits in /tmp.
  const workbook = await jobOn('members.xlsx', readFileSync(join(root, 'examples/members.xlsx')), {});
  t.strictSame(await workbook.on(url, token), workbook.expected, 'so does an upload that needs a file');
  const text = await jobOn('messages.csv', messages(5000), {});
  t.strictSame(await text.on(url, token), text.expected, 'and a job on text');
  await checkConfinement(t, stack, LIMITS_MB);

  await up(3, '--scale', 'worker=3');
  const [victim] = await containers('worker');
  const before = await tasksByWorker(api);
  const { id } = await api.submit(dataset.id, { ...long.options });
  await until(async () =>
    [...(await tasksByWorker(api))].every(([worker, tasks]) => tasks > before.get(worker)),
  );
  await engine('kill', victim.Id);
  t.equal((await api.get(`/v1/jobs/${id}`)).state, 'running', 'one of three workers is killed in a job');
  t.strictSame(await answerOfJob(api, id), long.expected, 'which gives the same answer');

  await compose('down');
  await up(2);
  t.strictSame(await answerOfJob(api, first.id), long.expected, 'a result outlasts "down" and "up"');
  const again = await api.submit(dataset.id, { k: 2 });
  t.equal((await api.finished(again.id)).result.rows, 30_000, 'and so do the rows');
});

await t.test('with a volume', async (t) => {
  const job = await jobOn('members.xlsx', readFileSync(join(root, 'examples/members.xlsx')), { k: 3 });
  const sources = join(job.file, '..');
  chmodSync(sources, 0o755);
  const stack = await project(
    t,
    { ...LIMITS, PFK_SOURCES: sources, PFK_WORKER_MEMORY: '1g' },
    { overlay: 'volume' },
  );
  const { api, up } = stack;
  await up(2);
  const { datasetId, error } = await importEnd(api, await startImport(api, ['file:///sources/members.xlsx']));
  t.equal(error, undefined, 'a file is imported');
  const { id } = await api.submit(datasetId, job.options);
  // Warnings name the file by its path.
  const answer = await answerOfJob(api, id);
  t.strictSame(
    { ...answer, warnings: [] },
    { ...job.expected, warnings: [] },
    'and gives the embedded answer',
  );
  const [master] = await stack.containers('master');
  t.match(
    await engine('exec', master.Id, 'find', '/var/lib/pfk/store'),
    datasetId,
    'its rows are in the volume',
  );
  await checkConfinement(t, stack, { ...LIMITS_MB, worker: 1024 });
});

const skip =
  NO_S3 || (process.platform !== 'linux' && "needs Linux, to run this machine's MinIO in a container");
await t.test('with a bucket, and a table larger than a worker', { skip }, async (t) => {
  const aws = {
    AWS_ENDPOINT_URL_S3: 'http://minio:9000',
    AWS_DEFAULT_REGION: 'eu-north-1',
    AWS_ACCESS_KEY_ID: 'made-up',
    AWS_SECRET_ACCESS_KEY: newSecret(),
  };
  const minio = {
    image: IMAGES.own,
    entrypoint: [
      'sh',
      '-c',
      'mkdir -p /tmp/data/tables && exec /minio server --certs-dir /tmp/certs /tmp/data',
    ],
    environment: {
      MINIO_ROOT_USER: aws.AWS_ACCESS_KEY_ID,
      MINIO_ROOT_PASSWORD: aws.AWS_SECRET_ACCESS_KEY,
      MINIO_SITE_REGION: aws.AWS_DEFAULT_REGION,
      ...{ MINIO_BROWSER: 'off', MINIO_UPDATE: 'off', MINIO_CI_CD: 'on' },
    },
    volumes: [`${findMinio()}:/minio:ro`, '/tmp'],
  };
  const settings = { ...LIMITS, ...aws, PFK_STORE: 's3://tables/pfk' };
  const stack = await project(t, settings, { overlay: 'bucket', services: { minio } });
  // Before anything starts, since the requests would otherwise go to Amazon.
  const config = await stack.compose('config');
  for (const name of Object.keys(aws))
    if (config.split(`${name}: ${aws[name]}`).length < 3) return t.fail(`the overlay drops ${name}`);
  await stack.compose('up', '--detach', 'minio');
  await stack.up(1, '--scale', 'worker=1');

  const [rows, columns] = [1_500_000, 72];
  const { uniform } = randomSource(1);
  const cells = new Float32Array(rows * columns).map(
    (_, at) => uniform() + 3 * (Math.floor(at / columns) % 4),
  );
  t.ok(cells.byteLength > LIMITS_MB.worker * MB, 'the table is larger than the worker');
  const job = await jobOn('large.npy', npy(cells, [rows, columns]), { k: 4, scale: 'none' });
  t.strictSame(await job.on(stack.url, token), job.expected, 'a job gives the embedded answer');
  const [worker] = await stack.containers('worker');
  const spilled = await engine('exec', worker.Id, 'du', '-sm', '/var/lib/pfk/cache');
  t.ok(Number.parseInt(spilled, 10) > LIMITS_MB.worker / 2, 'the rows have spilled to its disk');
  await checkConfinement(t, stack, LIMITS_MB);
});
