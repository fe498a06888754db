import { checkSheetSize } from '@pfkmeans/engine/output/xlsx/limits';
import type { TableInput } from '@pfkmeans/ingest/source/input';
import { errorFrom, PfkError, withWarnings } from '@pfkmeans/shared/api/errors';
import type { FitOptions, ReadOptions } from '@pfkmeans/shared/api/options';
import type { ReportData } from '@pfkmeans/shared/api/report';
import type { FitControl, Fitted } from '../run/fit-embedded.js';
import type { Server } from './http.js';
import { getModel, jobPath, submitJob, waitForJob } from './jobs.js';
import { fetchLabels } from './labels.js';
import { cleanUp, retryJson } from './retry.js';
import { fetchTable } from './table.js';
import { uploadTable } from './upload.js';

/** Uploads a table, runs a job on it and waits. Both stay on the server. Aborting cancels the job. */
export async function fitRemote(
  server: Server,
  input: TableInput,
  readOptions: ReadOptions,
  options: FitOptions,
  control: FitControl = {},
): Promise<Fitted & { jobId: string; datasetId: string }> {
  const { signal, tableFormat } = control;
  const began = performance.now();
  const dataset = await uploadTable(server, input, readOptions, signal);
  const readMs = performance.now() - began;
  control.onProgress?.({ phase: 'read', done: dataset.rows, total: dataset.rows });

  async function submit() {
    if (tableFormat === 'xlsx') checkSheetSize(dataset);
    return submitJob(server, dataset.id, options, signal);
  }
  const { id } = await submit().catch(async (error) => {
    await cleanUp(server, 'DELETE', `/v1/datasets/${dataset.id}`);
    throw withWarnings(error, dataset.warnings);
  });
  const { result, error } = await waitForJob(server, id, control).catch(async (cause) => {
    const cancelled = signal?.aborted && (await cleanUp(server, 'POST', `${jobPath(id)}/cancel`));
    server.onWait?.(
      cancelled ? `Cancelled job ${id}.` : `Job ${id} may still run: see "pfk jobs show ${id}".`,
    );
    throw cause;
  });
  if (error) throw withWarnings(errorFrom(error.code, error.detail), dataset.warnings);
  if (!result) throw new PfkError('cancelled', `Job ${id} was cancelled.`);
  const timings = { ...result.timings, readMs, totalMs: performance.now() - began };
  return {
    jobId: id,
    datasetId: dataset.id,
    result: { ...result, timings },
    labels: () => fetchLabels(server, id, signal),
    reportParts: () => retryJson<ReportData>(server, `${jobPath(id)}/report?format=json`, { signal }),
    table: tableFormat && (() => fetchTable(server, id, tableFormat, signal)),
    model: () => getModel(server, id, signal),
  };
}
