import { randomUUID } from 'node:crypto';
import { type Model, parseModel } from '@pfkmeans/shared/api/model';
import type { ClusterNames, NameChanges } from '@pfkmeans/shared/api/names';
import type { FitOptions } from '@pfkmeans/shared/api/options';
import type { JobSummaryView, JobView } from '@pfkmeans/shared/api/views';
import { createParser } from 'eventsource-parser';
import type { RunControl } from '../run/run-control.js';
import { TransientError } from './failure.js';
import { ABORT_GRACE_MS, call, retrying, retryJson, textOf } from './http.js';
import { modelPath } from './named.js';
import { JOBS } from './records.js';
import { type Server, waitNotice } from './server.js';

/** Four of the master's heartbeats. */
const EVENTS_QUIET_MS = 20_000;

/** Of a job, or the one that is published under a name. */
export async function getModel(server: Server, reference: string, signal?: AbortSignal): Promise<Model> {
  return parseModel(
    await retryJson(server, `${modelPath(reference)}/model`, { signal }),
    `The model of ${reference}`,
  );
}

/** Without `changes`, only gives them. */
export async function jobNames(
  server: Server,
  id: string,
  changes?: NameChanges,
  signal?: AbortSignal,
): Promise<ClusterNames> {
  const request = changes && ({ method: 'PATCH', body: { names: changes } } as const);
  return (await retryJson<{ names: ClusterNames }>(server, `${modelPath(id)}/names`, { ...request, signal }))
    .names;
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
      const { progress, waitingFor, workerTrouble } = JSON.parse(data) as JobSummaryView;
      if (progress) onProgress?.(progress);
      notice(waitingFor, workerTrouble);
    },
  });
  await retrying(server, signal, async (answered) => {
    parser.reset();
    const response = await call(server, `${JOBS.path(id)}/events`, { signal, quietMs: EVENTS_QUIET_MS });
    for await (const text of textOf(response.bytes)) {
      answered();
      parser.feed(text);
    }
    if (!ended) throw new TransientError('unavailable', `Job ${id} is waiting for the master to come back.`);
  }).finally(() => notice(undefined));
  return JOBS.get(server, id, signal);
}
