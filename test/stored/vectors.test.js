import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { parseModel } from '@pfkmeans/shared/api/model';
import { redisDerivedIndex } from '@pfkmeans/shared/redis/derived-index';
import { keys } from '@pfkmeans/shared/redis/keys';
import { RedisStore } from '@pfkmeans/shared/redis/redis-store';
import { derivedStore } from '@pfkmeans/shared/stores/derived-store';
import { numberAt } from '@pfkmeans/shared/table/partition';
import { Vectors } from '@pfkmeans/worker/sentences/vectors';
import t from 'tap';
import { blockOf } from '../../packages/engine/dist/encoders/encoders.js';
import { redisClient, startRedis } from '../support/redis.js';
import { loadKeys } from '../support/redis-dump.js';

const fixture = JSON.parse(
  gunzipSync(readFileSync(new URL('../fixtures/vectors-1.json.gz', import.meta.url))),
);
const { id } = fixture;
const redis = redisClient(t, await startRedis(t));
await loadKeys(redis, fixture.keys);
const store = derivedStore(new RedisStore(redis), redisDerivedIndex(redis));

t.test('vectors of version 1 are read, with no sentence model', async (t) => {
  const { encodings, centers } = parseModel(fixture.model, 'The fixture');
  const source = { ...encodings[0], name: 'text', column: 1 };
  const vectors = new Vectors({ store });
  const state = await vectors.answer({
    jobId: 'job',
    kind: 'embed',
    view: { datasetId: id, partitionRows: Float64Array.of(3) },
    spans: [{ start: 0, end: 3 }],
    args: { ...source.sentenceModel, column: 1, axes: 384 },
  });
  t.has(state, { rows: 3, gaps: 1, cut: 1 });
  const columns = await vectors.derive(
    id,
    { index: 0, start: 0, end: 3 },
    blockOf(source, 'skip').features[0],
  );
  const rows = [0, 2].map((row) => columns.map((numbers) => numberAt(numbers, row)));
  t.same(rows.sort(), centers.toSorted(), 'each of two texts was a centre');
});

t.test('of two writers the first counts, and one that comes after a deletion leaves nothing', async (t) => {
  const slots = async () => (await redis.keys(keys.partition(id, '*'))).length;
  const before = await slots();
  const kept = await Promise.all([1, 2].map((value) => store.keep(id, 'raced', Uint8Array.of(value))));
  t.same(
    [...kept, await store.get(id, 'raced')].map(([value]) => value),
    [1, 1, 1],
  );
  t.equal(await slots(), before + 1);

  const late = store.keep(id, 'late', Uint8Array.of(3));
  await redis.del(keys.dataset(id), keys.derived(id));
  await t.rejects(late, { code: 'not_found' });
  t.equal(await slots(), before + 1);
});
