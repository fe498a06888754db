// No function here awaits before it has made its changes, so each is atomic.

import { Readable } from 'node:stream';
import { PfkError } from '@pfkmeans/shared/api/errors';
import type { Page } from '@pfkmeans/shared/api/views';
import { type Pile, partitionsOf } from '@pfkmeans/shared/stores/slots';
import {
  type Admission,
  type Catalog,
  type DatasetCatalog,
  type DocumentName,
  type Documents,
  IDEMPOTENCY_MS,
  type ImportCatalog,
  type ImportRecord,
  isFinished,
  type JobCatalog,
  type JobChanges,
  type JobRecord,
  type Kind,
  type PageQuery,
  type RunId,
  type RunRecord,
  type StoredDataset,
} from '../jobs/catalog.js';
import { memoryNamedCatalogs } from './memory-named.js';

/** Ids sort by age. */
function page<Item>(records: Map<string, Item>, { limit, cursor }: PageQuery): Page<Item> {
  const older = [...records].filter(([id]) => !cursor || id < cursor).sort(([a], [b]) => (a < b ? 1 : -1));
  return {
    items: older.slice(0, limit).map(([, record]) => record),
    nextCursor: older.length > limit ? older[limit - 1][0] : undefined,
  };
}

/** The records of one kind. A change replaces a record, so one that was given out stays as it was. */
class Runs<Run extends RunRecord> extends Map<string, Run> {
  unfinished(): Run[] {
    return [...this.values()].filter(({ state }) => !isFinished(state));
  }

  holderOf(key: string): Run | undefined {
    const since = Date.now() - IDEMPOTENCY_MS;
    return [...this.values()].find(
      (run) => run.idempotency?.key === key && Date.parse(run.createdAt) > since,
    );
  }

  add(run: Run, maxQueued: number, lacksDataset = false): Admission {
    if (run.idempotency && this.holderOf(run.idempotency.key)) return 'key_taken';
    if (lacksDataset) return 'no_dataset';
    if (this.unfinished().length >= maxQueued) return 'queue_full';
    this.set(run.id, run);
    return 'added';
  }

  /** The fence. */
  update(id: string, attempt: number, changes: object): boolean {
    const run = this.get(id);
    if (!run || isFinished(run.state) || run.attempt > attempt) return false;
    const given = Object.entries(changes).filter(([, value]) => value !== undefined);
    this.set(id, { ...run, ...structuredClone(Object.fromEntries(given)) });
    return true;
  }

  reading(kind: Kind) {
    return {
      kind,
      get: async (id: string) => this.get(id),
      byKey: async (key: string) => this.holderOf(key),
      list: async (query: PageQuery) => page(this, query),
      unfinishedIds: async () => this.unfinished().map(({ id }) => id),
    };
  }
}

function memoryJobs(runs: Runs<JobRecord>, hasDataset: (id: string) => boolean): JobCatalog {
  const reports = new Map<string, Uint8Array>();
  /** The pieces of each job's documents. */
  const pieces = new Map<string, Partial<Record<DocumentName, Uint8Array[]>>>();
  function keep(id: string, documents: Documents = {}): void {
    for (const [name, stored] of Object.entries(documents))
      if (typeof stored !== 'number') pieces.set(id, { ...pieces.get(id), [name]: [stored] });
  }
  return {
    ...runs.reading('job'),
    async add(job, maxQueued, documents) {
      const admission = runs.add(job, maxQueued, !hasDataset(job.datasetId));
      if (admission === 'added') keep(job.id, documents);
      else pieces.delete(job.id);
      return admission;
    },
    async update({ id }: RunId, attempt: number, { report, documents, ...changes }: JobChanges) {
      if (!runs.update(id, attempt, changes)) return false;
      keep(id, documents);
      if (report) reports.set(id, report);
      return true;
    },
    async remove({ id }) {
      for (const map of [runs, reports, pieces]) map.delete(id);
    },
    async counts() {
      const counts = { queued: 0, running: 0, succeeded: 0, failed: 0, cancelled: 0 };
      for (const { state } of runs.values()) counts[state]++;
      return counts;
    },
    async putPiece(id, attempt, { name, index, bytes }) {
      if (attempt > 0 && !runs.update(id, attempt, {})) return false;
      const before = pieces.get(id)?.[name] ?? [];
      pieces.set(id, { ...pieces.get(id), [name]: [...before.slice(0, index), bytes] });
      return true;
    },
    async document(id, name) {
      const stored = pieces.get(id)?.[name];
      return stored && Readable.from(stored);
    },
    async swapNames(id, before = new Uint8Array(), names) {
      const [stored = new Uint8Array()] = pieces.get(id)?.names ?? [];
      const job = runs.get(id);
      if (!job || Buffer.compare(stored, before) !== 0) return false;
      runs.set(id, { ...job, namings: (job.namings ?? 0) + 1 });
      keep(id, { names });
      return true;
    },
    report: async (id) => reports.get(id),
  };
}

function memoryImports(datasets: DatasetCatalog): ImportCatalog {
  const runs = new Runs<ImportRecord>();
  const cleaned = new Set<string>();
  return {
    ...runs.reading('import'),
    add: async (record, maxQueued) => runs.add(record, maxQueued),
    update: async ({ id }, attempt, changes) => runs.update(id, attempt, changes),
    async remove({ id }) {
      for (const set of [runs, cleaned]) set.delete(id);
    },
    uncleanedIds: async () => [...runs.keys()].filter((id) => !cleaned.has(id)),
    markCleaned: async (id) => void (runs.has(id) && cleaned.add(id)),
    async claimSlots(id, attempt, count) {
      const first = runs.get(id)?.slots ?? 0;
      return runs.update(id, attempt, { slots: first + count }) ? first : undefined;
    },
    succeed: async ({ id }, attempt, changes, dataset) =>
      runs.update(id, attempt, changes) && datasets.add(dataset).then(() => true),
  };
}

/** `isClaimed` tells whether an import still has its slots. */
export function memoryCatalog(isClaimed: (pile: Pile) => boolean = () => true): Catalog {
  const records = new Map<string, StoredDataset>();
  const jobs = new Runs<JobRecord>();
  const datasets: DatasetCatalog = {
    async add(dataset) {
      if (dataset.slots?.length && !isClaimed(partitionsOf(dataset.id, dataset.store)))
        throw new PfkError('cancelled', `The partitions of data set ${dataset.id} have been discarded.`);
      records.set(dataset.id, dataset);
    },
    get: async (id) => records.get(id),
    list: async (query) => page(records, query),
    async remove({ id }) {
      if (jobs.unfinished().some((job) => job.datasetId === id)) return false;
      records.delete(id);
      return true;
    },
  };
  return {
    datasets,
    jobs: memoryJobs(jobs, (id) => records.has(id)),
    imports: memoryImports(datasets),
    ...memoryNamedCatalogs(),
  };
}
