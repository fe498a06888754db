// What the API shows of the stored records.
import type { DatasetView, ImportView, JobSummaryView } from '@pfkmeans/shared/api/views';
import type { ImportRecord } from '../jobs/catalog.js';
import { isFinished, type JobRecord, type StoredDataset } from '../jobs/catalog.js';
import type { Service } from '../jobs/service.js';
import { problemOf } from './contract/problem.js';

function withoutColumns(dataset: StoredDataset): Omit<DatasetView, 'columns'> {
  const { id, name, createdAt, rows, header, partitionRows, readOptions, files, warnings } = dataset;
  return {
    id,
    name,
    createdAt,
    rows,
    header,
    partitions: partitionRows.length,
    bytes: dataset.bytes,
    store: dataset.store,
    readOptions,
    files,
    warnings,
  };
}

/** The JSON of a `DatasetView`. */
export const datasetJson = (dataset: StoredDataset): string =>
  `${JSON.stringify(withoutColumns(dataset)).slice(0, -1)},"columns":${dataset.columnsJson}}`;

function wantOf({ held }: JobRecord, workers: Service['workers']): 'workers' | 'memory' | undefined {
  if (!workers.any()) return 'workers';
  return held ? 'memory' : undefined;
}

export function jobSummaryView(job: JobRecord, { workers }: Service): JobSummaryView {
  const { id, datasetId, state, createdAt, startedAt, finishedAt, progress, briefResult } = job;
  return {
    id,
    datasetId,
    datasetName: job.datasetName,
    from: job.from,
    state,
    waitingFor: isFinished(state) ? undefined : wantOf(job, workers),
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

export function importView(record: ImportRecord, { workers }: Service): ImportView {
  const { id, state, sources, name, options, createdAt, startedAt, finishedAt, progress } = record;
  const waitingFor = workers.any() ? (record.waitingFor ?? undefined) : ('workers' as const);
  return {
    id,
    state,
    waitingFor: isFinished(state) ? undefined : waitingFor,
    sources,
    name,
    options,
    createdAt,
    startedAt,
    finishedAt,
    progress,
    datasetId: state === 'succeeded' ? record.datasetId : undefined,
    error: record.error && problemOf(record.error),
  };
}
