// What a worker's child process does for an import. Only this package may join the worker to the reader.
import { readUnit, type Unit, type UnitResult } from '@pfkmeans/ingest/import/read-unit';
import { allowedSources } from '@pfkmeans/shared/objects/allowed-sources';
import type { Sources } from '@pfkmeans/shared/objects/sources';
import { MemorySlots, partitionsOf } from '@pfkmeans/shared/stores/slots';
import { Stores } from '@pfkmeans/shared/stores/stores';
import { localEngine } from '@pfkmeans/worker/runner/local-engine';
import type { ChildUnitOrder } from '@pfkmeans/worker/server/work-children';

const PROGRESS_MS = 400;

/** A process serves one worker, so its prefixes never change and its connections can last. */
let opened: Sources | undefined;
/** For folders and buckets only. */
const stores = new Stores(new MemorySlots());
const { matrixLoops } = localEngine({ threads: 1 });

export function runUnit(order: ChildUnitOrder): Promise<UnitResult> {
  const { datasetId, store, stop: signal } = order;
  opened ??= allowedSources(order.allowed);
  const sources = opened;
  let reported = performance.now();
  return readUnit(order.unit as Unit, {
    open: (file) => sources.open(file, signal),
    async put(bytes) {
      const slot = await order.slot();
      signal.throwIfAborted();
      await (store ? stores.put(partitionsOf(datasetId, store), slot, bytes) : order.put(slot, bytes));
      return slot;
    },
    onBytes(bytes) {
      if (performance.now() - reported < PROGRESS_MS) return;
      reported = performance.now();
      order.progress(bytes).catch(() => {});
    },
    matrixLoops,
    signal,
  });
}
