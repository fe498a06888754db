// What the cases on imports share.
import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { startMaster, startWorker } from '../test/support/cluster.js';
import { DURABLE, startRedis } from '../test/support/redis.js';

/** As often as the command asks. */
const POLL_MS = 250;

/** Sources in `folder`, and a store under it. */
export const inFolder = (folder) => ({
  sources: pathToFileURL(folder).href,
  store: pathToFileURL(mkdtempSync(join(folder, 'store-'))).href,
});

/** A Redis of 64 MB, a master, and workers of one thread. */
export async function startImporters(servers, count, { sources, store, env }) {
  const redis = await startRedis(servers, [...DURABLE, '--maxmemory', '64mb']);
  const args = ['--store', store, '--allow-source', sources];
  const [master, ...workers] = await Promise.all([
    startMaster(servers, redis, args, env),
    ...Array.from({ length: count }, () => startWorker(servers, redis, args, env)),
  ]);
  return { master, workers, api: master.api };
}

/** Gives the id of the data set. */
export async function importTable(api, url) {
  const { status, body } = await api.send('POST', '/v1/imports', { json: { sources: [url] } });
  if (status !== 202) throw new Error(`The import was refused: ${body.detail}`);
  for (; ; await sleep(POLL_MS)) {
    const { state, datasetId, finishedAt, error } = await api.get(`/v1/imports/${body.id}`);
    if (state === 'succeeded') return datasetId;
    if (finishedAt) throw new Error(`The import ${state}: ${error?.detail}`);
  }
}
