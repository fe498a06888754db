import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import t from 'tap';
import { readGarbageFile } from '../../packages/master/dist/memory/memory-garbage.js';
import { startMaster, startWorker } from '../support/cluster.js';
import { loadFiles, scratchFolder } from '../support/folders.js';
import { until } from '../support/process.js';
import { redisClient, startRedis } from '../support/redis.js';
import { loadKeys } from '../support/redis-dump.js';

t.setTimeout(300_000);

t.test('what version 1 of the stores and the cache kept is opened, and deleted', async (t) => {
  const fixture = JSON.parse(
    gunzipSync(readFileSync(new URL('../fixtures/stores-1.json.gz', import.meta.url))),
  );
  const { ids, job } = fixture;
  const folders = { store: scratchFolder(), cache: scratchFolder(), data: scratchFolder() };
  for (const [name, files] of Object.entries(fixture.files)) loadFiles(folders[name], files);
  t.same(readGarbageFile(join(folders.data.path, 'litter.json')), [fixture.deleted]);

  const moved = (value) => btoa(atob(value).replace(fixture.store, folders.store.url));
  const redis = await startRedis(t);
  const client = redisClient(t, redis);
  await loadKeys(
    client,
    fixture.keys.map((entry) => ({ ...entry, values: entry.values.map(moved) })),
  );
  const [{ api }] = await Promise.all([
    startMaster(t, redis),
    startWorker(t, redis, ['--cache-dir', folders.cache.path]),
  ]);
  for (const [path, answer] of Object.entries(fixture.answers))
    t.hasStrict([await api.get(path)], [answer], path);

  // Only the cache has this one now.
  rmSync(join(folders.store.path, `partitions-${ids[0]}`, '0'));
  const jobs = [job];
  for (const id of ids) {
    jobs.push(await api.finished((await api.submit(id, job.options)).id));
    t.equal(jobs.at(-1).result?.cost, job.cost);
  }
  for (const { id } of jobs) await api.send('DELETE', `/v1/jobs/${id}`);
  for (const id of ids) await api.send('DELETE', `/v1/datasets/${id}`);
  await until(() => folders.store.entries().length === 0);
  t.strictSame(await client.keys('pfk:*'), []);
});
