#!/usr/bin/env node
// `pfk-health master|worker` in the image: exits with 0 when the server in this container is ready.
// With `--live`, it is enough that the server answers.
import { once } from 'node:events';
import http from 'node:http';
import http2 from 'node:http2';
import https from 'node:https';
import { isIPv6 } from 'node:net';
import { buffer } from 'node:stream/consumers';

const TIMEOUT_MS = 4000;
const [role, mode] = process.argv.slice(2);
const live = mode === '--live';
// The certificate names the service and not this address, and nothing secret is sent.
const options = { rejectUnauthorized: false };

function fail(cause) {
  console.error(`Not ${live ? 'alive' : 'ready'}: ${cause}`);
  process.exit(1);
}

/** Where the server may be, likeliest first. Flags, which cannot be seen from here, may set its host or TLS. */
function origins(usualPort) {
  const { PFK_HOST: host, PFK_PORT: port, PFK_TLS_CERT: cert } = process.env;
  const anywhere = !host || host === '0.0.0.0' || host === '::';
  const hosts = anywhere ? ['127.0.0.1', '[::1]'] : [isIPv6(host) ? `[${host}]` : host];
  const schemes = cert ? ['https', 'http'] : ['http', 'https'];
  return schemes.flatMap((scheme) => hosts.map((name) => `${scheme}://${name}:${port || usualPort}`));
}

async function master(origin) {
  const client = origin.startsWith('https') ? https : http;
  const [response] = await once(client.get(origin + (live ? '/healthz' : '/readyz'), options), 'response');
  if (response.statusCode !== 200) fail(`${response.statusCode} ${await buffer(response)}`);
}

/** A gRPC message is a flag and a length of four bytes, then the fields. Here these are few and short. */
const message = (...fields) => Buffer.from([0, 0, 0, 0, fields.length, ...fields]);

async function worker(origin) {
  const service = Buffer.from(live ? 'liveness' : '');
  const SERVING = message(0x08, 1);
  // The call fails with its session.
  const session = http2.connect(origin, options).on('error', () => {});
  const call = session.request({
    ':method': 'POST',
    ':path': '/grpc.health.v1.Health/Check',
    'content-type': 'application/grpc',
    te: 'trailers',
  });
  const answer = await buffer(call.end(message(0x0a, service.length, ...service)));
  if (answer.length === 0) throw new Error('the connection was closed.');
  if (!answer.equals(SERVING)) fail('the worker is not serving.');
}

const server = new Map([
  ['master', { ask: master, port: 8080 }],
  ['worker', { ask: worker, port: 50051 }],
]).get(role);
if (!server || (mode && !live)) fail('expected "pfk-health master|worker [--live]".');
setTimeout(fail, TIMEOUT_MS, 'no answer.');
const errors = [];
for (const origin of origins(server.port)) {
  await server.ask(origin).then(
    () => process.exit(0),
    (error) => errors.push(error),
  );
}
fail(errors[0].message);
