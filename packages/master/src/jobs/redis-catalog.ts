import { PfkError } from '@pfkmeans/shared/api/errors';
import type { RedisConnection } from '@pfkmeans/shared/redis/connection';
import { keys } from '@pfkmeans/shared/redis/keys';
import { DATASET_VERSION, litterEntry } from '@pfkmeans/shared/redis/places';
import { decodeRecord, encodeFields } from '@pfkmeans/shared/redis/record';
import { labelsOf, partitionsOf } from '@pfkmeans/shared/stores/slots';
import {
  type Admission,
  type Catalog,
  type DocumentName,
  type Documents,
  IDEMPOTENCY_MS,
  isFinished,
  type JobChanges,
  type JobRecord,
  type JobState,
  noSuchJob,
  type Page,
  type PageQuery,
  type Piece,
  type StoredDataset,
} from './catalog.js';
import { asBuffer } from './documents.js';
import { uploadSwept } from './litter.js';
import { litterKeys } from './redis-litter.js';
import { runScript } from './redis-scripts.js';

/** A job has the lowest version that can express it, so that older releases read what they can. */
const JOB_VERSIONS = { plain: 1, pieces: 2, store: 3 };
/** A command with more goes over the link for large values. */
const SMALL_BYTES = 16_384;
/** How long pieces wait for their job to be added. */
const STAGING_MS = 600_000;

const keyOf = (job?: Pick<JobRecord, 'idempotency'>) =>
  job?.idempotency ? [keys.idempotency(job.idempotency.key)] : [];

/** All but the documents. */
const RECORD_FIELDS = Object.keys({
  ...{ version: 0, id: 0, datasetId: 0, state: 0, attempt: 0, runs: 0, alone: 0, deaths: 0, held: 0 },
  ...{ createdAt: 0, startedAt: 0, finishedAt: 0, progress: 0, error: 0, briefOptions: 0, briefResult: 0 },
  ...{ needBytes: 0, labelBatches: 0, store: 0, bytes: 0, documentBytes: 0, lane: 0, idempotency: 0 },
} satisfies Record<keyof JobRecord | 'version', 0>);

function documentFields(documents: Documents = {}): (string | Buffer)[] {
  return Object.entries(documents).flatMap(([name, stored]) =>
    typeof stored === 'number'
      ? encodeFields({ version: JOB_VERSIONS.pieces, [`${name}Pieces`]: stored })
      : [name, asBuffer(stored)],
  );
}

/** What the script `addDataset` takes. */
export function datasetAddition({ columnsJson = '[]', ...dataset }: StoredDataset) {
  const { id, store, slots, partitionRows } = dataset;
  const version = store || slots ? DATASET_VERSION : 1;
  const fields = [...encodeFields({ version, ...dataset }), 'columns', columnsJson];
  const names = [keys.dataset(id), keys.datasets, ...litterKeys({ store, imported: Boolean(slots) })];
  // Its partitions are litter until now, and may have been swept if this master was away for long.
  const claim = [litterEntry(partitionsOf(id, store)), String(partitionRows.length > 0)];
  return { names, args: [id, ...claim, ...fields] };
}

/** The records whose ids are in the sorted set `index`, newest first. */
export async function redisPage<Item>(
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

export class RedisCatalog implements Catalog {
  readonly #redis: RedisConnection;
  readonly #bulk: RedisConnection;

  constructor(control: RedisConnection, bulk = control) {
    this.#redis = control;
    this.#bulk = bulk;
  }

  async addDataset(dataset: StoredDataset): Promise<void> {
    const { names, args } = datasetAddition(dataset);
    if (!(await this.#run('addDataset', names, args))) throw uploadSwept();
  }

  async dataset(id: string): Promise<StoredDataset | undefined> {
    const { columns: columnsJson, ...fields } = await this.#bulk.hgetall(keys.dataset(id));
    const dataset = decodeRecord<StoredDataset>(fields, DATASET_VERSION, `Data set ${id}`);
    return dataset && { ...dataset, columnsJson };
  }

  datasets(query: PageQuery): Promise<Page<StoredDataset>> {
    return redisPage(this.#redis, keys.datasets, query, (id) => this.dataset(id));
  }

  async removeDataset(id: string): Promise<boolean> {
    const [store, slotCount] = await this.#fields<[string, number]>(keys.dataset(id), 'store', 'slotCount');
    const litter = litterKeys({ store, imported: slotCount !== undefined });
    return this.#run(
      'removeDataset',
      [keys.dataset(id), keys.datasets, keys.datasetJobs(id), ...litter],
      [id, litterEntry(partitionsOf(id, store))],
    );
  }

  async addJob(job: JobRecord, maxQueued: number, documents: Documents = {}): Promise<Admission> {
    const { id, datasetId } = job;
    const dataset = [keys.dataset(datasetId), keys.datasetJobs(datasetId)];
    const pieces = typeof documents.options === 'number' ? documents.options : 0;
    const version = JOB_VERSIONS[job.store ? 'store' : pieces > 0 ? 'pieces' : 'plain'];
    const fields = [...documentFields(documents), ...encodeFields({ version, ...job })];
    const args = [...[id, maxQueued, IDEMPOTENCY_MS, pieces].map(String), ...fields];
    const names = [keys.job(id), keys.pieces(id), keys.jobs, keys.unfinishedJobs, ...dataset, keys.jobCounts];
    const admission = await runScript(this.#linkFor(args), 'addJob', [...names, ...keyOf(job)], args);
    if (admission !== 'pieces_gone') return admission as Admission;
    throw new PfkError(
      'unavailable',
      'The master lost touch with Redis during the submission. Send it again.',
    );
  }

  async jobByKey(key: string): Promise<JobRecord | undefined> {
    const id = await this.#redis.get(keys.idempotency(key));
    return id ? this.job(id) : undefined;
  }

  async jobCounts(): Promise<Record<JobState, number>> {
    const stored = Object.entries(await this.#redis.hgetall(keys.jobCounts));
    const counts = Object.fromEntries(stored.map(([state, count]) => [state, Number(count)]));
    return { queued: 0, running: 0, succeeded: 0, failed: 0, cancelled: 0, ...counts };
  }

  async job(id: string): Promise<JobRecord | undefined> {
    const values = await this.#redis.hmget(keys.job(id), ...RECORD_FIELDS);
    const hash = Object.fromEntries(RECORD_FIELDS.map((field, i) => [field, values[i]]));
    return decodeRecord(hash, JOB_VERSIONS.store, `Job ${id}`);
  }

  jobs(query: PageQuery): Promise<Page<JobRecord>> {
    return redisPage(this.#redis, keys.jobs, query, (id) => this.job(id));
  }

  putPiece(id: string, attempt: number, { name, index, bytes }: Piece): Promise<boolean> {
    const names = [keys.job(id), keys.unfinishedJobs, keys.pieces(id)];
    const args = [id, String(attempt), `${name}/${index}`, asBuffer(bytes), String(STAGING_MS)];
    return this.#run('putPiece', names, args);
  }

  async document(id: string, name: DocumentName): Promise<AsyncIterable<Uint8Array> | undefined> {
    const bulk = this.#bulk;
    const [whole, pieces] = await bulk.hmgetBuffer(keys.job(id), name, `${name}Pieces`);
    if (!whole && !pieces) return undefined;
    return (async function* (): AsyncGenerator<Uint8Array, void, void> {
      if (whole) return yield whole;
      for (let index = 0; index < Number(pieces); index++) {
        yield (await bulk.hgetBuffer(keys.pieces(id), `${name}/${index}`)) ?? noSuchJob(id);
      }
    })();
  }

  unfinishedJobIds(): Promise<string[]> {
    return this.#redis.smembers(keys.unfinishedJobs);
  }

  updateJob(
    job: Pick<JobRecord, 'id' | 'datasetId'>,
    attempt: number,
    { report, documents, ...changes }: JobChanges,
  ): Promise<boolean> {
    const { state, finishedAt = '' } = changes;
    const finishes = state && isFinished(state) ? JSON.stringify(state) : '';
    const readers = keys.datasetJobs(job.datasetId);
    return this.#run(
      'updateJob',
      [
        keys.job(job.id),
        keys.unfinishedJobs,
        readers,
        keys.jobCounts,
        keys.checkpoint(job.id),
        keys.report(job.id),
        keys.pieces(job.id),
      ],
      [
        job.id,
        String(attempt),
        finishes,
        JSON.stringify(finishedAt),
        report ? asBuffer(report) : '',
        ...encodeFields(changes),
        ...documentFields(documents),
      ],
    );
  }

  async report(id: string): Promise<Uint8Array | undefined> {
    return (await this.#bulk.getBuffer(keys.report(id))) ?? undefined;
  }

  async removeJob(id: string): Promise<void> {
    const [store, idempotency] = await this.#fields<[string, JobRecord['idempotency']]>(
      keys.job(id),
      'store',
      'idempotency',
    );
    const names = [
      keys.job(id),
      keys.report(id),
      keys.pieces(id),
      keys.jobs,
      keys.jobCounts,
      ...litterKeys({ store }),
      ...keyOf({ idempotency }),
    ];
    await this.#run('removeJob', names, [id, litterEntry(labelsOf(id, store))]);
  }

  async #fields<Values extends unknown[]>(key: string, ...names: string[]): Promise<Partial<Values>> {
    const values = await this.#redis.hmget(key, ...names);
    return values.map((json) => (json ? JSON.parse(json) : undefined)) as Partial<Values>;
  }

  async #run(
    script: Parameters<typeof runScript>[1],
    names: string[],
    args: (string | Buffer)[],
  ): Promise<boolean> {
    return (await runScript(this.#linkFor(args), script, names, args)) === 1;
  }

  #linkFor(args: (string | Buffer)[]): RedisConnection {
    return args.reduce((sum, { length }) => sum + length, 0) > SMALL_BYTES ? this.#bulk : this.#redis;
  }
}
