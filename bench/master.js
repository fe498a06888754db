// What the cases on the master share.
import { openAsBlob } from 'node:fs';
import { request } from 'node:http';
import { text } from 'node:stream/consumers';
import { startMaster, startWorker } from '../test/support/cluster.js';
import { DURABLE, startRedis } from '../test/support/redis.js';
import { writeRows } from './whole.js';

/** What a master takes by default under the 2 GiB of its Kubernetes manifest. */
const MEMORY_MB = 819;

/** A Redis that loses nothing, a master, and two workers of one thread. */
export async function startDeployment(servers, masterFlags = []) {
  const redis = await startRedis(servers, DURABLE);
  const [master, ...workers] = await Promise.all([
    startMaster(servers, redis, ['--memory-mb', MEMORY_MB, ...masterFlags]),
    startWorker(servers, redis),
    startWorker(servers, redis),
  ]);
  return { redis, master, workers, api: master.api };
}

export const WIDE = { recipe: 'gaussians', rows: 4000, columns: 3072, clusters: 10, gap: 30 };

/** `shape` is a request to peers/make_rows.py. */
export async function uploadRows(api, folder, shape, seed = 0) {
  return api.upload(await openAsBlob(writeRows(folder, shape, seed)));
}

/** Gives the status, and the start of the answer. It keeps no more, so that this process is never busy for long. */
export function exchange(url, body) {
  const options = body && { method: 'POST', headers: { 'content-type': 'application/json' } };
  return new Promise((resolve, reject) => {
    request(url, { ...options, agent: false }, async (response) => {
      let head = '';
      for await (const chunk of response) if (head.length < 1000) head += chunk.subarray(0, 1000);
      resolve({ status: response.statusCode, head });
    })
      .on('error', reject)
      .end(body);
  });
}

/** The job's last event. The stream waits without polling, which would take processor time. */
export async function ended(url, id) {
  const events = await text((await fetch(`${url}/v1/jobs/${id}/events`)).body);
  return JSON.parse(events.trimEnd().split('data: ').at(-1));
}
