import { PfkError } from '@pfkmeans/shared/api/errors';
import type { RedisConnection } from '@pfkmeans/shared/redis/connection';
import { keys } from '@pfkmeans/shared/redis/keys';
import { decodeRecord, encodeFields } from '@pfkmeans/shared/redis/record';
import { explainRefusal } from '@pfkmeans/shared/redis/refusal';
import { IDEMPOTENCY_MS, type PageQuery, type StoredDataset } from '../jobs/catalog.js';
import { datasetAddition, redisPage } from '../jobs/redis-catalog.js';
import { EVEN_WHEN_FULL, FENCE, SCRIPTS as JOB_SCRIPTS } from '../jobs/redis-scripts.js';
import type { ImportCatalog, ImportChanges, ImportRecord } from './import-catalog.js';

const IMPORT_VERSION = 1;

/** The first two keys and arguments of a script behind the fence, under the names that `FENCE` has for them. */
const OWN = `local job, unfinished, id, attempt = KEYS[1], KEYS[2], ARGV[1], tonumber(ARGV[2])`;
/** ARGV[3] is `finishedAt` as JSON, or empty. An ending that is sent again finds itself done. */
const ENDED_ALREADY = `
  local was = redis.call('HMGET', job, 'finishedAt', 'attempt')
  if was[1] == ARGV[3] and tonumber(was[2]) == attempt then return 1 end`;

/** As in redis-scripts.ts, each is one atomic step and bears being run twice. */
const SCRIPTS = {
  add: `
    local record, all, unfinished, untidy, key = unpack(KEYS)
    local id, maxQueued, keyMs = ARGV[1], tonumber(ARGV[2]), ARGV[3]
    if redis.call('EXISTS', record) == 1 then return 'added' end
    if key and redis.call('EXISTS', key) == 1 then return 'key_taken' end
    if redis.call('SCARD', unfinished) >= maxQueued then return 'queue_full' end
    redis.call('HSET', record, unpack(ARGV, 4))
    redis.call('ZADD', all, 0, id)
    redis.call('SADD', unfinished, id)
    redis.call('SADD', untidy, id)
    if key then redis.call('SET', key, id, 'PX', keyMs) end
    return 'added'`,

  update: `${OWN} ${ENDED_ALREADY} ${FENCE}
    if #ARGV == 3 then return 1 end
    ${EVEN_WHEN_FULL}
    redis.call('HSET', job, unpack(ARGV, 4))
    if ARGV[3] ~= '' then redis.call('SREM', unfinished, id) end
    return 1`,

  claimSlots: `${OWN} ${FENCE}
    ${EVEN_WHEN_FULL}
    return redis.call('HINCRBY', job, 'slots', ARGV[3])`,

  // ARGV[4] counts the arguments that change the import. The other keys and arguments add the data set.
  succeed: `${OWN} ${ENDED_ALREADY} ${FENCE}
    local function addDataset(KEYS, ARGV) ${JOB_SCRIPTS.addDataset} end
    local last = 4 + tonumber(ARGV[4])
    ${EVEN_WHEN_FULL}
    if addDataset({ unpack(KEYS, 3) }, { unpack(ARGV, last + 1) }) == 0 then return 'swept' end
    redis.call('HSET', job, unpack(ARGV, 5, last))
    redis.call('SREM', unfinished, id)
    return 1`,

  remove: `
    local record, all, untidy, key = unpack(KEYS)
    redis.call('UNLINK', record)
    redis.call('ZREM', all, ARGV[1])
    redis.call('SREM', untidy, ARGV[1])
    if key and redis.call('GET', key) == ARGV[1] then redis.call('DEL', key) end
    return 1`,
};

const keyOf = ({ idempotency }: ImportRecord) =>
  idempotency ? [keys.importIdempotency(idempotency.key)] : [];
const fenceKeys = (id: string) => [keys.import(id), keys.unfinishedImports];
const endingOf = ({ finishedAt }: ImportChanges) => (finishedAt ? JSON.stringify(finishedAt) : '');

/** `bulk` takes what may be large: a list of sources, and a data set's columns. */
export function redisImports(control: RedisConnection, bulk: RedisConnection): ImportCatalog {
  const run = (
    link: RedisConnection,
    script: keyof typeof SCRIPTS,
    names: string[],
    args: (string | number)[],
  ) => link.eval(SCRIPTS[script], names.length, ...names, ...args).catch(explainRefusal);
  const get = async (id: string) =>
    decodeRecord<ImportRecord>(await bulk.hgetall(keys.import(id)), IMPORT_VERSION, `Import ${id}`);

  return {
    get,
    async add(record, maxQueued) {
      const { id } = record;
      const names = [
        keys.import(id),
        keys.imports,
        keys.unfinishedImports,
        keys.untidyImports,
        ...keyOf(record),
      ];
      const fields = encodeFields({ version: IMPORT_VERSION, ...record });
      return run(bulk, 'add', names, [id, maxQueued, IDEMPOTENCY_MS, ...fields]) as ReturnType<
        ImportCatalog['add']
      >;
    },
    async byKey(key) {
      const id = await control.get(keys.importIdempotency(key));
      return id ? get(id) : undefined;
    },
    list: (query: PageQuery) => redisPage(control, keys.imports, query, get),
    unfinishedIds: () => control.smembers(keys.unfinishedImports),
    untidyIds: () => control.smembers(keys.untidyImports),
    markTidy: async (id) => void (await control.srem(keys.untidyImports, id)),
    update: async (id, attempt, changes) =>
      (await run(control, 'update', fenceKeys(id), [
        id,
        attempt,
        endingOf(changes),
        ...encodeFields(changes),
      ])) === 1,
    async claimSlots(id, attempt, count) {
      const end = Number(await run(control, 'claimSlots', fenceKeys(id), [id, attempt, count]));
      return end > 0 ? end - count : undefined;
    },
    async succeed(id, attempt, changes, dataset: StoredDataset) {
      const { names, args } = datasetAddition(dataset);
      const fields = encodeFields(changes);
      const own = [id, attempt, endingOf(changes), fields.length, ...fields];
      const answer = await run(bulk, 'succeed', [...fenceKeys(id), ...names], [...own, ...args]);
      if (answer !== 'swept') return answer === 1;
      throw new PfkError(
        'internal',
        `Redis has lost the claim of import ${id} on its partitions. Start it again.`,
      );
    },
    async remove(record) {
      const names = [keys.import(record.id), keys.imports, keys.untidyImports, ...keyOf(record)];
      await run(control, 'remove', names, [record.id]);
    },
  };
}
