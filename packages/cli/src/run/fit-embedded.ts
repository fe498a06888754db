import { type Fit, fitDataset } from '@pfkmeans/engine/fit/fit';
import type { TableRequest } from '@pfkmeans/engine/output/formats/formats';
import { prepareTable } from '@pfkmeans/engine/output/formats/prepare';
import type { TableInput } from '@pfkmeans/ingest/source/input';
import { withWarnings } from '@pfkmeans/shared/api/errors';
import { modelIn } from '@pfkmeans/shared/api/from-model';
import type { ClusterNames } from '@pfkmeans/shared/api/names';
import type { FitOptions, ReadOptions } from '@pfkmeans/shared/api/options';
import { keepHeap } from '@pfkmeans/worker/kernel/own-heap';
import { settledName } from '@pfkmeans/worker/sentences/sentence-models';
import { type Budgeted, budgetOf } from './budget.js';
import { collectGarbageBeyond } from './collect-garbage.js';
import { EmbeddedTable, ID } from './embedded-table.js';
import type { RunControl } from './run-control.js';

/** The table with each row's cluster, as the bytes of a file. */
export interface TableBack {
  warnings: string[];
  chunks: AsyncIterable<string | Uint8Array>;
}

export interface FitControl extends RunControl, Partial<Budgeted> {
  /** Set when the table is wanted back, so that one which the format cannot hold is refused before the fit. */
  tableRequest?: TableRequest;
}

/** A finished job, embedded or remote. */
export interface Fitted extends Fit {
  /** Present when a `tableRequest` was given. */
  table?(): Promise<TableBack>;
  /** Frees the job's memory and scratch files, after which the labels cannot be read. */
  release?(): void;
}

/** Memory that is kept once freed, and supplied ahead, would take too much of a smaller budget. */
const LEAST_BUDGET_TO_KEEP_HEAP = 2 ** 30;

/** The reader and the engine on a worker's task runner, in this process. */
export async function fitEmbedded(
  input: TableInput,
  readOptions: ReadOptions,
  fitOptions: FitOptions,
  { signal, onProgress, tableRequest, ownProcess, budget = budgetOf() }: FitControl = {},
): Promise<Fitted> {
  const table = new EmbeddedTable(budget, fitOptions.threads);
  const { executor } = table;
  const { store } = executor;
  const model = modelIn(fitOptions);
  const release = () => table.close();
  let warnings: string[] = [];
  try {
    const began = performance.now();
    const local = table.localEngine();
    const onRead = ownProcess && budget.bytes >= LEAST_BUDGET_TO_KEEP_HEAP ? keepHeap() : undefined;
    if (ownProcess) collectGarbageBeyond(budget);
    const reading = {
      signal,
      onProgress,
      inProcess: true,
      matrixLoops: local.matrixLoops,
      keepOriginals: !!tableRequest,
      ...(model && (await import('@pfkmeans/engine/model/reading')).knownBy(model)),
    };
    const dataset = await table.read(input, readOptions, reading);
    warnings = dataset.warnings;
    if (!store.partitions.spilled) onRead?.(store.bytes);
    const readMs = performance.now() - began;
    const tableBack = (names?: ClusterNames) =>
      tableRequest &&
      prepareTable({ ...tableRequest, details: fitOptions.details, names }, { dataset, store, signal });
    const planned = await tableBack(model?.names);
    const context = { jobId: ID, executor, local, signal, onProgress };
    const { embed } = fitOptions;
    const fitted = await fitDataset(
      dataset,
      embed ? { ...fitOptions, embed: settledName(embed) } : fitOptions,
      context,
    );
    fitted.result.warnings.push(...table.folder.warnings);
    fitted.result.timings.readMs = readMs;
    fitted.result.timings.totalMs += readMs;
    // A refit with another k may give the names other numbers.
    const back = model?.names ? await tableBack(fitted.result.names) : planned;
    return {
      ...fitted,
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
