import type { DerivedIndex } from '@pfkmeans/shared/stores/derived-store';
import type { DatasetCatalog, StoredDataset } from '../jobs/catalog.js';

/** It writes to the catalog's own records, and forgets a data set when the catalog does. */
export function memoryDerivedIndex(datasets: Pick<DatasetCatalog, 'get'>): DerivedIndex {
  const slots = new WeakMap<StoredDataset, Map<string, number>>();
  return {
    async find(id, name) {
      const dataset = await datasets.get(id);
      const slot = dataset && slots.get(dataset)?.get(name);
      return slot === undefined ? undefined : { slot, store: dataset?.store };
    },
    async reserve(id) {
      const dataset = await datasets.get(id);
      if (!dataset) return undefined;
      dataset.slotCount ??= dataset.partitionRows.length;
      return { slot: dataset.slotCount++, store: dataset.store };
    },
    async enter(id, name, slot, bytes) {
      const dataset = await datasets.get(id);
      if (!dataset || slots.get(dataset)?.has(name)) return false;
      slots.set(dataset, (slots.get(dataset) ?? new Map()).set(name, slot));
      dataset.bytes = (dataset.bytes ?? 0) + bytes;
      return true;
    },
  };
}
