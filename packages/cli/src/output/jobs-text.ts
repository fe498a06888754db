import type { JobSummaryView, JobView } from '@pfkmeans/master/rest/views';
import { summary } from './summary.js';
import { printable } from './terminal.js';
import { tableLines } from './text-table.js';

function statusOf({ state, waitingFor, progress }: JobSummaryView): string {
  if (waitingFor) return `${state}, waiting for ${waitingFor}`;
  if (state !== 'running' || !progress) return state;
  return `${state}: ${progress.phase} ${progress.done}${progress.total ? `/${progress.total}` : ''}`;
}

const textOf = (lines: string[]) => `${lines.join('\n')}\n`;

export function jobsText(jobs: JobSummaryView[]): string {
  if (jobs.length === 0) return 'No jobs.\n';
  const column = (heading: string, cell: (job: JobSummaryView) => unknown) => [
    heading,
    ...jobs.map((job) => printable(String(cell(job) ?? ''))),
  ];
  const words = [
    column('job', (job) => job.id),
    column('data set', (job) => job.datasetId),
    column('created', (job) => job.createdAt.replace(/\.\d+/, '')),
    column('state', statusOf),
  ];
  const figures = [
    column('k', (job) => job.k),
    column('cost', (job) => job.cost && +job.cost.toPrecision(6)),
  ];
  return textOf(tableLines([...words, ...figures], (cells) => words.includes(cells)));
}

export function jobText(job: JobView, width: number): string {
  const facts = Object.entries({
    job: job.id,
    'data set': job.datasetId,
    state: statusOf(job),
    created: job.createdAt,
    started: job.startedAt,
    finished: job.finishedAt,
    error: job.error?.detail,
  }).filter(([, value]) => value !== undefined);
  const columns = [0, 1].map((side) => facts.map((fact) => printable(String(fact[side]))));
  const head = textOf(tableLines(columns, () => true));
  return job.result ? `${head}\n${summary(job.result, job.options, width)}` : head;
}
