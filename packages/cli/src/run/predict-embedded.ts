import {
  type PredictControl,
  type Predicting,
  predictTable,
  type ReadRows,
} from '@pfkmeans/engine/model/predict';
import type { TableRequest } from '@pfkmeans/engine/output/formats/formats';
import { type PredictedTable, predictedTable } from '@pfkmeans/engine/output/formats/predictions';
import { readTable } from '@pfkmeans/ingest/read-table';
import type { TableInput } from '@pfkmeans/ingest/source/input';
import type { Drift } from '@pfkmeans/shared/api/drift';
import type { Model } from '@pfkmeans/shared/api/model';
import type { PredictOptions } from '@pfkmeans/shared/api/options';
import { ScratchFile } from '@pfkmeans/shared/scratch/scratch-file';
import { Spool } from '@pfkmeans/shared/scratch/spool';
import { ScratchFolder } from '@pfkmeans/worker/disk/scratch-folder';
import { localEngine } from '@pfkmeans/worker/runner/local-engine';
import { type Budgeted, readingLimits, rowBytes } from './budget.js';
import { collectGarbageBeyond } from './collect-garbage.js';
import type { ClusterDistances } from './library-types.js';
import type { RunControl } from './run-control.js';

type Control = RunControl & Budgeted & Pick<PredictControl, 'onNotice'> & { keepOriginals?: boolean };

/** The reader and a worker's kernel, in this process. They hold a few partitions at a time, and spill nothing. */
function embedded(
  input: TableInput,
  { threads, details, ...readOptions }: PredictOptions,
  { signal, onProgress, onNotice, keepOriginals, budget, ownProcess }: Control,
): [ReadRows, PredictControl] {
  if (ownProcess) collectGarbageBeyond(budget);
  const onRows = (done: number) => onProgress?.({ phase: 'predict', done });
  const local = localEngine({ threads });
  const reading = {
    signal,
    keepOriginals,
    inProcess: keepOriginals,
    onRows,
    matrixLoops: local.matrixLoops,
    ...readingLimits(budget, threads),
  };
  return [
    (wanted) => readTable(input, readOptions, { ...reading, ...wanted }),
    { local, signal, details, onProgress, onNotice },
  ];
}

export function predictEmbedded(
  model: Model,
  input: TableInput,
  options: PredictOptions,
  control: Control,
): Predicting {
  return predictTable(model, ...embedded(input, options, control));
}

export async function driftEmbedded(
  model: Model,
  input: TableInput,
  options: Omit<PredictOptions, 'details'>,
  control: Control,
): Promise<Drift> {
  const { driftOfTable } = await import('@pfkmeans/engine/drift/drift');
  return driftOfTable(model, ...embedded(input, options, control));
}

export async function distancesEmbedded(
  model: Model,
  input: TableInput,
  options: Omit<PredictOptions, 'details'>,
  control: Control,
): Promise<ClusterDistances> {
  const { distancesOfTable } = await import('@pfkmeans/engine/model/cluster-distances');
  return distancesOfTable(model, ...embedded(input, options, control));
}

/** The share of the budget that the rows may take while they wait to be written. */
const WAITING_SHARE = 0.5;

/** Runs `use` on the table with its clusters, as a fit gives it back. */
export async function withPredictedTable<T>(
  predicting: Predicting,
  request: TableRequest,
  { signal, budget }: RunControl & Budgeted,
  use: (table: PredictedTable) => Promise<T>,
): Promise<T> {
  const folder = new ScratchFolder(budget.scratchDir, budget.scratchOption);
  const spool = new Spool(new ScratchFile(folder), WAITING_SHARE * rowBytes(budget));
  try {
    const table = await predictedTable(predicting, request, spool, signal);
    predicting.result.warnings.push(...folder.warnings);
    return await use(table);
  } finally {
    spool.close();
  }
}
