// What the API shows of the stored records. These shapes are public, and the records are not.
import { type DatasetRecord, isFinished, type JobRecord, type JobSummary } from '../jobs/catalog.js';
import type { Service } from '../jobs/service.js';
import { problemOf } from './problem.js';

export function datasetView(dataset: DatasetRecord) {
  const { id, name, createdAt, rows, columns, header, partitionRows, warnings } = dataset;
  return { id, name, createdAt, rows, columns, header, partitions: partitionRows.length, warnings };
}

export function jobView(job: JobSummary & Partial<JobRecord>, { workers }: Service) {
  const { id, datasetId, state, createdAt, startedAt, finishedAt, options, progress, result } = job;
  const waitingFor = !isFinished(state) && !workers.any() ? ('workers' as const) : undefined;
  const error = job.error && problemOf(job.error);
  return {
    id,
    datasetId,
    state,
    waitingFor,
    createdAt,
    startedAt,
    finishedAt,
    options,
    progress,
    result,
    error,
  };
}

export type DatasetView = ReturnType<typeof datasetView>;
export type JobView = ReturnType<typeof jobView>;
