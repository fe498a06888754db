import { mkdirSync, statSync, truncateSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { encodePartition } from '@pfkmeans/shared/stores/partition-codec';
import { newId } from '@pfkmeans/shared/system/id';
import t from 'tap';
import { PartitionCache } from '../../packages/worker/dist/cache/partition-cache.js';
import { DiskCache } from '../../packages/worker/dist/disk/disk-cache.js';
import { scratchFolder } from '../support/folders.js';

const partition = (index) => encodePartition({ rows: index + 1, columns: [] });
const FILE_BYTES = 16 + partition(0).length;
const range = (from, to) => Array.from({ length: to - from }, (_, i) => from + i);

/** `scan` gives the number of reads that reached the store. */
function cacheIn(folder, files, settings) {
  const warnings = [];
  const log = { warn: (line) => warnings.push(line) };
  const cache = new DiskCache({ folder: folder.path, limitBytes: files * FILE_BYTES, log, ...settings });
  let reads = 0;
  const memory = new PartitionCache({ get: async (_, index) => ++reads && partition(index) }, cache);
  async function scan(id, indexes) {
    reads = 0;
    for (const index of indexes) {
      const pinned = memory.pin(id, index);
      if ((await pinned.partition).rows !== index + 1) throw new Error('Wrong bytes.');
      pinned.unpin();
      memory.shrinkTo(0);
    }
    return reads;
  }
  return { cache, scan, warnings };
}

const filesIn = (folder) => folder.entries().filter((name) => name.endsWith('.pfk'));
function age(folder) {
  for (const name of folder.entries()) utimesSync(join(folder.path, name), 1, 1);
}

t.test('a cycle that is larger than the limit keeps a fixed share, however slow it is', async (t) => {
  const [folder, id] = [scratchFolder(), newId()];
  const { scan } = cacheIn(folder, 4, { idleMs: 0 });
  const reads = [];
  for (let pass = 0; pass < 5; pass++) reads.push(await scan(id, range(0, 10)));
  t.strictSame(reads, [10, 6, 6, 6, 6]);
  t.equal(filesIn(folder).length, 4);
});

t.test('files that are no longer read give way, and those in use do not', async (t) => {
  const [folder, first, second] = [scratchFolder(), newId(), newId()];
  const { scan } = cacheIn(folder, 4);
  await scan(first, range(0, 4));
  await scan(second, range(0, 4));
  t.equal(await scan(first, range(0, 4)), 0);

  age(folder);
  const later = cacheIn(folder, 4);
  t.strictSame([await later.scan(second, range(0, 4)), await later.scan(second, range(0, 4))], [4, 0]);

  age(folder);
  const moved = cacheIn(folder, 4);
  for (let pass = 0; pass < 3; pass++) await moved.scan(second, range(4, 8));
  t.equal(await moved.scan(second, range(4, 8)), 0, "when the worker's share of the data set has changed");
});

t.test('workers share a folder and its limit', async (t) => {
  const [folder, id] = [scratchFolder(), newId()];
  const [one, other] = [cacheIn(folder, 6), cacheIn(folder, 6)];
  await Promise.all([one.scan(id, range(0, 4)), other.scan(id, range(0, 4))]);
  await one.scan(id, [4]);
  t.equal(await other.scan(id, range(0, 10)), 5);
  t.equal(filesIn(folder).length, 6);
  await cacheIn(folder, 2).cache.sweep(async () => true);
  t.equal(filesIn(folder).length, 2, 'a lower limit holds after a restart');
});

t.test('a damaged file is fetched again, and a damaged partition is not kept', async (t) => {
  const [folder, id] = [scratchFolder(), newId()];
  const { cache, scan, warnings } = cacheIn(folder, 4);
  await scan(id, [0]);
  const path = join(folder.path, filesIn(folder)[0]);
  truncateSync(path, FILE_BYTES - 1);
  t.strictSame([await scan(id, [0]), await scan(id, [0]), statSync(path).size], [1, 0, FILE_BYTES]);
  t.match(warnings, [/0.pfk is damaged/]);
  const overDamage = new PartitionCache({ get: async () => new Uint8Array(32) }, cache);
  await t.rejects(overDamage.pin(id, 1).partition, { code: 'damaged_partition' });
  t.equal(filesIn(folder).length, 1);
});

t.test('a folder that cannot be used gets one warning', async (t) => {
  const path = join(scratchFolder().path, 'file');
  writeFileSync(path, '');
  const { cache, scan, warnings } = cacheIn({ path }, 4);
  t.equal(await scan(newId(), [0, 1, 0]), 3);
  await cache.sweep(async () => false);
  t.strictSame(
    warnings.map((line) => /Cannot use the cache.*ENOTDIR/.test(line)),
    [true],
  );
});

t.test('after a restart, what was deleted or half written goes, and nothing else', async (t) => {
  const [folder, kept, deleted, shared] = [scratchFolder(), newId(), newId(), newId()];
  for (const id of [kept, deleted, shared]) await cacheIn(folder, 9).scan(id, [0]);
  mkdirSync(join(folder.path, deleted));
  const foreign = [`${deleted}/0.pfk`, 'pfk-cache-1/notes', `pfk-cache-1/${shared}/notes`];
  for (const name of [...foreign, `pfk-cache-1/${kept}/1.pfk.0123456789abcdef.part`])
    writeFileSync(join(folder.path, name), 'x');
  age(folder);
  await cacheIn(folder, 9).cache.sweep(async (id) => id === kept);
  const own = ['', `/${kept}`, `/${kept}/0.pfk`, `/${shared}`].map((name) => `pfk-cache-1${name}`);
  t.strictSame(folder.entries(), [deleted, ...foreign, ...own].sort());
});
