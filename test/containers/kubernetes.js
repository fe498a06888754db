// The manifests, on a real API server and kubelet.

import { chmodSync, cpSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { root } from '../../scripts/set-up.js';
import { restClient } from '../support/cluster.js';
import { answerOfJob } from '../support/long-job.js';
import { slowTable } from '../support/mid-job.js';
import { NO_S3, startS3 } from '../support/s3.js';
import { NO_CLUSTER, NODE_IP, startCluster } from './cluster.js';
import { eventually, jobOn, newFolder, newSecret } from './engine.js';
import { IMAGES } from './images.js';

t.setTimeout(900_000);

const token = newSecret();
const deploy = newFolder('deploy');
cpSync(join(root, 'deploy'), deploy, { recursive: true, filter: (path) => !path.endsWith('secrets') });

/** Gives the path. Objects are written as JSON, which is YAML too. */
function write(name, content) {
  mkdirSync(join(deploy, name, '..'), { recursive: true });
  writeFileSync(join(deploy, name), typeof content === 'string' ? content : JSON.stringify(content));
  return join(deploy, name);
}

/** A folder of manifests with the image's name, and with requests that a small machine can grant. The limits stay. */
function fitted(name) {
  const patch = [
    {
      op: 'replace',
      path: '/spec/template/spec/containers/0/resources/requests',
      value: { cpu: '100m', memory: '100Mi' },
    },
  ];
  write(`${name}-here/kustomization.yaml`, {
    resources: [`../${name}`],
    images: [{ name: 'pfkmeans', newTag: IMAGES.own.split(':')[1] }],
    patches: [{ target: { kind: 'Deployment|StatefulSet' }, patch: JSON.stringify(patch) }],
  });
  return join(deploy, `${name}-here`);
}

/** What a storage class would provide for a claim. */
function volume(name, size, mode) {
  const path = newFolder(name);
  chmodSync(path, 0o777);
  const spec = { capacity: { storage: size }, accessModes: [mode], hostPath: { path } };
  return write(`${name}.json`, { apiVersion: 'v1', kind: 'PersistentVolume', metadata: { name }, spec });
}

await t.test('the manifests', { skip: !process.env.CI && (NO_CLUSTER || NO_S3) }, async (t) => {
  const { kubectl, publish } = await startCluster(t);
  const get = async (...what) => JSON.parse(await kubectl('get', ...what, '-o', 'json'));
  await t.rejects(
    kubectl('kustomize', join(deploy, 'kubernetes')),
    /secrets\/token/,
    'there is no default secret',
  );
  const s3 = await startS3(t, { host: NODE_IP });
  const bucket = Object.entries({ ...s3.env, PFK_STORE: `s3://${s3.bucket}/pfk` });
  write('kubernetes/secrets/token', token);
  write('kubernetes/secrets/redis-password', newSecret());
  write('kubernetes-bucket/secrets/bucket.env', bucket.map(([name, value]) => `${name}=${value}\n`).join(''));
  await kubectl('apply', '-f', volume('redis', '20Gi', 'ReadWriteOnce'));
  await kubectl('apply', '--warnings-as-errors', '-k', fitted('kubernetes'));
  await publish('redis');

  const job = await jobOn('slow.csv', slowTable({ rows: 10_000 }), { k: 30, tol: 0, maxIter: 100 });
  /** The names of the pods, once there are just the five that are wanted, all ready. */
  const settled = (old = []) =>
    eventually('five ready pods', async () => {
      const { items } = await get('pods');
      const isNew = ({ metadata: { name } }) => name === 'redis-0' || !old.includes(name);
      const ready = items.filter((pod) => isNew(pod) && pod.status.containerStatuses?.[0].ready);
      return items.length === 5 && ready.length === 5 && items.map(({ metadata }) => metadata.name);
    });
  const pods = await settled();
  t.strictSame(
    pods.map((name) => name.split('-')[0]),
    ['master', 'master', 'redis', 'worker', 'worker'],
    'pods pass their probes',
  );

  await t.rejects(
    kubectl('run', 'loose', '--image', IMAGES.own),
    /violates PodSecurity "restricted/,
    'the namespace refuses others',
  );
  for (const name of ['kubernetes', 'kubernetes-volume', 'kubernetes-bucket'])
    await t.resolves(
      kubectl('apply', '--dry-run=server', '--warnings-as-errors', '-k', join(deploy, name)),
      `the API server takes ${name} as it is, with no warning`,
    );

  const url = `http://${(await get('service', 'master')).spec.clusterIP}:8080`;
  const api = restClient(url, token);
  await eventually('the service', async () => (await api.get('/v1/workers')).items.length === 2);
  t.strictSame(await job.on(url, token), job.expected, 'a job through the service gives the embedded answer');

  const kept = await api.submit((await api.upload(slowTable({ rows: 10_000 }))).id, job.options);
  await kubectl('rollout', 'restart', 'deployment/master', 'deployment/worker');
  let over = false;
  const restarted = settled(pods).finally(() => {
    over = true;
  });
  const answers = [];
  while (!over) answers.push(await job.on(url, token));
  let running = await restarted;
  t.strictSame(
    answers,
    answers.map(() => job.expected),
    `so do ${answers.length} in a row while all masters and workers are replaced`,
  );
  t.strictSame(await answerOfJob(restClient(url, token), kept.id), job.expected, 'and one that began before');

  await kubectl(
    'apply',
    '-f',
    volume('shared-1', '200Gi', 'ReadWriteMany'),
    '-f',
    volume('shared-2', '200Gi', 'ReadWriteMany'),
  );
  for (const [overlay, store] of Object.entries({
    volume: 'file:///var/lib/pfk/store',
    bucket: `s3://${s3.bucket}/pfk`,
  })) {
    // Quicker than another rolling restart.
    await kubectl('delete', 'deployment', 'master', 'worker');
    await kubectl('delete', 'pods', '--now', '--wait=false', ...running.filter((name) => name !== 'redis-0'));
    await kubectl('apply', '-k', fitted(`kubernetes-${overlay}`));
    running = await settled(running);
    t.strictSame(await job.on(url, token), job.expected, `a job with a ${overlay} gives the embedded answer`);
    t.equal(
      (await eventually('the service', () => api.get('/v1/datasets'))).items[0].store,
      `${store}/`,
      'from rows that lie there',
    );
  }
});
