// One run of a job, in a process of its own. run-job.ts is the master's side.

import { fitDataset } from '@pfkmeans/engine/fit/fit';
import { modelJson } from '@pfkmeans/engine/output/model-json';
import type { FitOptions } from '@pfkmeans/shared/api/options';
import type { LabelBatch, Progress } from '@pfkmeans/shared/api/result';
import type { LocalEngine } from '@pfkmeans/shared/tasks/local';
import type { JobChanges, Piece } from '../jobs/catalog.js';
import { type CheckpointAccess, RunCheckpoints } from '../jobs/checkpoints.js';
import { openDataset } from '../jobs/datasets.js';
import { asBuffer, jsonChunks, parseDocument, storeDocument } from '../jobs/documents.js';
import { namesDocument } from '../jobs/names.js';
import type { Storage } from '../jobs/service.js';
import { packReport } from '../jobs/stored-report.js';
import type { Owners } from '../scheduler/placement.js';
import { type Reach, reachWorkers } from '../scheduler/reach.js';
import type { RemoteLog } from './remote.js';
import { openRemoteLog } from './remote.js';

export interface JobOrder {
  id: string;
  datasetId: string;
  attempt: number;
  storage: Storage;
  reach: Reach;
  keptBytes: number;
  checkpoints?: CheckpointAccess;
  /** From earlier jobs on the data set. The profile is JSON. */
  known: { profile?: Uint8Array; owners?: Owners };
  /** The run then stores a checkpoint, and rejects. */
  handBack: AbortSignal;
  report(progress: Progress): Promise<void>;
  putLabels(batch: LabelBatch): Promise<void>;
  log: RemoteLog;
}

export interface JobOutcome {
  changes: Pick<JobChanges, 'documents' | 'report' | 'briefResult'> & { documentBytes: number };
  known: Required<JobOrder['known']>;
}

const PROGRESS_MS = 50;

/** Clusters the data set, and stores the labels and what is too large for the job's record. */
export async function fitJob(order: JobOrder, local: LocalEngine, ended: AbortSignal): Promise<JobOutcome> {
  const { id, attempt, storage, known, handBack } = order;
  const log = openRemoteLog(order.log);
  const checkpoints = order.checkpoints && new RunCheckpoints(order.checkpoints, log);
  const signal = AbortSignal.any([ended, handBack]);
  const [dataset, options, { executor, steps, owners }] = await Promise.all([
    openDataset(storage, order.datasetId),
    parseDocument<FitOptions>(storage.jobs, id, 'options'),
    reachWorkers(order.reach, log, known.owners, order.keptBytes),
  ]);
  // Workers keep attempts apart, since an earlier one may still be sending tasks.
  const jobId = `${id}.${attempt}`;
  let unreported: Progress | undefined;
  const reporter = setInterval(() => {
    if (unreported) order.report(unreported).catch(() => {});
    unreported = undefined;
  }, PROGRESS_MS);
  const onProgress = (progress: Progress) => {
    unreported = progress;
  };
  try {
    await checkpoints?.open();
    const fit = await fitDataset(dataset, options, {
      jobId,
      executor,
      steps,
      local,
      signal,
      onProgress,
      checkpoints,
    });
    const fitted = performance.now();
    unreported = undefined;
    await order.report({ phase: 'output', done: 0 });
    for await (const batch of fit.labels()) await order.putLabels(batch);
    const parts = await fit.reportParts(known.profile && JSON.parse(asBuffer(known.profile).toString()));
    const put = (piece: Piece) => {
      signal.throwIfAborted();
      return storage.jobs.putPiece(id, attempt, piece);
    };
    const report = await storeDocument('report', [await packReport(parts, dataset, options)], put);
    const { names, ...unnamed } = await fit.model();
    const model = await storeDocument('model', modelJson(unnamed), put);
    const { timings, k, cost } = fit.result;
    timings.outputMs = performance.now() - fitted;
    timings.totalMs += timings.outputMs;
    const result = await storeDocument('result', jsonChunks({ ...fit.result, names: undefined }), put);
    const documents = {
      model: model.stored,
      result: result.stored,
      ...(names && { names: namesDocument(names) }),
    };
    return {
      changes: {
        ...(typeof report.stored === 'number'
          ? { documents: { ...documents, report: report.stored } }
          : { documents, report: report.stored }),
        briefResult: { k, cost },
        documentBytes: model.bytes + result.bytes + report.bytes,
      },
      known: { profile: known.profile ?? Buffer.from(JSON.stringify(parts.profile)), owners: owners() },
    };
  } finally {
    clearInterval(reporter);
    executor.release(jobId);
    checkpoints?.close();
    // The next master goes on from this very step.
    if (handBack.aborted && !ended.aborted) await checkpoints?.write();
  }
}
