import type { ImportCatalog, ImportChanges, ImportRecord } from '../imports/import-catalog.js';
import { type Catalog, isFinished } from '../jobs/catalog.js';
import { holderOf, page } from './memory-catalog.js';

/** No method awaits before it has made its changes, so each is atomic. */
export function memoryImports(datasets: Pick<Catalog, 'addDataset'>): ImportCatalog {
  const records = new Map<string, ImportRecord>();
  const untidy = new Set<string>();
  const unfinished = () => [...records.values()].filter(({ state }) => !isFinished(state));

  function change(id: string, attempt: number, changes: ImportChanges & { slots?: number }): boolean {
    const record = records.get(id);
    if (!record || isFinished(record.state) || record.attempt > attempt) return false;
    records.set(id, { ...record, ...changes });
    return true;
  }

  return {
    async add(record, maxQueued) {
      if (record.idempotency && holderOf(records, record.idempotency.key)) return 'key_taken';
      if (unfinished().length >= maxQueued) return 'queue_full';
      records.set(record.id, record);
      untidy.add(record.id);
      return 'added';
    },
    get: async (id) => records.get(id),
    byKey: async (key) => holderOf(records, key),
    list: async (query) => page(records, query),
    unfinishedIds: async () => unfinished().map(({ id }) => id),
    untidyIds: async () => [...untidy],
    markTidy: async (id) => void untidy.delete(id),
    update: async (id, attempt, changes) => change(id, attempt, changes),
    async claimSlots(id, attempt, count) {
      const first = records.get(id)?.slots ?? 0;
      return change(id, attempt, { slots: first + count }) ? first : undefined;
    },
    async succeed(id, attempt, changes, dataset) {
      if (!change(id, attempt, changes)) return false;
      await datasets.addDataset(dataset);
      return true;
    },
    async remove({ id }) {
      records.delete(id);
      untidy.delete(id);
    },
  };
}
