// What the API shows of the stored records. These shapes are public, and the records are not.
import { type DatasetRecord, isFinished, type JobRecord, type JobSummary } from '../jobs/catalog.js';
import type { Service } from '../jobs/service.js';
import { problemOf } from './contract/problem.js';

export function datasetView(dataset: DatasetRecord) {
  const { id, name, createdAt, rows, columns, header, partitionRows, readOptions, warnings } = dataset;
  return {
    id,
    name,
    createdAt,
    rows,
    columns,
    header,
    partitions: partitionRows.length,
    bytes: dataset.bytes,
    readOptions,
    warnings,
  };
}

/** A job in a list or an event: nothing that grows with k. */
export function jobSummaryView(job: JobSummary, { workers }: Service) {
  const { id, datasetId, state, createdAt, startedAt, finishedAt, progress, briefResult } = job;
  return {
    id,
    datasetId,
    state,
    waitingFor: !isFinished(state) && !workers.any() ? ('workers' as const) : undefined,
    createdAt,
    startedAt,
    finishedAt,
    options: job.briefOptions,
    progress,
    k: briefResult?.k,
    cost: briefResult?.cost,
    bytes: job.bytes,
    error: job.error && problemOf(job.error),
  };
}

export function jobView(job: JobRecord, service: Service) {
  return { ...jobSummaryView(job, service), options: job.options, result: job.result };
}

export type DatasetView = ReturnType<typeof datasetView>;
export type JobSummaryView = ReturnType<typeof jobSummaryView>;
export type JobView = ReturnType<typeof jobView>;
