/** A fit, a prediction, a check for drift and a profile on a master. */

import { addedColumns } from '@pfkmeans/engine/output/added-columns';
import type { TableRequest } from '@pfkmeans/engine/output/formats/formats';
import { checkSheetSize } from '@pfkmeans/engine/output/xlsx/limits';
import { gatherLabels } from '@pfkmeans/engine/space/labels';
import { HEEDED_BY_ROWS, unheededWarnings } from '@pfkmeans/ingest/source/heeded';
import type { TableInput } from '@pfkmeans/ingest/source/input';
import type { Drift } from '@pfkmeans/shared/api/drift';
import { errorFrom, PfkError, withWarnings } from '@pfkmeans/shared/api/errors';
import { modelIn } from '@pfkmeans/shared/api/from-model';
import type {
  DriftOptions,
  FitOptions,
  PredictOptions,
  ProfileTableOptions,
  ReadOptions,
} from '@pfkmeans/shared/api/options';
import type { Profile } from '@pfkmeans/shared/api/profile';
import type { ReportData } from '@pfkmeans/shared/api/report';
import { likeOf } from '@pfkmeans/shared/api/result-words';
import type { JobView } from '@pfkmeans/shared/api/views';
import type { FitControl, Fitted, TableBack } from '../run/fit-embedded.js';
import type { Prediction } from '../run/library-types.js';
import type { RunControl } from '../run/run-control.js';
import { fetchLabels, fetchTable, parseLabels } from './download.js';
import { LONG_QUIET_MS } from './exchange.js';
import { call, callJson, retryJson, textOf } from './http.js';
import { getModel, jobNames, submitJob, waitForJob } from './jobs.js';
import { modelPath } from './named.js';
import { DATASETS, JOBS } from './records.js';
import { queryOf, type Server } from './server.js';
import { cancelInHaste, howToDelete, removeInHaste, type StoredFit } from './tidy.js';
import { type RemoteInput, sendTable, storeTable } from './upload.js';

interface RemoteControl extends FitControl {
  /** A fit that fails or is aborted leaves nothing. After one that succeeds, see `removeAfter`. */
  rm?: boolean;
}

/** Of the options that are not sent, so that the master cannot warn of them. */
function unsentWarnings(input: RemoteInput, readOptions: ReadOptions, threads?: number): string[] {
  const warnings = input.kind === 'rows' ? unheededWarnings(readOptions, HEEDED_BY_ROWS) : [];
  if (threads !== undefined)
    warnings.push('On a cluster, the number of threads has no effect. Leave threads out.');
  return warnings;
}

/** Waits for a job. One that is no longer waited for is cancelled, unless it may yet be of use. */
async function follow(server: Server, stored: StoredFit, control: RemoteControl): Promise<JobView> {
  const { jobId } = stored;
  try {
    return await waitForJob(server, jobId, control);
  } catch (error) {
    const aborted = control.signal?.aborted;
    const state = aborted || control.rm ? await cancelInHaste(server, jobId) : 'unknown';
    if (state === 'cancelled') server.onWait?.(`Cancelled job ${jobId}.`);
    if (control.rm && (state === 'cancelled' || (state === 'finished' && aborted))) {
      await removeInHaste(server, stored);
    } else if (state !== 'cancelled') {
      const how = state === 'finished' ? 'has finished' : 'may still run';
      const rest = control.rm ? ` Nothing was deleted: use ${howToDelete(stored)}.` : '';
      server.onWait?.(`Job ${jobId} ${how}: see "pfk jobs show ${jobId}".${rest}`);
      if (!aborted && error instanceof Error) Object.assign(error, stored);
    }
    throw error;
  }
}

/** Uploads or imports a table, runs a job on it and waits. Both stay on the server. Aborting cancels the job. */
export async function fitRemote(
  server: Server,
  input: RemoteInput,
  readOptions: ReadOptions,
  options: FitOptions,
  control: RemoteControl = {},
): Promise<Fitted & StoredFit> {
  const { signal, tableRequest } = control;
  const began = performance.now();
  const model = modelIn(options);
  const { dataset, ...imported } = await storeTable(server, input, readOptions, {
    ...control,
    like: model && likeOf(model),
  });
  const readMs = performance.now() - began;

  async function submit() {
    control.onProgress?.({ phase: 'read', done: dataset.rows, total: dataset.rows });
    if (tableRequest?.format === 'xlsx')
      checkSheetSize(dataset, addedColumns({ ...options, names: model?.names }).length);
    return submitJob(server, dataset.id, options, signal);
  }
  const { id } = await submit().catch(async (error) => {
    // An import may have taken an hour, and the job only a wrong column name.
    if (imported.importId && !control.rm)
      server.onWait?.(`The imported table is kept as data set ${dataset.id}.`);
    else await removeInHaste(server, { datasetId: dataset.id, ...imported });
    throw withWarnings(error, dataset.warnings);
  });
  const stored = { jobId: id, datasetId: dataset.id, ...imported };
  const { result, error } = await follow(server, stored, control);
  if (!result && control.rm) await removeInHaste(server, stored);
  if (error) throw withWarnings(errorFrom(error.code, error.detail), dataset.warnings);
  if (!result) throw new PfkError('cancelled', `Job ${id} was cancelled.`);
  const timings = { ...result.timings, readMs, totalMs: performance.now() - began };
  return {
    ...stored,
    result: { ...result, timings, warnings: [...unsentWarnings(input, readOptions), ...result.warnings] },
    labels: () => fetchLabels(server, id, signal),
    reportParts: () =>
      retryJson<ReportData>(server, `${JOBS.path(id)}/report?format=json`, {
        signal,
        quietMs: LONG_QUIET_MS,
      }),
    table: tableRequest && (() => fetchTable(server, id, tableRequest, signal)),
    model: () => getModel(server, id, signal),
  };
}

/** Runs a table through a job's model or a published one, on the master. */
export function predictRemote(
  server: Server,
  reference: string,
  input: TableInput,
  { threads, details, ...readOptions }: PredictOptions,
  signal?: AbortSignal,
): Promise<Prediction> {
  return sendTable(server, input, readOptions, signal, async (request, options, { files }) => {
    const query = queryOf({ ...options, output: 'labels', ...(details && { details, rawText: true }) });
    const response = await call(server, `${modelPath(reference)}/predict?${query}`, request);
    let named = false;
    const clusters = await gatherLabels(
      parseLabels(textOf(response.bytes), () => {
        named = true;
      }),
    );
    const skippedRows = Number(response.headers['pfk-skipped-rows']);
    const warnings = JSON.parse(String(response.headers['pfk-warnings'])) as string[];
    warnings.unshift(...unsentWarnings(input, readOptions, threads));
    return {
      rows: clusters.labels.length - skippedRows,
      skippedRows,
      ...((named as boolean) && { names: await jobNames(server, reference, undefined, signal) }),
      ...(files && { files }),
      warnings,
      ...clusters,
    };
  });
}

/** The same, which gives the table back. Without a format, it is CSV as `pfk predict` prints it. */
export function predictTableRemote(
  server: Server,
  reference: string,
  input: TableInput,
  { threads, details, ...readOptions }: PredictOptions,
  wanted: Partial<TableRequest>,
): Promise<TableBack> {
  return sendTable(server, input, readOptions, undefined, async (request, options) => {
    const query = queryOf({ ...options, ...wanted, details });
    const { headers, bytes } = await call(server, `${modelPath(reference)}/predict?${query}`, request);
    const warnings = JSON.parse(String(headers['pfk-warnings'])) as string[];
    return { warnings: [...unsentWarnings(input, readOptions, threads), ...warnings], chunks: bytes };
  });
}

export function driftRemote(
  server: Server,
  reference: string,
  input: TableInput,
  { threads, ...readOptions }: DriftOptions,
  signal?: AbortSignal,
): Promise<Drift> {
  return sendTable(server, input, readOptions, signal, async (request, options, { files }) => {
    const drift = await callJson<Drift>(server, `${modelPath(reference)}/drift?${queryOf(options)}`, request);
    const warnings = [...unsentWarnings(input, readOptions, threads), ...drift.warnings];
    return { ...drift, ...(files && { files }), warnings };
  });
}

/** Uploads or imports a table and asks for its profile. No job refers to the data set, so it is deleted again. */
export async function profileRemote(
  server: Server,
  input: RemoteInput,
  { label, threads, ...readOptions }: ProfileTableOptions,
  control: RunControl,
): Promise<Profile> {
  const { signal } = control;
  const { dataset, importId } = await storeTable(server, input, readOptions, { ...control, rm: true });
  const path = `${DATASETS.path(dataset.id)}/profile?${queryOf({ label })}`;
  try {
    const profile = await retryJson<Profile>(server, path, { signal, quietMs: LONG_QUIET_MS });
    return { ...profile, warnings: [...unsentWarnings(input, readOptions, threads), ...profile.warnings] };
  } finally {
    await removeInHaste(server, { datasetId: dataset.id, importId });
  }
}
