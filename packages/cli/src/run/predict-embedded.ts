import { type Predicting, predictTable } from '@pfkmeans/engine/model/predict';
import { readTable } from '@pfkmeans/ingest/read-table';
import type { TableInput } from '@pfkmeans/ingest/source/input';
import type { Model } from '@pfkmeans/shared/api/model';
import type { PredictOptions } from '@pfkmeans/shared/api/options';
import { localEngine } from '@pfkmeans/worker/runner/local-engine';
import type { RunControl } from './run-control.js';

/** The reader and a worker's kernel, in this process. */
export function predictEmbedded(
  model: Model,
  input: TableInput,
  { threads, ...readOptions }: PredictOptions,
  { signal, onProgress, keepCells }: RunControl & { keepCells?: boolean },
): Predicting {
  const onRows = (done: number) => onProgress?.({ phase: 'predict', done });
  const local = localEngine({ threads });
  const reading = { signal, threads, keepCells, onRows, matrixLoops: local.matrixLoops };
  return predictTable(model, (wanted) => readTable(input, readOptions, { ...reading, ...wanted }), {
    local,
    signal,
  });
}
