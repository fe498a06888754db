import { PfkError } from '@pfkmeans/shared/api/errors';
import type { Page } from '@pfkmeans/shared/api/views';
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
import { redisNamedCatalogs } from './redis-named.js';
import { type Links, runScript, STAGING_MS, type Variables } from './scripts.js';

/** A job has the lowest version that can express it, so that older releases read what they can. */
const JOB_VERSIONS = { plain: 1, pieces: 2, store: 3 };
const IMPORT_VERSION = 1;

/** All of a job's hash but the documents. */
const JOB_FIELDS = Object.keys({
  ...{ version: 0, id: 0, datasetId: 0, state: 0, attempt: 0, runs: 0, alone: 0, deaths: 0, held: 0 },
  ...{ createdAt: 0, startedAt: 0, finishedAt: 0, progress: 0, error: 0, briefOptions: 0, briefResult: 0 },
  ...{ needBytes: 0, labelBatches: 0, store: 0, bytes: 0, documentBytes: 0, lane: 0, idempotency: 0 },
  ...{ datasetName: 0, from: 0, namings: 0 },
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

/** What a script needs to find a record, and to tell whether it is unfinished. */
const about = (kind: Kind, id: string) => ({
  id,
  record: RUN_KEYS[kind].record(id),
  unfinished: RUN_KEYS[kind].unfinished,
});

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

const aboutDataset = ({ id, store, slots }: StoredDataset) => ({
  datasetId: id,
  dataset: keys.dataset(id),
  datasets: keys.datasets,
  ...garbageKeys({ store, imported: Boolean(slots) }),
  entry: garbageEntry(partitionsOf(id, store)),
});

function datasetAddition(dataset: StoredDataset): Variables {
  const { columnsJson = '[]', ...fields } = dataset;
  const version = dataset.store || dataset.slots ? DATASET_VERSION : 1;
  const datasetFields = [...encodeFields({ version, ...fields }), 'columns', columnsJson];
  // Its partitions are garbage until now, and may have been swept if this master was away for long.
  return { ...aboutDataset(dataset), written: dataset.partitionRows.length > 0, datasetFields };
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
      if ((await runScript(links, 'addDataset', datasetAddition(dataset))) === 'swept') throw uploadSwept();
    },
    async remove(dataset) {
      const readers = keys.datasetJobs(dataset.id);
      return (
        (await runScript(links, 'removeDataset', {
          ...aboutDataset(dataset),
          readers,
          derived: keys.derived(dataset.id),
        })) === 1
      );
    },
  };
}

/** What jobs and imports share. `own` has the variables that the scripts get for this kind alone. */
function redisRuns<Run extends RunRecord>(
  links: Links,
  kind: Kind,
  get: (id: string) => Promise<Run | undefined>,
  own: (run: RunId) => Variables,
) {
  const { all, unfinished, key } = RUN_KEYS[kind];
  const change = (script: 'addRun' | 'updateRun' | 'removeRun', run: RunId, more: Variables) =>
    runScript(links, script, { ...about(kind, run.id), all, ...own(run), ...more });
  const keyOf = ({ idempotency }: Run) => idempotency && key(idempotency.key);
  return {
    kind,
    get,
    list: (query: PageQuery) => page(links.control, all, query, get),
    unfinishedIds: () => links.control.smembers(unfinished),
    async byKey(digest: string) {
      const id = await links.control.get(key(digest));
      return id ? get(id) : undefined;
    },
    async add(run: Run, maxQueued: number, more: Variables): Promise<Admission> {
      const admission = await change('addRun', run, {
        key: keyOf(run),
        keyMs: IDEMPOTENCY_MS,
        maxQueued,
        ...more,
      });
      if (admission !== 'pieces_gone') return admission as Admission;
      throw new PfkError(
        'unavailable',
        'The master lost touch with Redis during the submission. Send it again.',
      );
    },
    async update(run: RunId, attempt: number, changes: RunChanges, more?: Variables): Promise<boolean> {
      const ending = changes.state && isFinished(changes.state) ? JSON.stringify(changes.state) : undefined;
      const [finishedAt, fields] = [JSON.stringify(changes.finishedAt ?? ''), encodeFields(changes)];
      const answer = await change('updateRun', run, { attempt, ending, finishedAt, fields, ...more });
      if (answer !== 'swept') return answer === 1;
      throw new PfkError(
        'internal',
        `Redis has lost the claim of import ${run.id} on its partitions. Start it again.`,
      );
    },
    async remove(run: Run): Promise<void> {
      const labels = { ...garbageKeys(run), entry: garbageEntry(labelsOf(run.id, run.store)) };
      await change('removeRun', run, { key: keyOf(run), ...labels });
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
  async function get(id: string): Promise<JobRecord | undefined> {
    const values = await control.hmget(keys.job(id), ...JOB_FIELDS);
    const hash = Object.fromEntries(JOB_FIELDS.map((field, i) => [field, values[i]]));
    return decodeRecord(hash, JOB_VERSIONS.store, `Job ${id}`);
  }
  const runs = redisRuns(links, 'job', get, ({ id, datasetId }) => ({
    readers: keys.datasetJobs(datasetId),
    counts: keys.jobCounts,
    checkpoint: keys.checkpoint(id),
    report: keys.report(id),
    pieces: keys.pieces(id),
  }));
  return {
    ...runs,
    add(job, maxQueued, documents = {}) {
      const pieceCount = typeof documents.options === 'number' ? documents.options : 0;
      const version = JOB_VERSIONS[job.store ? 'store' : pieceCount > 0 ? 'pieces' : 'plain'];
      const fields = [...documentFields(documents), ...encodeFields({ version, ...job })];
      return runs.add(job, maxQueued, { dataset: keys.dataset(job.datasetId), pieceCount, fields });
    },
    update(job: RunId, attempt: number, { report, documents, ...changes }: JobChanges) {
      const fields = [...encodeFields(changes), ...documentFields(documents)];
      return runs.update(job, attempt, changes, { fields, reportBytes: report && asBuffer(report) });
    },
    async counts() {
      const stored = Object.entries(await control.hgetall(keys.jobCounts));
      const counts = Object.fromEntries(stored.map(([state, count]) => [state, Number(count)]));
      return { queued: 0, running: 0, succeeded: 0, failed: 0, cancelled: 0, ...counts };
    },
    async putPiece(id, attempt, { name, index, bytes }) {
      const piece = { pieces: keys.pieces(id), field: `${name}/${index}`, bytes: asBuffer(bytes) };
      const variables = { ...about('job', id), attempt, ...piece, stagingMs: STAGING_MS };
      return (await runScript(links, 'putPiece', variables)) === 1;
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
    async swapNames(id, before, names) {
      const variables = {
        record: keys.job(id),
        before: before ? asBuffer(before) : '',
        names: asBuffer(names),
      };
      return (await runScript(links, 'swapNames', variables)) === 1;
    },
    report: async (id) => (await bulk.getBuffer(keys.report(id))) ?? undefined,
  };
}

function redisImports(links: Links): ImportCatalog {
  // A list of sources may be large.
  const get = async (id: string) =>
    decodeRecord<ImportRecord>(await links.bulk.hgetall(keys.import(id)), IMPORT_VERSION, `Import ${id}`);
  const uncleaned = keys.uncleanedImports;
  const runs = redisRuns(links, 'import', get, () => ({ uncleaned }));
  return {
    ...runs,
    add: (run, maxQueued) =>
      runs.add(run, maxQueued, { fields: encodeFields({ version: IMPORT_VERSION, ...run }) }),
    succeed: (run, attempt, changes, dataset) => runs.update(run, attempt, changes, datasetAddition(dataset)),
    uncleanedIds: () => links.control.smembers(uncleaned),
    markCleaned: async (id) => void (await links.control.srem(uncleaned, id)),
    async claimSlots(id, attempt, slots) {
      const end = Number(await runScript(links, 'claimSlots', { ...about('import', id), attempt, slots }));
      return end > 0 ? end - slots : undefined;
    },
  };
}

export function redisCatalog(control: RedisConnection, bulk = control): Catalog {
  const links = { control, bulk };
  return {
    datasets: redisDatasets(links),
    jobs: redisJobs(links),
    imports: redisImports(links),
    ...redisNamedCatalogs(links),
  };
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
      const fields = [...states].flatMap(([name, state]) => [name, asBuffer(state)]);
      const variables = { ...about('job', id), attempt, checkpoint: keys.checkpoint(id), fields };
      return (await runScript({ control: redis, bulk: redis }, 'saveCheckpoint', variables)) === 1;
    },
  };
}

/** What Redis itself counts, over all shards. There is a limit only where every shard has one. */
export async function redisSpace(redis: RedisConnection): Promise<StorageSpace> {
  const nodes = redis instanceof Cluster ? redis.nodes('master') : [redis];
  const texts = await Promise.all(nodes.map((node) => node.info('memory').catch(explainRefusal)));
  const each = (name: string) => texts.map((text) => Number(text.match(`\n${name}:(\\d+)`)?.[1] ?? 0));
  const sum = (values: number[]) => values.reduce((a, b) => a + b, 0);
  const limits = each('maxmemory');
  return { usedBytes: sum(each('used_memory')), maxBytes: limits.includes(0) ? undefined : sum(limits) };
}
