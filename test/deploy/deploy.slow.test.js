// All that can be checked of the deployment files without a container engine.
import { spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { joinAddress } from '@pfkmeans/shared/system/listen-address';
import { Redis } from 'ioredis';
import t from 'tap';
import { parse } from 'yaml';
import { makeCertificate } from '../support/certificates.js';
import { needsCommands } from '../support/commands.js';
import { needsIPv6, startContainer } from '../support/containers.js';
import { buildImage } from '../support/image.js';
import { render, schemaErrors } from '../support/kubernetes.js';
import { fitJson } from '../support/pfk.js';
import { until } from '../support/process.js';
import { freePort } from '../support/redis.js';
import { NO_S3, startS3 } from '../support/s3.js';

// The image's steps compile the kernel, which takes minutes on a busy machine.
t.setTimeout(900_000);

const project = fileURLToPath(new URL('../..', import.meta.url));
const folder = mkdtempSync(join(tmpdir(), 'pfk-deploy-'));
process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
const [token, redisPassword] = [0, 1].map(() => randomBytes(32).toString('hex'));
const SECRETS = { 'kubernetes/secrets/token': token, 'kubernetes/secrets/redis-password': redisPassword };
const FIT = [join(project, 'examples/customers.csv'), '--k', '4', '--scale', 'standard'];

let built;
function image() {
  built ??= buildImage(project, 'deploy/Dockerfile', folder);
  return built;
}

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

/** `secrets` are the files that the user makes, by their paths in deploy/. */
function manifests(name = 'kubernetes', secrets = SECRETS) {
  const copy = mkdtempSync(join(folder, 'kubernetes-'));
  const filter = (path) => !path.endsWith('secrets');
  cpSync(join(project, 'deploy'), copy, { recursive: true, filter });
  for (const [path, value] of Object.entries(secrets)) {
    mkdirSync(dirname(join(copy, path)), { recursive: true });
    writeFileSync(join(copy, path), value);
  }
  return render(join(copy, name), folder);
}

/** Starts the containers, runs a job on them, and stops them. */
async function runCluster(t, specs, password, ip = '127.0.0.1') {
  const place = { image: await image(), folder, redisPort: await freePort(), ip };
  const start = (spec) =>
    Promise.all(Array.from({ length: spec.replicas }, () => startContainer(t, place, spec)));
  const [redis] = await start(specs.find(({ name }) => name === 'redis'));
  const servers = (await Promise.all(specs.filter(({ name }) => name !== 'redis').map(start))).flat();
  const url = `http://${joinAddress(ip, servers.find(({ name }) => name === 'master').port(8080))}`;

  const client = new Redis({ host: ip, port: place.redisPort, password });
  const promised = { appendonly: 'yes', appendfsync: 'always', 'maxmemory-policy': 'noeviction' };
  for (const [name, value] of Object.entries({ ...promised, requirepass: password })) {
    t.same(await client.config('GET', name), [name, value], `Redis: ${name}`);
  }
  client.disconnect();

  t.equal((await fetch(`${url}/v1/workers`)).status, 401, 'the token is asked for');
  const workers = await until(async () => {
    const response = await fetch(`${url}/v1/workers`, { headers: { authorization: `Bearer ${token}` } });
    const { items } = await response.json();
    return items.filter(({ connected }) => connected).length === 2 && items;
  }, 'two workers');
  for (const { kernel } of workers) t.match(kernel, /^(avx512|avx2|baseline)$/, 'the kernel is native');
  const remote = await fitJson([...FIT, '--server', url], { env: { PFK_TOKEN: token } });
  const embedded = await fitJson(FIT);
  t.strictSame([remote.centers, remote.cost], [embedded.centers, embedded.cost], 'the embedded answer');
  const warnings = servers.flatMap(({ lines }) => lines).filter((line) => !/"level":30/.test(line));
  t.same(warnings, [], 'no server warns of its settings');

  for (const server of [...servers, redis]) {
    t.equal(await server.stop('SIGTERM'), 0, `${server.name} ends on SIGTERM`);
    t.notOk((await server.probe()).includes(true), 'and then fails every probe');
  }
}

t.test("the Dockerfile's steps, in an empty folder", needsCommands('c++'), async (t) => {
  const { root, user, env, entrypoint, cmd } = await image();
  t.match(user, /^[1-9]\d*:/, 'not root');
  for (const path of ['node_modules/typescript', 'node_modules/tap', 'packages/master/src']) {
    t.notOk(existsSync(join(root, 'app', path)), `no ${path}`);
  }
  t.match(spawnSync(entrypoint[0], cmd, { env, encoding: 'utf8' }).stdout, /^Usage: pfk/);
});

t.test('docker-compose accepts the file', needsCommands('docker-compose'), async (t) => {
  const { status, stdout, stderr } = compose({ PFK_TOKEN: token });
  t.same([status, stderr], [0, '']);
  const { redis, master, worker } = parse(stdout).services;
  t.match(JSON.stringify(master.ports), /^\["127\.0\.0\.1:8080:8080(\/tcp)?"\]$|"host_ip":"127\.0\.0\.1"/);
  t.notOk(
    redis.ports ?? worker.ports ?? worker.container_name,
    'nothing else is published, and workers scale',
  );
  t.same([worker.deploy.replicas, Number(worker.deploy.resources.limits.cpus)], [2, 4]);
  t.match(compose({}).stderr, /PFK_TOKEN/, 'there is no default secret');
  const misspelt = compose(
    { PFK_TOKEN: token },
    { edit: (text) => text.replace('healthcheck:', 'helthcheck:') },
  );
  t.match(misspelt.stderr, /helthcheck/, 'the check can fail');
});

t.test("the Compose file's commands finish a job", needsCommands('docker-compose', 'c++'), async (t) => {
  const { entrypoint } = await image();
  const { services } = parse(compose({ PFK_TOKEN: token }).stdout);
  const specs = Object.entries(services).map(([name, service]) => ({
    name,
    replicas: service.deploy?.replicas ?? 1,
    argv: [...(service.build ? entrypoint : []), ...service.command],
    env: service.environment,
    ports: service.build ? [Number(service.environment.PFK_PORT)] : [],
    probes: [{ exec: { command: service.healthcheck.test.slice(1) } }],
  }));
  await runCluster(t, specs, token);
});

t.test('the manifests pass the Kubernetes schemas', needsCommands('kubectl'), async (t) => {
  const objects = await manifests();
  t.same(await schemaErrors(objects, folder), []);
  await t.rejects(manifests('kubernetes', {}), /secrets\/token/, 'there is no default secret');

  const pods = objects.flatMap(({ spec }) => spec?.template ?? []);
  for (const { kind, metadata, spec } of objects) {
    const labels = spec?.podSelector?.matchLabels ?? spec?.selector?.matchLabels ?? spec?.selector;
    if (!labels) continue;
    const selects = (pod) =>
      Object.entries(labels).every(([name, value]) => pod.metadata.labels[name] === value);
    t.ok(pods.some(selects), `${kind} ${metadata.name} selects a pod`);
  }

  const [first, second] = structuredClone(objects.filter(({ kind }) => kind === 'Deployment'));
  first.spec.replicas = 1.5;
  second.spec.template.spec.containers[0].readynessProbe = {};
  const errors = (await schemaErrors([first, second], folder)).join('\n');
  t.match(errors, /replicas must be integer/, 'a wrong value fails the check');
  t.match(errors, /readynessProbe/, 'and so does an unknown field');
});

/** The manifests' containers, in pods whose address is `ip`. */
async function podSpecs(ip, rendered) {
  const { entrypoint } = await image();
  const objects = rendered ?? (await manifests());
  const find = (kind, name) =>
    objects.find((object) => object.kind === kind && object.metadata.name === name);
  const secret = ({ name, key }) => Buffer.from(find('Secret', name).data[key], 'base64').toString();
  const fields = { 'status.podIP': ip };
  const lookUp = ({ secretKeyRef, fieldRef }) =>
    fieldRef ? fields[fieldRef.fieldPath] : secret(secretKeyRef);
  const allOf = ({ configMapRef, secretRef }) =>
    configMapRef
      ? Object.entries(find('ConfigMap', configMapRef.name).data)
      : Object.keys(find('Secret', secretRef.name).data).map((key) => [key, secret({ ...secretRef, key })]);
  return objects
    .filter(({ spec }) => spec?.template)
    .map(({ metadata: { name }, spec }) => {
      const [container] = spec.template.spec.containers;
      const env = Object.fromEntries([
        ...(container.envFrom ?? []).flatMap(allOf),
        ...container.env.map(({ name, value, valueFrom }) => [name, value ?? lookUp(valueFrom)]),
      ]);
      const claimOf = (mount) =>
        spec.template.spec.volumes?.find(({ name }) => name === mount.name).persistentVolumeClaim?.claimName;
      const numbered = (key, value) =>
        key === 'port' ? (container.ports.find(({ name }) => name === value)?.containerPort ?? value) : value;
      const probes = [container.startupProbe, container.readinessProbe, container.livenessProbe].filter(
        Boolean,
      );
      return {
        name,
        replicas: spec.replicas ?? find('HorizontalPodAutoscaler', name).spec.minReplicas,
        argv: [...(container.command ?? entrypoint), ...container.args].map((word) =>
          word.replace(/\$\((\w+)\)/g, (_, variable) => env[variable]),
        ),
        env,
        ports: container.ports.map(({ containerPort }) => containerPort),
        probes: JSON.parse(JSON.stringify(probes), numbered),
        mounts: container.volumeMounts?.map((mount) => ({ path: mount.mountPath, claim: claimOf(mount) })),
        preStop: container.lifecycle?.preStop,
        graceSeconds: spec.template.spec.terminationGracePeriodSeconds,
      };
    });
}

t.test("the manifests' commands", needsCommands('kubectl', 'c++'), async (t) => {
  const finishJob = (ip) => async (t) => runCluster(t, await podSpecs(ip), redisPassword, ip);
  await t.test('finish a job on IPv4', finishJob('127.0.0.1'));
  await t.test('finish a job on IPv6', needsIPv6, finishJob('::1'));

  const specs = Object.fromEntries((await podSpecs('127.0.0.1')).map((spec) => [spec.name, spec]));

  await t.test('let a master pause, drain and close within its grace period', async (t) => {
    const { env, entrypoint } = await image();
    const { preStop, graceSeconds } = specs.master;
    const [command, pause] = preStop.exec.command;
    t.equal(spawnSync(command, ['0'], { env }).status, 0);
    const help = spawnSync(entrypoint[0], ['master', '--help'], { env, encoding: 'utf8' }).stdout;
    const [, drain] = help.match(/--drain-seconds.*?default:\s+(\d+)/s);
    const CLOSE_SECONDS = 5;
    t.ok(pause > 0 && Number(pause) + Number(drain) + CLOSE_SECONDS < graceSeconds);
  });

  await t.test('restart a frozen worker, but not one that waits for Redis', async (t) => {
    const place = { image: await image(), folder, redisPort: await freePort() };
    const redis = await startContainer(t, place, specs.redis);
    const { certFile, keyFile } = makeCertificate(folder, 'worker', { names: 'DNS:pfk-worker' });
    const { worker } = specs;
    const workers = await Promise.all(
      [
        worker,
        { ...worker, env: { ...worker.env, PFK_TLS_CERT: certFile, PFK_TLS_KEY: keyFile } },
        { ...worker, argv: [...worker.argv, '--tls-cert', certFile, '--tls-key', keyFile] },
      ].map((spec) => startContainer(t, place, spec)),
    );
    const [, readiness, liveness] = worker.probes;
    const pass = (probe) => Promise.all(workers.map(({ passes }) => passes(probe)));
    for (const { signal } of workers) signal('SIGSTOP');
    t.strictSame(await pass(liveness), [false, false, false], 'frozen, with and without TLS');
    for (const { signal } of workers) signal('SIGCONT');
    await redis.stop();
    await until(async () => !(await pass(readiness)).includes(true), 'workers that are not ready');
    t.strictSame(await pass(liveness), [true, true, true], 'awake, without Redis');
  });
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

t.test('the overlays for Kubernetes finish a job', needsCommands('kubectl', 'c++'), async (t) => {
  async function finishJob(t, objects) {
    t.same(await schemaErrors(objects, folder), []);
    const specs = await podSpecs('127.0.0.1', objects);
    for (const { name, env, mounts } of specs.filter(({ name }) => name !== 'redis')) {
      checkMounts(
        t,
        name,
        env,
        mounts.map(({ path }) => path),
      );
    }
    await runCluster(t, specs, redisPassword);
  }

  await t.test('on a shared volume', async (t) => {
    await finishJob(t, await manifests('kubernetes-volume'));
    t.not(readdirSync(join(folder, 'store')).length, 0, 'the rows are in the volume');
  });

  await t.test('on a bucket', { skip: NO_S3 }, async (t) => {
    await t.rejects(manifests('kubernetes-bucket'), /bucket\.env/, 'there is no default bucket');
    const s3 = await startS3(t);
    const settings = Object.entries({ ...s3.env, PFK_STORE: `s3://${s3.bucket}/pfk` });
    const file = settings.map(([name, value]) => `${name}=${value}\n`).join('');
    await finishJob(
      t,
      await manifests('kubernetes-bucket', { ...SECRETS, 'kubernetes-bucket/secrets/bucket.env': file }),
    );
    t.not((await s3.keys('pfk/')).length, 0, 'the rows are in the bucket');
  });
});
