// What the API shows of the stored records.
import type { DatasetView, ImportView, JobSummaryView } from '@pfkmeans/shared/api/views';
import type { ImportRecord, RunRecord } from '../jobs/catalog.js';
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

/** Any job is in the queue for a moment. */
const NOTICED_MS = 1000;

/** What holds up a job or an import. The lack of a worker comes before its `own` reason. */
function waitOf<Reason>(
  { state, createdAt }: RunRecord,
  own: Reason | undefined,
  workers: Service['workers'],
) {
  if (isFinished(state)) return { waitingFor: undefined };
  if (!workers.any()) return { waitingFor: 'workers' as const, workerTrouble: workers.trouble?.() };
  const isBehind = state === 'queued' && Date.now() - Date.parse(createdAt) > NOTICED_MS;
  return { waitingFor: own ?? (isBehind ? ('turn' as const) : undefined) };
}

export function jobSummaryView(job: JobRecord, { workers }: Service): JobSummaryView {
  const { id, datasetId, state, createdAt, startedAt, finishedAt, progress, briefResult } = job;
  return {
    id,
    datasetId,
    datasetName: job.datasetName,
    from: job.from,
    state,
    ...waitOf(job, job.held ? ('memory' as const) : undefined, workers),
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

export async function importView(record: ImportRecord, { workers, datasets }: Service): Promise<ImportView> {
  const { id, state, sources, name, options, createdAt, startedAt, finishedAt, progress } = record;
  const datasetId = state === 'succeeded' ? record.datasetId : undefined;
  return {
    id,
    state,
    ...waitOf(record, record.waitingFor ?? undefined, workers),
    sources,
    name,
    options,
    createdAt,
    startedAt,
    finishedAt,
    progress,
    datasetId,
    datasetDeleted: datasetId && !(await datasets.get(datasetId)) ? true : undefined,
    error: record.error && problemOf(record.error),
  };
}
