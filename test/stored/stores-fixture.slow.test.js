import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import t from 'tap';
import { startMaster, startWorker } from '../support/cluster.js';
import { loadFiles, scratchFolder } from '../support/folders.js';
import { spawnPfk } from '../support/pfk.js';
import { supervise, until } from '../support/process.js';
import { redisClient, startRedis } from '../support/redis.js';
import { loadKeys } from '../support/redis-dump.js';

t.setTimeout(300_000);

const fixture = JSON.parse(
  gunzipSync(readFileSync(new URL('../fixtures/stores-1.json.gz', import.meta.url))),
);

t.test('what version 1 of the stores and the cache kept is opened, and deleted', async (t) => {
  const { ids, job } = fixture;
  const folders = { store: scratchFolder(), cache: scratchFolder() };
  for (const [name, folder] of Object.entries(folders)) loadFiles(folder, fixture.files[name]);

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

t.test('pfk up without Redis removes what version 1 of its list of garbage names', async (t) => {
  const [store, data] = [scratchFolder(), scratchFolder()];
  loadFiles(store, fixture.files.store);
  loadFiles(data, fixture.files.data);
  const list = readFileSync(join(data.path, 'litter.json'), 'utf8').replace(fixture.store, store.url);
  writeFileSync(join(data.path, `litter-${encodeURIComponent(hostname())}.json`), list);
  const isStored = (id) => existsSync(join(store.path, `partitions-${id}`));
  t.ok(isStored(fixture.deleted.id));
  const args = ['up', '--port', 0, '--store', store.url, '--data-dir', data.path];
  await supervise(t, spawnPfk(args, { env: { PATH: '', PFK_REDIS_SERVER: '' } })).line(/nothing is kept/);
  await until(() => !isStored(fixture.deleted.id));
  t.ok(isStored(fixture.ids[0]), 'and no other pile');
});
