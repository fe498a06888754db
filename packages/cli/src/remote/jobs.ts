import { randomUUID } from 'node:crypto';
import type { Page } from '@pfkmeans/master/jobs/catalog';
import type { JobSummaryView, JobView } from '@pfkmeans/master/rest/views';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { type Model, parseModel } from '@pfkmeans/shared/api/model';
import type { FitOptions } from '@pfkmeans/shared/api/options';
import { isId } from '@pfkmeans/shared/system/id';
import { createParser } from 'eventsource-parser';
import type { RunControl } from '../run/run-control.js';
import { call, callJson, queryOf, type Server, TransientError, textOf } from './http.js';
import { retrying, retryJson } from './retry.js';

export interface JobQuery {
  datasetId?: string;
  state?: JobView['state'];
  limit?: number;
  /** The `nextCursor` of the page before. */
  cursor?: string;
}

/** Four of the master's heartbeats. */
const SILENCE_MS = 20_000;
/** A master that has just started has yet to meet its workers. */
const NO_WORKER_MS = 1000;
const SUBMIT_GRACE_MS = 3000;

export function jobPath(id: string): string {
  if (typeof id === 'string' && isId(id)) return `/v1/jobs/${id}`;
  throw new PfkError('not_found', `There is no job ${JSON.stringify(id)}: an id is 24 hexadecimal digits.`);
}

export function listJobs(server: Server, query: JobQuery, signal?: AbortSignal) {
  return retryJson<Page<JobSummaryView>>(server, `/v1/jobs?${queryOf(query)}`, { signal });
}

export function getJob(server: Server, id: string, signal?: AbortSignal): Promise<JobView> {
  return retryJson(server, jobPath(id), { signal });
}

export function cancelJob(server: Server, id: string, signal?: AbortSignal): Promise<JobView> {
  return retryJson(server, `${jobPath(id)}/cancel`, { method: 'POST', signal });
}

export async function getModel(server: Server, id: string, signal?: AbortSignal): Promise<Model> {
  return parseModel(await retryJson(server, `${jobPath(id)}/model`, { signal }), `The model of job ${id}`);
}

/** Makes one job however often it is sent. An abort waits a moment for the answer, to learn what to cancel. */
export async function submitJob(
  server: Server,
  datasetId: string,
  options: FitOptions,
  signal?: AbortSignal,
) {
  signal?.throwIfAborted();
  const late = new AbortController();
  const abortLate = () => setTimeout(() => late.abort(signal?.reason), SUBMIT_GRACE_MS).unref();
  signal?.addEventListener('abort', abortLate);
  const request = {
    method: 'POST',
    body: { datasetId, options },
    headers: { 'idempotency-key': randomUUID() },
    signal: late.signal,
  } as const;
  try {
    return await retrying(server, signal, () => callJson<JobView>(server, '/v1/jobs', request));
  } finally {
    signal?.removeEventListener('abort', abortLate);
  }
}

/** Follows a job's events, across masters if need be, and gives the job once it has finished. */
export async function waitForJob(server: Server, id: string, control: RunControl = {}): Promise<JobView> {
  const { signal, onProgress } = control;
  let notice: NodeJS.Timeout | undefined;
  let ended = false;
  const parser = createParser({
    onEvent({ event, data }) {
      ended ||= event === 'end';
      if (event !== 'progress') return;
      const { progress, waitingFor } = JSON.parse(data) as JobSummaryView;
      if (progress) onProgress?.(progress);
      if (waitingFor) {
        notice ??= setTimeout(() => server.onWait?.(`Job ${id} is waiting for a worker.`), NO_WORKER_MS);
      } else {
        clearTimeout(notice);
        notice = undefined;
      }
    },
  });
  await retrying(server, signal, async (answered) => {
    parser.reset();
    const response = await call(server, `${jobPath(id)}/events`, { signal, silenceMs: SILENCE_MS });
    for await (const text of textOf(server, response, signal)) {
      answered();
      parser.feed(text);
    }
    if (!ended) throw new TransientError('unavailable', `Job ${id} is waiting for the master to come back.`);
  }).finally(() => clearTimeout(notice));
  return getJob(server, id, signal);
}
