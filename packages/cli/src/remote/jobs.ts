import { randomUUID } from 'node:crypto';
import type { Page } from '@pfkmeans/master/jobs/catalog';
import { type Model, parseModel } from '@pfkmeans/shared/api/model';
import type { FitOptions } from '@pfkmeans/shared/api/options';
import type { JobSummaryView, JobView } from '@pfkmeans/shared/api/views';
import { createParser } from 'eventsource-parser';
import type { RunControl } from '../run/run-control.js';
import type { PageQuery } from './datasets.js';
import { LONG_QUIET_MS } from './exchange.js';
import { TransientError } from './failure.js';
import { ABORT_GRACE_MS, call, retryDelete, retrying, retryJson, textOf } from './http.js';
import { pathOf, queryOf, type Server, waitNotice } from './server.js';

export interface JobQuery extends PageQuery {
  datasetId?: string;
  state?: JobView['state'];
}

/** Four of the master's heartbeats. */
const EVENTS_QUIET_MS = 20_000;

export const jobPath = (id: string) => pathOf('job', id);

export function listJobs(server: Server, query: JobQuery, signal?: AbortSignal) {
  return retryJson<Page<JobSummaryView>>(server, `/v1/jobs?${queryOf(query)}`, { signal });
}

export function getJob(server: Server, id: string, signal?: AbortSignal): Promise<JobView> {
  return retryJson(server, jobPath(id), { signal });
}

export function cancelJob(server: Server, id: string, signal?: AbortSignal): Promise<JobView> {
  return retryJson(server, `${jobPath(id)}/cancel`, { method: 'POST', signal });
}

export function deleteJob(server: Server, id: string, signal?: AbortSignal): Promise<void> {
  return retryDelete(server, jobPath(id), { signal, quietMs: LONG_QUIET_MS });
}

export async function getModel(server: Server, id: string, signal?: AbortSignal): Promise<Model> {
  return parseModel(await retryJson(server, `${jobPath(id)}/model`, { signal }), `The model of job ${id}`);
}

/** Makes one job however often it is sent. */
export function submitJob(server: Server, datasetId: string, options: FitOptions, signal?: AbortSignal) {
  return retryJson<JobView>(server, '/v1/jobs', {
    method: 'POST',
    body: { datasetId, options },
    headers: { 'idempotency-key': randomUUID() },
    signal,
    graceMs: ABORT_GRACE_MS,
  });
}

/** Follows a job's events, across masters if need be, and gives the job once it has finished. */
export async function waitForJob(server: Server, id: string, control: RunControl = {}): Promise<JobView> {
  const { signal, onProgress } = control;
  const notice = waitNotice(server, `Job ${id}`);
  let ended = false;
  const parser = createParser({
    onEvent({ event, data }) {
      ended ||= event === 'end';
      if (event !== 'progress') return;
      const { progress, waitingFor } = JSON.parse(data) as JobSummaryView;
      if (progress) onProgress?.(progress);
      notice(waitingFor);
    },
  });
  await retrying(server, signal, async (answered) => {
    parser.reset();
    const response = await call(server, `${jobPath(id)}/events`, { signal, quietMs: EVENTS_QUIET_MS });
    for await (const text of textOf(response.bytes)) {
      answered();
      parser.feed(text);
    }
    if (!ended) throw new TransientError('unavailable', `Job ${id} is waiting for the master to come back.`);
  }).finally(() => notice(undefined));
  return getJob(server, id, signal);
}
