// What can be checked of the deployment files with no container engine. test/containers runs them.
import { execFile, spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { mkdtempSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import t from 'tap';
import { parse, parseAllDocuments } from 'yaml';
import { makeCertificate } from '../support/certificates.js';
import { startWorker } from '../support/cluster.js';
import { needsCommands } from '../support/commands.js';
import { pfk } from '../support/pfk.js';
import { until } from '../support/process.js';
import { startRedis } from '../support/redis.js';

t.setTimeout(120_000);

const project = fileURLToPath(new URL('../..', import.meta.url));
const folder = t.testdir();
const token = randomBytes(32).toString('hex');

/** On a copy, so that a developer's own .env is not read. */
function compose(env, { edit = (text) => text, overlay } = {}) {
  const cwd = mkdtempSync(join(folder, 'compose-'));
  writeFileSync(
    join(cwd, 'docker-compose.yml'),
    edit(readFileSync(join(project, 'docker-compose.yml'), 'utf8')),
  );
  const files = overlay
    ? ['-f', 'docker-compose.yml', '-f', join(project, `deploy/compose/${overlay}.yml`)]
    : [];
  return spawnSync('docker-compose', [...files, 'config'], {
    cwd,
    env: { PATH: process.env.PATH, ...env },
    encoding: 'utf8',
  });
}

t.test('docker-compose accepts the file', needsCommands('docker-compose'), async (t) => {
  const { status, stdout, stderr } = compose({ PFK_TOKEN: token });
  t.same([status, stderr], [0, '']);
  const { redis, master, worker } = parse(stdout).services;
  t.match(JSON.stringify(master.ports), /^\["127\.0\.0\.1:8080:8080(\/tcp)?"\]$|"host_ip":"127\.0\.0\.1"/);
  t.notOk(
    redis.ports ?? worker.ports ?? worker.container_name,
    'nothing else is published, and workers scale',
  );
  t.same([worker.deploy.replicas, Number(worker.deploy.resources.limits.cpus)], [2, 0]);
  t.match(compose({}).stderr, /PFK_TOKEN/, 'there is no default secret');
  const misspelt = compose(
    { PFK_TOKEN: token },
    { edit: (text) => text.replace('healthcheck:', 'helthcheck:') },
  );
  t.match(misspelt.stderr, /helthcheck/, 'the check can fail');
});

/** The root file system is read-only, so each folder that a server uses must be a mount. */
function checkMounts(t, name, env, mounted) {
  const settings = [env.PFK_STORE, env.PFK_ALLOW_SOURCE, env.PFK_CACHE_DIR];
  const folders = settings.flatMap((value) => value?.match(/^(?:file:\/\/)?(\/.*)/)?.[1] ?? []);
  t.same(mounted.toSorted(), [...folders, '/tmp'].sort(), `the mounts of ${name}`);
}

t.test('the overlays for Compose', needsCommands('docker-compose'), async (t) => {
  const settings = { PFK_SOURCES: folder, PFK_STORE: 's3://b/pfk', AWS_ACCESS_KEY_ID: 'made-up' };
  for (const [overlay, required, expected] of [
    ['volume', 'PFK_SOURCES', { PFK_STORE: 'file:///var/lib/pfk/store' }],
    ['bucket', 'PFK_STORE', { PFK_STORE: 's3://b/pfk', AWS_ACCESS_KEY_ID: 'made-up' }],
  ]) {
    t.match(compose({ PFK_TOKEN: token }, { overlay }).stderr, required);
    const { services } = parse(compose({ PFK_TOKEN: token, ...settings }, { overlay }).stdout);
    for (const name of ['master', 'worker']) {
      const { environment, volumes } = services[name];
      t.has(environment, { ...expected, PFK_TOKEN: token });
      checkMounts(
        t,
        name,
        environment,
        volumes.map((volume) => volume.target ?? volume.split(':')[1] ?? volume),
      );
    }
  }
  const overlay = 'sentences';
  t.match(compose({ PFK_TOKEN: token }, { overlay }).stderr, 'PFK_ALLOW_MODEL');
  const { master, worker } = parse(
    compose({ PFK_TOKEN: token, PFK_ALLOW_MODEL: 'a/b' }, { overlay }).stdout,
  ).services;
  for (const { build, environment, volumes } of [master, worker]) {
    t.has([build.args, environment], [{ ONNX_RUNTIME: 'yes' }, { PFK_ALLOW_MODEL: 'a/b', PFK_TOKEN: token }]);
    t.match(JSON.stringify(volumes), environment.HF_HOME);
  }
});

const manifests = (name) =>
  parseAllDocuments(readFileSync(join(project, `deploy/kubernetes/${name}.yaml`), 'utf8')).map((own) =>
    own.toJS(),
  );

t.test('each selector of the manifests selects a pod', async (t) => {
  const objects = ['redis', 'master', 'worker', 'network-policy'].flatMap(manifests);
  const pods = objects.flatMap(({ spec }) => spec?.template ?? []);
  for (const { kind, metadata, spec } of objects) {
    const labels = spec?.podSelector?.matchLabels ?? spec?.selector?.matchLabels ?? spec?.selector;
    if (!labels) continue;
    const selects = (pod) =>
      Object.entries(labels).every(([name, value]) => pod.metadata.labels[name] === value);
    t.ok(pods.some(selects), `${kind} ${metadata.name} selects a pod`);
  }
});

t.test('a master can pause, drain and close within its grace period', async (t) => {
  const { containers, terminationGracePeriodSeconds } = manifests('master')[0].spec.template.spec;
  const [, pause] = containers[0].lifecycle.preStop.exec.command;
  const [, drain] = (await pfk(['master', '--help'])).stdout.match(/--drain-seconds.*?default:\s+(\d+)/s);
  const CLOSE_SECONDS = 5;
  t.ok(pause > 0 && Number(pause) + Number(drain) + CLOSE_SECONDS < terminationGracePeriodSeconds);
});

t.test('the probes restart a frozen worker, but not one that waits for Redis', async (t) => {
  const redis = await startRedis(t);
  const { certFile, keyFile } = makeCertificate(folder, 'worker', { names: 'DNS:pfk-worker' });
  const ways = [
    [[], {}],
    [[], { PFK_TLS_CERT: certFile, PFK_TLS_KEY: keyFile }],
    [['--tls-cert', certFile, '--tls-key', keyFile], {}],
  ];
  const workers = await Promise.all(ways.map((way) => startWorker(t, redis, ...way)));
  const [{ readinessProbe, livenessProbe }] = manifests('worker')[0].spec.template.spec.containers;
  const passes = ({ exec }, at) =>
    new Promise((resolve) => {
      const env = { ...ways[at][1], PFK_PORT: workers[at].address.split(':').at(-1) };
      const args = [join(project, 'deploy/health.js'), ...exec.command.slice(1)];
      execFile(process.execPath, args, { env }, (error) => resolve(!error));
    });
  const pass = (probe) => Promise.all(workers.map((_, at) => passes(probe, at)));
  await until(async () => !(await pass(readinessProbe)).includes(false), 'workers that are ready');
  for (const { signal } of workers) signal('SIGSTOP');
  t.strictSame(await pass(livenessProbe), [false, false, false], 'frozen, with and without TLS');
  for (const { signal } of workers) signal('SIGCONT');
  await redis.stop();
  await until(async () => !(await pass(readinessProbe)).includes(true), 'workers that are not ready');
  t.strictSame(await pass(livenessProbe), [true, true, true], 'awake, without Redis');
});
