import { type Predicting, predictTable } from '@pfkmeans/engine/model/predict';
import { readTable } from '@pfkmeans/ingest/read-table';
import type { TableInput } from '@pfkmeans/ingest/source/input';
import type { Model } from '@pfkmeans/shared/api/model';
import type { PredictOptions } from '@pfkmeans/shared/api/options';
import { localEngine } from '@pfkmeans/worker/runner/local-engine';
import { type Budgeted, readingLimits } from './budget.js';
import { collectGarbageBeyond } from './collect-garbage.js';
import type { RunControl } from './run-control.js';

/** The reader and a worker's kernel, in this process. It holds a few partitions at a time, and spills nothing. */
export function predictEmbedded(
  model: Model,
  input: TableInput,
  { threads, ...readOptions }: PredictOptions,
  { signal, onProgress, keepCells, budget, ownProcess }: RunControl & Budgeted & { keepCells?: boolean },
): Predicting {
  if (ownProcess) collectGarbageBeyond(budget);
  const onRows = (done: number) => onProgress?.({ phase: 'predict', done });
  const local = localEngine({ threads });
  const reading = {
    signal,
    keepCells,
    onRows,
    matrixLoops: local.matrixLoops,
    ...readingLimits(budget, threads),
  };
  return predictTable(model, (wanted) => readTable(input, readOptions, { ...reading, ...wanted }), {
    local,
    signal,
  });
}
