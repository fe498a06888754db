import { type Fit, fitDataset } from '@pfkmeans/engine/fit/fit';
import type { TableFormat } from '@pfkmeans/engine/output/formats/formats';
import { prepareTable } from '@pfkmeans/engine/output/formats/prepare';
import { ingest } from '@pfkmeans/ingest/ingest';
import type { TableInput } from '@pfkmeans/ingest/source/input';
import { withWarnings } from '@pfkmeans/shared/api/errors';
import type { Model } from '@pfkmeans/shared/api/model';
import type { FitOptions, ReadOptions } from '@pfkmeans/shared/api/options';
import { MemoryStore } from '@pfkmeans/shared/stores/memory-store';
import { keepHeap } from '@pfkmeans/worker/kernel/own-heap';
import { localEngine } from '@pfkmeans/worker/runner/local-engine';
import { TaskRunner } from '@pfkmeans/worker/runner/task-runner';
import type { RunControl } from './run-control.js';

/** The table with each row's cluster, as the bytes of a file. */
export interface TableBack {
  warnings: string[];
  chunks: AsyncIterable<string | Uint8Array>;
}

export interface FitControl extends RunControl {
  /** Set when the table is wanted back, so that one which the format cannot hold is refused before the fit. */
  tableFormat?: TableFormat;
  /** The process ends after this fit, so its memory may be arranged for that. */
  ownProcess?: boolean;
}

/** A finished job, embedded or remote. */
export interface Fitted extends Omit<Fit, 'model'> {
  model(): Promise<Model>;
  /** Present when a `tableFormat` was given. */
  table?(): Promise<TableBack>;
  /** Frees the job's memory, after which the labels cannot be read. */
  release?(): void;
}

// Each run has a store and an executor of its own, so one name does for all.
const ID = 'embedded';

/** The reader and the engine on a worker's task runner, in this process. */
export async function fitEmbedded(
  input: TableInput,
  readOptions: ReadOptions,
  fitOptions: FitOptions,
  { signal, onProgress, tableFormat, ownProcess }: FitControl = {},
): Promise<Fitted> {
  const { threads } = fitOptions;
  const store = new MemoryStore();
  const executor = new TaskRunner({ store, threads });
  const release = () => executor.release(ID);
  let warnings: string[] = [];
  try {
    const began = performance.now();
    const local = localEngine({ threads });
    const onRead = ownProcess ? keepHeap() : undefined;
    let tableBytes = 0;
    const put = (index: number, bytes: Uint8Array): Promise<void> => {
      tableBytes += bytes.length;
      return store.put(ID, index, bytes);
    };
    const table = await ingest(input, readOptions, put, {
      signal,
      threads,
      inProcess: true,
      matrixLoops: local.matrixLoops,
      onRows: (done) => onProgress?.({ phase: 'read', done }),
    });
    warnings = table.warnings;
    onRead?.(tableBytes);
    const readMs = performance.now() - began;
    const dataset = { ...table, id: ID };
    const back = tableFormat && (await prepareTable(tableFormat, { dataset, store, signal }));
    const context = { jobId: ID, executor, local, signal, onProgress };
    const fitted = await fitDataset(dataset, fitOptions, context);
    fitted.result.timings.readMs = readMs;
    fitted.result.timings.totalMs += readMs;
    return {
      ...fitted,
      model: async () => fitted.model(),
      table:
        back &&
        (async () => ({ warnings: back.warnings, chunks: back.write(fitted.result, fitted.labels()) })),
      release,
    };
  } catch (error) {
    release();
    throw withWarnings(error, warnings);
  }
}
