import { Readable } from 'node:stream';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { type Pile, partitionsOf } from '@pfkmeans/shared/stores/slots';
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
  type Page,
  type PageQuery,
  type Piece,
  type StoredDataset,
} from '../jobs/catalog.js';

/** Ids sort by age. */
export function page<Item>(records: Map<string, Item>, { limit, cursor }: PageQuery): Page<Item> {
  const older = [...records].filter(([id]) => !cursor || id < cursor).sort(([a], [b]) => (a < b ? 1 : -1));
  return {
    items: older.slice(0, limit).map(([, record]) => record),
    nextCursor: older.length > limit ? older[limit - 1][0] : undefined,
  };
}

/** The record that holds an idempotency key. */
export function holderOf<Item extends Pick<JobRecord, 'idempotency' | 'createdAt'>>(
  records: Map<string, Item>,
  key: string,
): Item | undefined {
  const since = Date.now() - IDEMPOTENCY_MS;
  return [...records.values()].find(
    ({ idempotency, createdAt }) => idempotency?.key === key && Date.parse(createdAt) > since,
  );
}

/** No method awaits, so each is atomic. A change replaces a record, so one that was given out stays as it was. */
export class MemoryCatalog implements Catalog {
  readonly #datasets = new Map<string, StoredDataset>();
  readonly #jobs = new Map<string, JobRecord>();
  readonly #reports = new Map<string, Uint8Array>();
  /** The pieces of each job's documents. */
  readonly #documents = new Map<string, Partial<Record<DocumentName, Uint8Array[]>>>();

  readonly #isClaimed: (pile: Pile) => boolean;

  constructor(isClaimed: (pile: Pile) => boolean = () => true) {
    this.#isClaimed = isClaimed;
  }

  async addDataset(dataset: StoredDataset): Promise<void> {
    if (dataset.slots?.length && !this.#isClaimed(partitionsOf(dataset.id, dataset.store)))
      throw new PfkError('cancelled', `The partitions of data set ${dataset.id} have been discarded.`);
    this.#datasets.set(dataset.id, dataset);
  }

  async dataset(id: string): Promise<StoredDataset | undefined> {
    return this.#datasets.get(id);
  }

  async datasets(query: PageQuery): Promise<Page<StoredDataset>> {
    return page(this.#datasets, query);
  }

  async removeDataset(id: string): Promise<boolean> {
    if (this.#unfinished().some((job) => job.datasetId === id)) return false;
    this.#datasets.delete(id);
    return true;
  }

  async addJob(job: JobRecord, maxQueued: number, documents?: Documents): Promise<Admission> {
    const refusal =
      (job.idempotency && holderOf(this.#jobs, job.idempotency.key) && 'key_taken') ||
      (!this.#datasets.has(job.datasetId) && 'no_dataset') ||
      (this.#unfinished().length >= maxQueued && 'queue_full');
    if (refusal) {
      this.#documents.delete(job.id);
      return refusal;
    }
    this.#jobs.set(job.id, job);
    this.#keep(job.id, documents);
    return 'added';
  }

  async jobByKey(key: string): Promise<JobRecord | undefined> {
    return holderOf(this.#jobs, key);
  }

  async jobCounts(): Promise<Record<JobState, number>> {
    const counts = { queued: 0, running: 0, succeeded: 0, failed: 0, cancelled: 0 };
    for (const { state } of this.#jobs.values()) counts[state]++;
    return counts;
  }

  async job(id: string): Promise<JobRecord | undefined> {
    return this.#jobs.get(id);
  }

  async jobs(query: PageQuery): Promise<Page<JobRecord>> {
    return page(this.#jobs, query);
  }

  async putPiece(id: string, attempt: number, { name, index, bytes }: Piece): Promise<boolean> {
    if (attempt > 0 && !this.#ownedBy(id, attempt)) return false;
    const documents = this.#documents.get(id) ?? {};
    this.#documents.set(id, { ...documents, [name]: [...(documents[name] ?? []).slice(0, index), bytes] });
    return true;
  }

  async document(id: string, name: DocumentName): Promise<AsyncIterable<Uint8Array> | undefined> {
    const pieces = this.#documents.get(id)?.[name];
    return pieces && Readable.from(pieces);
  }

  async unfinishedJobIds(): Promise<string[]> {
    return this.#unfinished().map(({ id }) => id);
  }

  async updateJob(
    { id }: Pick<JobRecord, 'id'>,
    attempt: number,
    { report, documents, ...changes }: JobChanges,
  ): Promise<boolean> {
    const job = this.#ownedBy(id, attempt);
    if (!job) return false;
    this.#keep(id, documents);
    if (report) this.#reports.set(id, report);
    const given = Object.entries(changes).filter(([, value]) => value !== undefined);
    this.#jobs.set(id, { ...job, ...structuredClone(Object.fromEntries(given)) });
    return true;
  }

  async report(id: string): Promise<Uint8Array | undefined> {
    return this.#reports.get(id);
  }

  async removeJob(id: string): Promise<void> {
    this.#reports.delete(id);
    this.#documents.delete(id);
    this.#jobs.delete(id);
  }

  #ownedBy(id: string, attempt: number): JobRecord | undefined {
    const job = this.#jobs.get(id);
    return job && !isFinished(job.state) && job.attempt <= attempt ? job : undefined;
  }

  #keep(id: string, documents: Documents = {}): void {
    for (const [name, stored] of Object.entries(documents)) {
      if (typeof stored !== 'number')
        this.#documents.set(id, { ...this.#documents.get(id), [name]: [stored] });
    }
  }

  #unfinished(): JobRecord[] {
    return [...this.#jobs.values()].filter(({ state }) => !isFinished(state));
  }
}
