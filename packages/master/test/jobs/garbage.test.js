import { copyFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { keys } from '@pfkmeans/shared/redis/keys';
import { pileState, readPlace } from '@pfkmeans/shared/redis/places';
import { RedisStore } from '@pfkmeans/shared/redis/redis-store';
import { encodePartition } from '@pfkmeans/shared/stores/partition-codec';
import { placedStore } from '@pfkmeans/shared/stores/partition-store';
import { MemorySlots, partitionsOf } from '@pfkmeans/shared/stores/slots';
import { Stores } from '@pfkmeans/shared/stores/stores';
import { newId } from '@pfkmeans/shared/system/id';
import { pino } from 'pino';
import t from 'tap';
import { scratchFolder } from '../../../../test/support/folders.js';
import { until } from '../../../../test/support/process.js';
import { redisClient, startRedis } from '../../../../test/support/redis.js';
import { createDataset, deleteDataset } from '../../dist/jobs/datasets.js';
import { GarbageCollector } from '../../dist/jobs/garbage.js';
import { memoryCatalog } from '../../dist/memory/memory-catalog.js';
import { MemoryGarbage } from '../../dist/memory/memory-garbage.js';
import { redisCatalog } from '../../dist/redis/redis-catalog.js';
import { redisGarbage } from '../../dist/redis/redis-garbage.js';

const redis = redisClient(t, await startRedis(t));
const log = pino({ enabled: false });
const folder = scratchFolder();

function serviceOn(store, lifeMs = 1) {
  const stores = new Stores(new RedisStore(redis));
  const garbage = new GarbageCollector(redisGarbage(redis, lifeMs), stores, log);
  const placed = placedStore(stores, (id) => readPlace(redis, id), store);
  const partitions = garbage.uploads(placed, store);
  return { ...redisCatalog(redis), store, stores, garbage, partitions, log };
}

function serviceInMemory(store) {
  const stores = new Stores(new MemorySlots());
  const catalog = memoryCatalog((pile) => list.isClaimed(pile));
  const list = new MemoryGarbage(catalog.datasets);
  const partitions = placedStore(stores, (id) => catalog.datasets.get(id));
  return { ...catalog, store, stores, garbage: new GarbageCollector(list, stores, log), partitions };
}

const partition = (rows) => encodePartition({ rows, columns: [] });
const sweep = ({ garbage }) => garbage.sweep().then(() => garbage.swept());
const left = async () => [...(await redis.keys('*')), ...folder.entries()];
const sweptClean = (service) => until(async () => sweep(service).then(async () => !(await left()).length));
const upload = (service, partitionRows) =>
  createDataset(service, 'table', {}, async (put) => {
    for (const [index, rows] of partitionRows.entries()) await put(index, partition(rows));
    return { partitionRows, columnsJson: '[]' };
  });

for (const [name, service] of Object.entries({
  Redis: serviceOn(undefined),
  'a folder': serviceOn(folder.url),
  memory: serviceInMemory(undefined),
  'a folder without Redis': serviceInMemory(folder.url),
})) {
  const { datasets, store, stores, garbage, partitions } = service;

  await t.test(`in ${name}, an import's slots become its partitions, and all go with it`, async (t) => {
    const pile = partitionsOf(newId(), store);
    t.ok((await garbage.hold(pile, 1)) && (await garbage.hold(pile, 4)));
    for (const slot of [0, 1, 2, 3]) await stores.put(pile, slot, partition(slot + 1));
    await sweep(service);
    await stores.remove(pile, [0]);
    t.equal(await stores.get(pile, 0), undefined);
    await datasets.add({ id: pile.id, store, partitionRows: [3, 2], slots: [2, 1], slotCount: 4 });
    await garbage.release(pile);
    t.equal(await garbage.hold(pile, 5), false, 'the record has taken over');
    t.same([...(await partitions.get(pile.id, 0))], [...partition(3)]);
    await t.rejects(partitions.get(pile.id, 2), { code: 'missing_partition' });
    await deleteDataset(service, pile.id);
    t.equal(await stores.get(pile, 3), undefined);
    await sweptClean(service);
  });

  await t.test(`in ${name}, a claim that is released takes its slots along`, async (t) => {
    const pile = partitionsOf(newId(), store);
    await garbage.hold(pile, 2);
    await stores.put(pile, 1, partition(1));
    await garbage.release(pile);
    t.equal(await stores.get(pile, 1), undefined);
    await t.rejects(datasets.add({ id: pile.id, store, partitionRows: [1], slots: [1], slotCount: 2 }));
    await sweptClean(service);
  });
}

for (const store of [undefined, folder.url]) {
  await t.test(
    `a write that comes after the deletion is removed, in ${store ? 'a folder' : 'Redis'}`,
    async (t) => {
      const service = serviceOn(store);
      const pile = partitionsOf(newId(), store);
      await service.garbage.hold(pile, 2);
      t.equal(await pileState(redis, pile), 'claimed');
      await service.garbage.release(pile);
      await service.stores.put(pile, 0, partition(1));
      await sweptClean(service);
      t.strictSame(await left(), []);
      t.equal(await pileState(redis, pile), 'gone', 'and a still later writer can tell that it must do that');
    },
  );
}

await t.test("a store that is away keeps its garbage, and holds up no other's", async (t) => {
  const away = scratchFolder();
  const service = serviceOn(away.url, 60_000);
  const { id } = await upload(service, [1]);
  renameSync(away.path, `${away.path}-away`);
  await deleteDataset(service, id);
  const list = redisGarbage(redis, 1);
  for (let i = 0; i < 101; i++) await list.condemn({ ...partitionsOf(newId(), away.url), count: 1 });
  const dead = serviceOn(folder.url);
  await dead.partitions.put(newId(), 0, partition(1));
  t.equal(await redis.exists(keys.garbage, keys.garbageSizes), 0, 'release 0.1 sees none of it');
  const other = serviceOn(undefined);
  await until(() => sweep(other).then(() => folder.entries().length === 0));
  renameSync(`${away.path}-away`, away.path);
  t.equal(away.entries().length, 2);
  await sweptClean(other);
  t.strictSame(away.entries(), []);
});

await t.test('only a record that an older release would misread gets a new version', async (t) => {
  const versionOf = (key) => redis.hget(key, 'version');
  const [plain, stored] = [
    await upload(serviceOn(undefined, 60_000), [1]),
    await upload(serviceOn(folder.url, 60_000), [1]),
  ];
  t.strictSame(
    [await versionOf(keys.dataset(plain.id)), await versionOf(keys.dataset(stored.id))],
    ['1', '2'],
  );
  const { jobs } = serviceOn();
  const job = { id: newId(), datasetId: plain.id, state: 'queued', attempt: 0, store: folder.url };
  await jobs.add(job, 10);
  await jobs.update(job, 1, { state: 'succeeded', documents: { result: 2 } });
  t.equal(await versionOf(keys.job(job.id)), '3', 'which pieces do not lower');
});

await t.test('a file that is not the partition is named as damaged', async (t) => {
  const service = serviceOn(folder.url, 60_000);
  const [{ id }, other] = [await upload(service, [5, 5, 5, 5]), await upload(service, [5])];
  const fileOf = (id, slot) => join(folder.path, `partitions-${id}`, String(slot));
  copyFileSync(fileOf(other.id, 0), fileOf(id, 0));
  writeFileSync(fileOf(id, 1), 'a,b\n1,2\n3,4\n5,6\n7,8\n');
  writeFileSync(fileOf(id, 2), 'x', { flag: 'a' });
  await service.stores.put(partitionsOf(id, folder.url), 3, partition(4));
  const causes = [
    /0 is damaged.*another name/,
    /1 is damaged.*start/,
    /2 is damaged.*checksum/,
    /has 4 rows/,
  ];
  for (const [index, message] of causes.entries())
    await t.rejects(service.partitions.get(id, index), { code: 'damaged_partition', message });
});
