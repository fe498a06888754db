import {
  type Admission,
  type Catalog,
  type DatasetRecord,
  IDEMPOTENCY_MS,
  isFinished,
  type JobChanges,
  type JobRecord,
  type JobState,
  type JobSummary,
  type Page,
  type PageQuery,
} from '../jobs/catalog.js';

/** Ids sort by age. */
function page<Item>(records: Map<string, Item>, { limit, cursor }: PageQuery): Page<Item> {
  const older = [...records].filter(([id]) => !cursor || id < cursor).sort(([a], [b]) => (a < b ? 1 : -1));
  return {
    items: older.slice(0, limit).map(([, record]) => record),
    nextCursor: older.length > limit ? older[limit - 1][0] : undefined,
  };
}

/** No method awaits, so each is atomic. A change replaces a record, so one that was given out stays as it was. */
export class MemoryCatalog implements Catalog {
  readonly #datasets = new Map<string, DatasetRecord>();
  readonly #jobs = new Map<string, JobRecord>();
  readonly #reports = new Map<string, Buffer>();

  async addDataset(dataset: DatasetRecord): Promise<void> {
    this.#datasets.set(dataset.id, dataset);
  }

  async dataset(id: string): Promise<DatasetRecord | undefined> {
    return this.#datasets.get(id);
  }

  async datasets(query: PageQuery): Promise<Page<DatasetRecord>> {
    return page(this.#datasets, query);
  }

  async removeDataset(id: string): Promise<boolean> {
    if (this.#unfinished().some((job) => job.datasetId === id)) return false;
    this.#datasets.delete(id);
    return true;
  }

  async addJob(job: JobRecord, maxQueued: number): Promise<Admission> {
    if (job.idempotency && this.#holder(job.idempotency.key)) return 'key_taken';
    if (!this.#datasets.has(job.datasetId)) return 'no_dataset';
    if (this.#unfinished().length >= maxQueued) return 'queue_full';
    this.#jobs.set(job.id, job);
    return 'added';
  }

  async jobByKey(key: string): Promise<JobRecord | undefined> {
    return this.#holder(key);
  }

  async jobCounts(): Promise<Record<JobState, number>> {
    const counts = { queued: 0, running: 0, succeeded: 0, failed: 0, cancelled: 0 };
    for (const { state } of this.#jobs.values()) counts[state]++;
    return counts;
  }

  async job(id: string): Promise<JobRecord | undefined> {
    return this.#jobs.get(id);
  }

  async jobs(query: PageQuery): Promise<Page<JobSummary>> {
    const { items, nextCursor } = page(this.#jobs, query);
    return { items: items.map(({ options, result, model, ...summary }) => summary), nextCursor };
  }

  async unfinishedJobIds(): Promise<string[]> {
    return this.#unfinished().map(({ id }) => id);
  }

  async updateJob(
    { id }: Pick<JobRecord, 'id'>,
    attempt: number,
    { report, ...changes }: JobChanges,
  ): Promise<boolean> {
    const job = this.#jobs.get(id);
    if (!job || isFinished(job.state) || job.attempt > attempt) return false;
    if (report) this.#reports.set(id, report);
    const given = Object.entries(changes).filter(([, value]) => value !== undefined);
    this.#jobs.set(id, { ...job, ...structuredClone(Object.fromEntries(given)) });
    return true;
  }

  async report(id: string): Promise<Buffer | undefined> {
    return this.#reports.get(id);
  }

  async removeJob(id: string): Promise<void> {
    this.#reports.delete(id);
    this.#jobs.delete(id);
  }

  #unfinished(): JobRecord[] {
    return [...this.#jobs.values()].filter(({ state }) => !isFinished(state));
  }

  #holder(key: string): JobRecord | undefined {
    const since = Date.now() - IDEMPOTENCY_MS;
    return [...this.#jobs.values()].find(
      (job) => job.idempotency?.key === key && Date.parse(job.createdAt) > since,
    );
  }
}
