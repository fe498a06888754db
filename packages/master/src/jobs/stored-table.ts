import type { TableRequest } from '@pfkmeans/engine/output/formats/formats';
import { prepareTable } from '@pfkmeans/engine/output/formats/prepare';
import { PfkError } from '@pfkmeans/shared/api/errors';
import type { FitResult } from '@pfkmeans/shared/api/result';
import { withColumns } from './datasets.js';
import { parseDocument } from './documents.js';
import { extrasOfJob, labelsOfJob, succeededJob } from './jobs.js';
import type { Storage } from './service.js';

interface JobTable {
  /** Of the data set. */
  name: string;
  warnings: string[];
  chunks: AsyncIterable<string | Uint8Array>;
}

/** A job's data set with each row's cluster. It needs no worker, and rejects before any of it is written. */
export async function tableOfJob(
  service: Storage,
  id: string,
  request: TableRequest,
  signal: AbortSignal,
): Promise<JobTable> {
  const { datasetId } = await succeededJob(service, id, 'table');
  const deleted = () =>
    new PfkError(
      'not_found',
      `Job ${id} has no table: its data set ${datasetId} was deleted. Its labels are still there; for the table, upload it and run the job again.`,
    );
  const stored = await service.datasets.get(datasetId);
  if (!stored) throw deleted();
  const dataset = withColumns(stored);
  // Nothing holds the data set for a finished job, so it may go at any time.
  const get = (_id: string, index: number) =>
    service.partitions.get(datasetId, index).catch(async (error) => {
      throw (await service.datasets.get(datasetId)) ? error : deleted();
    });
  const extras = await extrasOfJob(service, id, request.details);
  const { warnings, write } = await prepareTable(
    { ...request, ...extras },
    { dataset, store: { get }, signal },
  );
  const result = await parseDocument<FitResult>(service.jobs, id, 'result');
  return {
    name: dataset.name,
    warnings,
    chunks: write({ ...result, names: extras.names }, await labelsOfJob(service, id)),
  };
}
