import { type Predicting, predictTable } from '@pfkmeans/engine/model/predict';
import type { TableInput } from '@pfkmeans/ingest/source/input';
import type { Model } from '@pfkmeans/shared/api/model';
import type { PredictOptions } from '@pfkmeans/shared/api/options';
import { localEngine } from '@pfkmeans/worker/runner/local-engine';
import type { RunControl } from './run-control.js';

/** The master's reader on a worker's kernel, in this process. */
export function predictEmbedded(
  model: Model,
  input: TableInput,
  { threads, ...readOptions }: PredictOptions,
  { signal, onProgress, keepCells }: RunControl & { keepCells?: boolean },
): Predicting {
  const onRows = (done: number) => onProgress?.({ phase: 'predict', done });
  const local = localEngine({ threads });
  return predictTable(model, input, readOptions, { local, signal, threads, keepCells, onRows });
}
