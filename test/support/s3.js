import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { devNull, tmpdir } from 'node:os';
import { join } from 'node:path';
import { supervise, until } from './process.js';
import { freePort } from './redis.js';
import { findMinio, NO_S3 } from './s3-binary.js';

export { NO_S3 };

/** All that the SDK reads. Every other source of credentials is blanked, so that it never asks the network. */
export function s3Environment(endpoint) {
  const inherited = Object.keys(process.env).filter((name) => /^(AWS|PFK_S3)_/.test(name));
  return {
    ...Object.fromEntries(inherited.map((name) => [name, ''])),
    AWS_ENDPOINT_URL: endpoint,
    AWS_REGION: 'us-east-1',
    AWS_ACCESS_KEY_ID: `KEY${randomBytes(8).toString('hex').toUpperCase()}`,
    AWS_SECRET_ACCESS_KEY: `secret${randomBytes(16).toString('hex')}`,
    AWS_EC2_METADATA_DISABLED: 'true',
    AWS_CONFIG_FILE: devNull,
    AWS_SHARED_CREDENTIALS_FILE: devNull,
  };
}

/** Sets variables of this process until test `t` ends. An empty one is unset. */
export function useEnvironment(t, env) {
  const before = Object.fromEntries(Object.keys(env).map((name) => [name, process.env[name]]));
  function apply(values) {
    for (const [name, value] of Object.entries(values)) {
      if (value) process.env[name] = value;
      else delete process.env[name];
    }
  }
  apply(env);
  t.teardown(() => apply(before));
}

/**
 * Starts MinIO on loopback with made-up keys and one empty bucket. It is stopped when test `t` ends.
 * `env` is what a process needs to reach it. After `stop`, `start` brings it back with its port and data.
 */
export async function startS3(t, { host = '127.0.0.1', parent = tmpdir() } = {}) {
  if (NO_S3) throw new Error(NO_S3);
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = 'true';
  const sdk = await import('@aws-sdk/client-s3');
  const folder = mkdtempSync(join(parent, 'pfk-s3-'));
  t.teardown(() => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
  const bucket = 'pfk-test';
  let env;
  let client;
  let server;

  async function start() {
    const args = ['--address', new URL(env.AWS_ENDPOINT_URL).host, '--certs-dir', join(folder, 'certs')];
    const settings = {
      HOME: folder,
      MINIO_ROOT_USER: env.AWS_ACCESS_KEY_ID,
      MINIO_ROOT_PASSWORD: env.AWS_SECRET_ACCESS_KEY,
      // No console on a second port, no check for updates and no reports.
      MINIO_BROWSER: 'off',
      MINIO_UPDATE: 'off',
      MINIO_CALLHOME_ENABLE: 'off',
      // Sets less memory aside for buffers.
      MINIO_CI_CD: 'on',
    };
    server = supervise(t, spawn(findMinio(), ['server', ...args, join(folder, 'data')], { env: settings }));
    await server.line(/^(S3-)?API: /);
    await until(() => client.send(new sdk.ListBucketsCommand({})).catch(() => false), 'MinIO to answer');
  }

  for (let tries = 1; ; tries++) {
    env = s3Environment(`http://${host}:${await freePort()}`);
    client = new sdk.S3Client({
      endpoint: env.AWS_ENDPOINT_URL,
      region: env.AWS_REGION,
      credentials: { accessKeyId: env.AWS_ACCESS_KEY_ID, secretAccessKey: env.AWS_SECRET_ACCESS_KEY },
      forcePathStyle: true,
      defaultsMode: 'legacy',
    });
    try {
      await start();
      break;
    } catch (error) {
      // Another test can take the port first.
      if (tries === 3) throw error;
    }
  }
  t.teardown(() => client.destroy());
  await client.send(new sdk.CreateBucketCommand({ Bucket: bucket }));

  return {
    env,
    bucket,
    put: (key, bytes) =>
      client.send(new sdk.PutObjectCommand({ Bucket: bucket, Key: key, Body: Buffer.from(bytes) })),
    remove: (key) => client.send(new sdk.DeleteObjectCommand({ Bucket: bucket, Key: key })),
    async keys(prefix = '') {
      const keys = [];
      for await (const page of sdk.paginateListObjectsV2({ client }, { Bucket: bucket, Prefix: prefix })) {
        keys.push(...(page.Contents ?? []).map(({ Key }) => Key));
      }
      return keys;
    },
    start,
    stop: () => server.stop(),
    signal: (name) => server.signal(name),
  };
}
