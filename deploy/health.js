#!/usr/bin/env node
// `pfk-health master|worker` in the image: exits with 0 when the server in this container is ready.
import { once } from 'node:events';
import http from 'node:http';
import http2 from 'node:http2';
import https from 'node:https';
import { buffer } from 'node:stream/consumers';

const TIMEOUT_MS = 4000;
const secure = Boolean(process.env.PFK_TLS_CERT);
const origin = (port) => `${secure ? 'https' : 'http'}://127.0.0.1:${process.env.PFK_PORT || port}`;
// The certificate names the service and not loopback, and nothing secret is sent.
const options = { rejectUnauthorized: false };

function fail(cause) {
  console.error(`Not ready: ${cause}`);
  process.exit(1);
}

async function master() {
  const [response] = await once((secure ? https : http).get(`${origin(8080)}/readyz`, options), 'response');
  if (response.statusCode !== 200) fail(`${response.statusCode} ${await buffer(response)}`);
}

/** A gRPC message is a flag and a length of four bytes, then the fields. The request has none. */
async function worker() {
  const SERVING = '00000000020801';
  const session = http2.connect(origin(50051), options).on('error', (error) => fail(error.message));
  const call = session.request({
    ':method': 'POST',
    ':path': '/grpc.health.v1.Health/Check',
    'content-type': 'application/grpc',
    te: 'trailers',
  });
  const answer = await buffer(call.end(Buffer.alloc(5)));
  if (answer.toString('hex') !== SERVING) fail('the worker is not serving.');
}

const check = new Map(Object.entries({ master, worker })).get(process.argv[2]);
if (!check) fail('expected "pfk-health master" or "pfk-health worker".');
setTimeout(fail, TIMEOUT_MS, 'no answer.');
await check().catch((error) => fail(error.message));
process.exit(0);
