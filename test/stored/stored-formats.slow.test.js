import { readdirSync, readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { listWorkers } from '@pfkmeans/shared/redis/membership';
import t from 'tap';
import { startMaster, startWorker } from '../support/cluster.js';
import { answerOf, SHORT_LEASE } from '../support/mid-job.js';
import { until } from '../support/process.js';
import { redisClient, startRedis } from '../support/redis.js';
import { loadKeys } from '../support/redis-dump.js';

t.setTimeout(600_000);

const folder = new URL('../fixtures/stored/', import.meta.url);
const names = readdirSync(folder);
t.ok(names.length > 0, 'there is a fixture');

for (const name of names) {
  await t.test(`what ${name} stored is opened`, async (t) => {
    const fixture = JSON.parse(gunzipSync(readFileSync(new URL(name, folder))));
    const { ids } = fixture;
    const redis = await startRedis(t);
    const client = redisClient(t, redis);
    await loadKeys(
      client,
      fixture.announcements.map((entry) => ({ ...entry, ttl: -1 })),
    );
    t.has(await listWorkers(client), fixture.workers, "a worker's announcement");
    await client.flushall();

    await loadKeys(client, fixture.keys);
    const [master] = await Promise.all([startMaster(t, redis, SHORT_LEASE), startWorker(t, redis)]);
    const { api } = master;
    for (const [path, answer] of Object.entries(fixture.answers)) {
      const check = typeof answer === 'string' ? t.equal : t.hasStrict;
      check.call(t, await api.get(path), answer, path);
    }
    t.equal(
      (await api.send('POST', '/v1/jobs', fixture.submission)).body.id,
      ids.succeeded,
      'an idempotency key',
    );

    const fresh = await api.upload(fixture.table);
    for (const id of [ids.interrupted, ids.waiting]) {
      const again = await api.submit(fresh.id, (await api.get(`/v1/jobs/${id}`)).options);
      t.strictSame(
        await answerOf(api, id),
        await answerOf(api, again.id),
        'an unfinished job ends as a new one',
      );
    }
    await t.resolves(master.line(new RegExp(`${ids.interrupted}.*lloyd/0.*Resuming`)), 'a checkpoint');
    await t.resolves(
      until(async () => (await client.keys(`*${ids.deleted}*`)).length === 0),
      'a deletion that was left half done',
    );
  });
}
