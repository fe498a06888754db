import { PfkError } from '@pfkmeans/shared/api/errors';
import type { RedisConnection } from '@pfkmeans/shared/redis/connection';
import { keys } from '@pfkmeans/shared/redis/keys';
import { DATASET_VERSION, garbageEntry } from '@pfkmeans/shared/redis/places';
import { decodeRecord, encodeFields } from '@pfkmeans/shared/redis/record';
import { explainRefusal } from '@pfkmeans/shared/redis/refusal';
import { labelsOf, partitionsOf } from '@pfkmeans/shared/stores/slots';
import { Cluster } from 'ioredis';
import {
  type Admission,
  type Catalog,
  type CheckpointStore,
  type DatasetCatalog,
  type Documents,
  IDEMPOTENCY_MS,
  type ImportCatalog,
  type ImportRecord,
  isFinished,
  type JobCatalog,
  type JobChanges,
  type JobRecord,
  type Kind,
  noSuch,
  type Page,
  type PageQuery,
  type RunChanges,
  type RunId,
  type RunRecord,
  type StorageSpace,
  type StoredDataset,
} from '../jobs/catalog.js';
import { asBuffer } from '../jobs/documents.js';
import { uploadSwept } from '../jobs/garbage.js';
import { garbageKeys } from './redis-garbage.js';
import { runScript, type Script, type ScriptArgs, type ScriptKeys } from './scripts.js';

/** A job has the lowest version that can express it, so that older releases read what they can. */
const JOB_VERSIONS = { plain: 1, pieces: 2, store: 3 };
const IMPORT_VERSION = 1;
/** A command with more goes over the link for large values. */
const SMALL_BYTES = 16_384;
/** How long pieces wait for their job to be added. */
const STAGING_MS = 600_000;

/** All of a job's hash but the documents. */
const JOB_FIELDS = Object.keys({
  ...{ version: 0, id: 0, datasetId: 0, state: 0, attempt: 0, runs: 0, alone: 0, deaths: 0, held: 0 },
  ...{ createdAt: 0, startedAt: 0, finishedAt: 0, progress: 0, error: 0, briefOptions: 0, briefResult: 0 },
  ...{ needBytes: 0, labelBatches: 0, store: 0, bytes: 0, documentBytes: 0, lane: 0, idempotency: 0 },
} satisfies Record<keyof JobRecord | 'version', 0>);

const RUN_KEYS = {
  job: { record: keys.job, all: keys.jobs, unfinished: keys.unfinishedJobs, key: keys.idempotency },
  import: {
    record: keys.import,
    all: keys.imports,
    unfinished: keys.unfinishedImports,
    key: keys.importIdempotency,
  },
};

const fenceKeys = (kind: Kind, id: string) => ({
  record: RUN_KEYS[kind].record(id),
  unfinished: RUN_KEYS[kind].unfinished,
});

interface Links {
  control: RedisConnection;
  bulk: RedisConnection;
}

function run(
  { control, bulk }: Links,
  script: Script,
  names: ScriptKeys,
  args: ScriptArgs,
): Promise<unknown> {
  const sizes = Object.values(args)
    .flat()
    .map((arg) => (typeof arg === 'string' || Buffer.isBuffer(arg) ? arg.length : 0));
  return runScript(sum(sizes) > SMALL_BYTES ? bulk : control, script, names, args);
}

const sum = (values: number[]) => values.reduce((a, b) => a + b, 0);

/** The records whose ids are in the sorted set `index`, newest first. */
async function page<Item>(
  redis: RedisConnection,
  index: string,
  { limit, cursor }: PageQuery,
  read: (id: string) => Promise<Item | undefined>,
): Promise<Page<Item>> {
  const ids = await redis.zrevrangebylex(index, cursor ? `(${cursor}` : '+', '-', 'LIMIT', 0, limit + 1);
  const items: (Item | undefined)[] = await Promise.all(ids.slice(0, limit).map(read));
  return {
    items: items.filter((item) => item !== undefined),
    nextCursor: ids.length > limit ? ids[limit - 1] : undefined,
  };
}

/** The keys and arguments with which a script adds or removes a data set. */
function ofDataset({ columnsJson = '[]', ...dataset }: StoredDataset): [ScriptKeys, ScriptArgs] {
  const { id, store, slots, partitionRows } = dataset;
  const version = store || slots ? DATASET_VERSION : 1;
  return [
    {
      dataset: keys.dataset(id),
      datasets: keys.datasets,
      ...garbageKeys({ store, imported: Boolean(slots) }),
    },
    {
      datasetId: id,
      entry: garbageEntry(partitionsOf(id, store)),
      // Its partitions are garbage until now, and may have been swept if this master was away for long.
      written: partitionRows.length > 0,
      datasetFields: [...encodeFields({ version, ...dataset }), 'columns', columnsJson],
    },
  ];
}

function redisDatasets(links: Links): DatasetCatalog {
  async function get(id: string): Promise<StoredDataset | undefined> {
    const { columns: columnsJson, ...fields } = await links.bulk.hgetall(keys.dataset(id));
    const dataset = decodeRecord<StoredDataset>(fields, DATASET_VERSION, `Data set ${id}`);
    return dataset && { ...dataset, columnsJson };
  }
  return {
    get,
    list: (query) => page(links.control, keys.datasets, query, get),
    async add(dataset) {
      if ((await run(links, 'addDataset', ...ofDataset(dataset))) === 'swept') throw uploadSwept();
    },
    async remove(dataset) {
      const [names, { entry }] = ofDataset(dataset);
      const { id } = dataset;
      return (
        (await run(links, 'removeDataset', { ...names, readers: keys.datasetJobs(id) }, { id, entry })) === 1
      );
    },
  };
}

/** What jobs and imports share. The functions that write take the keys and arguments that one kind adds. */
function redisRuns<Run extends RunRecord>(
  links: Links,
  kind: Kind,
  get: (id: string) => Promise<Run | undefined>,
) {
  const { all, unfinished, key } = RUN_KEYS[kind];
  const keysOf = ({ id, idempotency }: Run) => ({
    ...fenceKeys(kind, id),
    all,
    key: idempotency && key(idempotency.key),
  });
  return {
    kind,
    get,
    list: (query: PageQuery) => page(links.control, all, query, get),
    unfinishedIds: () => links.control.smembers(unfinished),
    async byKey(digest: string) {
      const id = await links.control.get(key(digest));
      return id ? get(id) : undefined;
    },
    async add(record: Run, maxQueued: number, names: ScriptKeys, args: ScriptArgs): Promise<Admission> {
      const own = { id: record.id, maxQueued, keyMs: IDEMPOTENCY_MS };
      const admission = await run(links, 'addRun', { ...keysOf(record), ...names }, { ...own, ...args });
      if (admission !== 'pieces_gone') return admission as Admission;
      throw new PfkError(
        'unavailable',
        'The master lost touch with Redis during the submission. Send it again.',
      );
    },
    async update(
      { id }: RunId,
      attempt: number,
      changes: RunChanges,
      names: ScriptKeys = {},
      args: ScriptArgs = {},
    ) {
      const { state, finishedAt = '' } = changes;
      const ending = state && isFinished(state) ? JSON.stringify(state) : undefined;
      const own = {
        id,
        attempt,
        ending,
        finishedAt: JSON.stringify(finishedAt),
        fields: encodeFields(changes),
      };
      const answer = await run(links, 'updateRun', { ...fenceKeys(kind, id), ...names }, { ...own, ...args });
      if (answer !== 'swept') return answer === 1;
      throw new PfkError(
        'internal',
        `Redis has lost the claim of import ${id} on its partitions. Start it again.`,
      );
    },
    async remove(record: Run, names: ScriptKeys, args: ScriptArgs = {}): Promise<void> {
      await run(links, 'removeRun', { ...keysOf(record), ...names }, { id: record.id, ...args });
    },
  };
}

function documentFields(documents: Documents = {}): (string | Buffer)[] {
  return Object.entries(documents).flatMap(([name, stored]) =>
    typeof stored === 'number'
      ? encodeFields({ version: JOB_VERSIONS.pieces, [`${name}Pieces`]: stored })
      : [name, asBuffer(stored)],
  );
}

function redisJobs(links: Links): JobCatalog {
  const { control, bulk } = links;
  const runs = redisRuns<JobRecord>(links, 'job', async (id) => {
    const values = await control.hmget(keys.job(id), ...JOB_FIELDS);
    const hash = Object.fromEntries(JOB_FIELDS.map((field, i) => [field, values[i]]));
    return decodeRecord(hash, JOB_VERSIONS.store, `Job ${id}`);
  });
  const keysOf = ({ id, datasetId }: RunId) => ({
    readers: keys.datasetJobs(datasetId),
    counts: keys.jobCounts,
    checkpoint: keys.checkpoint(id),
    report: keys.report(id),
    pieces: keys.pieces(id),
  });
  return {
    ...runs,
    add(job, maxQueued, documents = {}) {
      const pieceCount = typeof documents.options === 'number' ? documents.options : 0;
      const version = JOB_VERSIONS[job.store ? 'store' : pieceCount > 0 ? 'pieces' : 'plain'];
      const fields = [...documentFields(documents), ...encodeFields({ version, ...job })];
      return runs.add(
        job,
        maxQueued,
        { ...keysOf(job), dataset: keys.dataset(job.datasetId) },
        { pieceCount, fields },
      );
    },
    update(job: RunId, attempt: number, { report, documents, ...changes }: JobChanges) {
      const fields = [...encodeFields(changes), ...documentFields(documents)];
      return runs.update(job, attempt, changes, keysOf(job), {
        fields,
        reportBytes: report && asBuffer(report),
      });
    },
    remove(job) {
      const entry = garbageEntry(labelsOf(job.id, job.store));
      return runs.remove(job, { ...keysOf(job), ...garbageKeys(job) }, { entry });
    },
    async counts() {
      const stored = Object.entries(await control.hgetall(keys.jobCounts));
      const counts = Object.fromEntries(stored.map(([state, count]) => [state, Number(count)]));
      return { queued: 0, running: 0, succeeded: 0, failed: 0, cancelled: 0, ...counts };
    },
    async putPiece(id, attempt, { name, index, bytes }) {
      const args = { id, attempt, field: `${name}/${index}`, bytes: asBuffer(bytes), stagingMs: STAGING_MS };
      return (await run(links, 'putPiece', { ...fenceKeys('job', id), pieces: keys.pieces(id) }, args)) === 1;
    },
    async document(id, name) {
      const [whole, pieces] = await bulk.hmgetBuffer(keys.job(id), name, `${name}Pieces`);
      if (!whole && !pieces) return undefined;
      return (async function* (): AsyncGenerator<Uint8Array, void, void> {
        if (whole) return yield whole;
        for (let index = 0; index < Number(pieces); index++)
          yield (await bulk.hgetBuffer(keys.pieces(id), `${name}/${index}`)) ?? noSuch('job', id);
      })();
    },
    report: async (id) => (await bulk.getBuffer(keys.report(id))) ?? undefined,
  };
}

function redisImports(links: Links): ImportCatalog {
  // A list of sources may be large.
  const runs = redisRuns<ImportRecord>(links, 'import', async (id) =>
    decodeRecord(await links.bulk.hgetall(keys.import(id)), IMPORT_VERSION, `Import ${id}`),
  );
  const uncleaned = keys.uncleanedImports;
  return {
    ...runs,
    add: (record, maxQueued) =>
      runs.add(
        record,
        maxQueued,
        { uncleaned },
        { fields: encodeFields({ version: IMPORT_VERSION, ...record }) },
      ),
    remove: (record) => runs.remove(record, { uncleaned }),
    succeed: (record, attempt, changes, dataset) =>
      runs.update(record, attempt, changes, ...ofDataset(dataset)),
    uncleanedIds: () => links.control.smembers(uncleaned),
    markCleaned: async (id) => void (await links.control.srem(uncleaned, id)),
    async claimSlots(id, attempt, slots) {
      const end = Number(await run(links, 'claimSlots', fenceKeys('import', id), { id, attempt, slots }));
      return end > 0 ? end - slots : undefined;
    },
  };
}

export function redisCatalog(control: RedisConnection, bulk = control): Catalog {
  const links = { control, bulk };
  return { datasets: redisDatasets(links), jobs: redisJobs(links), imports: redisImports(links) };
}

export function redisCheckpoints(redis: RedisConnection): CheckpointStore {
  return {
    async load(id) {
      const fields = new Map<string, Uint8Array>();
      for (const name of await redis.hkeys(keys.checkpoint(id))) {
        const bytes = await redis.hgetBuffer(keys.checkpoint(id), name);
        if (bytes) fields.set(name, bytes);
      }
      return fields;
    },
    async save(id, attempt, states) {
      const names = { ...fenceKeys('job', id), checkpoint: keys.checkpoint(id) };
      const fields = [...states].flatMap(([name, state]) => [name, asBuffer(state)]);
      return (await runScript(redis, 'saveCheckpoint', names, { id, attempt, fields })) === 1;
    },
  };
}

/** What Redis itself counts, over all shards. There is a limit only where every shard has one. */
export async function redisSpace(redis: RedisConnection): Promise<StorageSpace> {
  const nodes = redis instanceof Cluster ? redis.nodes('master') : [redis];
  const texts = await Promise.all(nodes.map((node) => node.info('memory').catch(explainRefusal)));
  const each = (name: string) => texts.map((text) => Number(text.match(`\n${name}:(\\d+)`)?.[1] ?? 0));
  const limits = each('maxmemory');
  return { usedBytes: sum(each('used_memory')), maxBytes: limits.includes(0) ? undefined : sum(limits) };
}
