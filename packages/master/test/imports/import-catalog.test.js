import { partitionsOf } from '@pfkmeans/shared/stores/slots';
import { newId } from '@pfkmeans/shared/system/id';
import t from 'tap';
import { redisClient, startRedis } from '../../../../test/support/redis.js';
import { memoryCatalog } from '../../dist/memory/memory-catalog.js';
import { redisCatalog } from '../../dist/redis/redis-catalog.js';
import { redisGarbage } from '../../dist/redis/redis-garbage.js';

const redis = redisClient(t, await startRedis(t));
const KINDS = { Redis: redisCatalog(redis), memory: memoryCatalog() };
const SUCCEEDED = { state: 'succeeded', finishedAt: '2025-01-01T00:00:01.000Z' };
const CANCELLED = { state: 'cancelled', finishedAt: '2025-01-01T00:00:02.000Z' };

for (const [kind, { imports, datasets }] of Object.entries(KINDS)) {
  async function running() {
    const [id, datasetId] = [newId(), newId()];
    await imports.add({ id, datasetId, state: 'running', attempt: 1, slots: 0, journal: [] }, 100);
    await redisGarbage(redis, 1000).claim({ ...partitionsOf(datasetId), imported: true, count: 1 }, true);
    return {
      id,
      dataset: { id: datasetId, partitionRows: [1], slots: [0], slotCount: 1, columnsJson: '[]' },
    };
  }

  t.test(`${kind}: no slot is given twice, and an earlier attempt gets nothing`, async (t) => {
    const { id, dataset } = await running();
    t.equal(await imports.claimSlots(id, 1, 8), 0);
    await imports.update({ id }, 2, { attempt: 2 });
    t.equal(await imports.claimSlots(id, 1, 8), undefined);
    t.equal(await imports.claimSlots(id, 2, 8), 8);
    t.equal(await imports.update({ id }, 1, { journal: [3] }), false);
    t.equal(await imports.succeed({ id }, 1, SUCCEEDED, dataset), false);
    t.hasStrict(await imports.get(id), { state: 'running', slots: 16 });
    t.equal(await datasets.get(dataset.id), undefined);
  });

  t.test(`${kind}: of a success and a cancellation, only the first counts`, async (t) => {
    for (const first of [SUCCEEDED, CANCELLED]) {
      const { id, dataset } = await running();
      const endings = [
        () => imports.succeed({ id }, 1, SUCCEEDED, dataset),
        () => imports.update({ id }, 9, CANCELLED),
      ];
      if (first === CANCELLED) endings.reverse();
      t.strictSame(await Promise.all(endings.map((end) => end())), [true, false]);
      t.hasStrict(await imports.get(id), first);
      t.equal((await datasets.get(dataset.id)) !== undefined, first === SUCCEEDED);
      t.notOk((await imports.unfinishedIds()).includes(id));
      if (kind === 'Redis' && first === SUCCEEDED) t.ok(await endings[0](), 'also when it is sent again');
    }
  });
}
