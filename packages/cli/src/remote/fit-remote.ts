import { setTimeout as sleep } from 'node:timers/promises';
import type { TableInput } from '@pfkmeans/master/ingest/input';
import type { JobView } from '@pfkmeans/master/rest/views';
import { errorFrom, PfkError } from '@pfkmeans/shared/errors';
import { parseModel } from '@pfkmeans/shared/model';
import type { FitOptions, ReadOptions } from '@pfkmeans/shared/options';
import type { FitResult, Progress } from '@pfkmeans/shared/result';
import type { Fitted } from '../fit-embedded.js';
import { call, callJson, type Server } from './http.js';
import { fetchLabels } from './labels.js';
import { uploadTable } from './upload.js';

export interface RemoteControl {
  /** Aborting also cancels the job on the server. */
  signal?: AbortSignal;
  onProgress?: (progress: Progress) => void;
  /** Told when the job starts to wait for something that the user may have to mend. */
  onWait?: (message: string) => void;
}

const FIRST_POLL_MS = 10;
const LONGEST_POLL_MS = 200;
/** A job outlives its master, so a restart of that is waited out. */
const OUTAGE_MS = 60_000;
const CLEAN_UP_MS = 2000;

async function resultOf(server: Server, jobId: string, control: RemoteControl): Promise<FitResult> {
  const { signal, onProgress, onWait } = control;
  let answeredAt = Date.now();
  let waiting: string | undefined;
  for (let pause = FIRST_POLL_MS; ; pause = Math.min(pause * 1.5, LONGEST_POLL_MS)) {
    await sleep(pause);
    let wait: string | undefined;
    const job = await callJson<JobView>(server, `/v1/jobs/${jobId}`, { signal }).catch((error) => {
      if (error?.code !== 'unavailable' || Date.now() - answeredAt > OUTAGE_MS) throw error;
      wait = `Job ${jobId} is waiting for the master to come back.`;
    });
    if (job) {
      answeredAt = Date.now();
      if (job.result) return job.result;
      if (job.error) throw errorFrom(job.error.code, job.error.detail);
      if (job.state === 'cancelled') throw new PfkError('cancelled', `Job ${jobId} was cancelled.`);
      if (job.progress) onProgress?.(job.progress);
      if (job.waitingFor && pause === LONGEST_POLL_MS) wait = `Job ${jobId} is waiting for a worker.`;
    }
    if (wait && wait !== waiting) onWait?.(wait);
    waiting = wait;
  }
}

/** Its failure must not hide the error that called for it. */
export async function cleanUp(server: Server, method: 'POST' | 'DELETE', path: string): Promise<void> {
  await call(server, path, { method, signal: AbortSignal.timeout(CLEAN_UP_MS) }).then(
    (response) => response.resume(),
    () => {},
  );
}

/** Uploads a table, runs a job on it and waits. The data set and the job stay on the server. */
export async function fitRemote(
  server: Server,
  input: TableInput,
  readOptions: ReadOptions,
  options: FitOptions,
  control: RemoteControl = {},
): Promise<Fitted> {
  const { signal } = control;
  const began = performance.now();
  const dataset = await uploadTable(server, input, readOptions, signal);
  const readMs = performance.now() - began;
  control.onProgress?.({ phase: 'read', done: dataset.rows, total: dataset.rows });

  const body = { datasetId: dataset.id, options };
  const { id } = await callJson<JobView>(server, '/v1/jobs', { method: 'POST', body }).catch(
    async (error) => {
      await cleanUp(server, 'DELETE', `/v1/datasets/${dataset.id}`);
      throw error;
    },
  );
  const result = await resultOf(server, id, control).catch(async (error) => {
    if (signal?.aborted) await cleanUp(server, 'POST', `/v1/jobs/${id}/cancel`);
    throw error;
  });
  const timings = { ...result.timings, readMs, totalMs: performance.now() - began };
  return {
    result: { ...result, timings },
    labels: () => fetchLabels(server, id, signal),
    model: async () =>
      parseModel(await callJson(server, `/v1/jobs/${id}/model`, { signal }), `The model of job ${id}`),
  };
}
