import type { JobSummaryView, JobView } from '@pfkmeans/master/rest/views';
import { createdOf, factsText, listText, sizeOf } from './records-text.js';
import { summary } from './summary.js';

function statusOf({ state, waitingFor, progress }: JobSummaryView): string {
  if (waitingFor) return `${state}, waiting for ${waitingFor}`;
  if (state !== 'running' || !progress) return state;
  return `${state}: ${progress.phase} ${progress.done}${progress.total ? `/${progress.total}` : ''}`;
}

export function jobsText(jobs: JobSummaryView[]): string {
  if (jobs.length === 0) return 'No jobs.\n';
  return listText(
    jobs,
    { job: (job) => job.id, 'data set': (job) => job.datasetId, created: createdOf, state: statusOf },
    { k: (job) => job.k, cost: (job) => job.cost && +job.cost.toPrecision(6), size: sizeOf },
  );
}

export function jobText(job: JobView, width: number): string {
  const head = factsText({
    job: job.id,
    'data set': job.datasetId,
    state: statusOf(job),
    created: job.createdAt,
    started: job.startedAt,
    finished: job.finishedAt,
    size: sizeOf(job),
    error: job.error?.detail,
  });
  return job.result ? `${head}\n${summary(job.result, job.options, width)}` : head;
}
