import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { agreeTable } from '@pfkmeans/ingest/import/agree-table';
import { keys } from '@pfkmeans/shared/redis/keys';
import { decodeRecord } from '@pfkmeans/shared/redis/record';
import t from 'tap';
import { Journal } from '../../packages/master/dist/imports/journal.js';
import { startMaster, startWorker } from '../support/cluster.js';
import { importEnd } from '../support/imports.js';
import { SHORT_LEASE } from '../support/mid-job.js';
import { until } from '../support/process.js';
import { redisClient, startRedis } from '../support/redis.js';
import { loadKeys } from '../support/redis-dump.js';

t.setTimeout(600_000);

for (const name of ['imports-1']) {
  t.test(`what ${name} stored is opened`, async (t) => {
    const fixture = JSON.parse(
      gunzipSync(readFileSync(new URL(`../fixtures/${name}.json.gz`, import.meta.url))),
    );
    const { succeeded, failed, interrupted } = fixture;
    const redis = await startRedis(t);
    const client = redisClient(t, redis);
    await loadKeys(client, fixture.keys);

    const { journal: slots, datasetId } = decodeRecord(
      await client.hgetall(keys.import(interrupted)),
      1,
      name,
    );
    const journal = new Journal({
      count: slots.length,
      get: (index) => client.getBuffer(keys.partition(datasetId, slots[index])),
    });
    const { files } = await journal.listing(() => t.fail('the listing was not read'));
    t.equal(files.length, 1000);
    let spared = 0;
    const next = await agreeTable(
      files,
      {},
      {
        replay: journal.replay(),
        onProgress({ rows }) {
          spared = rows;
        },
        run: (unit) => Promise.reject(unit),
        width: () => 1,
      },
    ).catch((unit) => unit);
    t.ok(spared > 0, 'the journal spares work');
    t.strictSame(next.files[0], files[spared], 'and the next unit follows on, with a row in each file');

    // The folder of the files is long gone. Under a prefix that exists, that is a change and not a lost volume.
    const allow = ['--allow-source', 'file:///'];
    const [{ api }] = await Promise.all([
      startMaster(t, redis, [...allow, ...SHORT_LEASE]),
      startWorker(t, redis, allow),
    ]);
    for (const one of [succeeded, failed]) t.hasStrict(await api.get(`/v1/imports/${one.id}`), one);
    t.hasStrict(await api.get(`/v1/datasets/${succeeded.datasetId}/rows?limit=100`), fixture.rows);
    t.has(await importEnd(api, interrupted), { state: 'failed', error: { code: 'source_changed' } });
    await t.resolves(until(async () => (await client.keys(`pfk:partition:${datasetId}:*`)).length === 0));
  });
}
