/** Whether the costs of jobs on one data set are sums of the same distances. */
import type { FitResult } from '@pfkmeans/shared/api/result';
import type { Job } from './records.js';

export type Compared = Job & { result: FitResult; name: string };

const sorted = (byColumn: object = {}) => Object.entries(byColumn).sort(([a], [b]) => (a < b ? -1 : 1));

/** What must be the same, by the words for it. */
const ASPECTS: Record<string, (job: Compared) => unknown> = {
  rows: ({ result }) => result.rows,
  columns: ({ result, options }) => [result.columns, result.measures, options.embed],
  preparation: ({ result, options }) => [result.preparation?.columns ?? options.log, options.scale],
  'treatment of gaps': ({ options }) => options.missing,
  weights: ({ options }) => [options.weight, sorted(options.columnWeights)],
  distance: ({ options }) => options.distance,
};

/** Why a job's cost is in a space of its own, if it is. */
function ownSpace({ result, from }: Compared): string | undefined {
  if (result.shape?.kind === 'free') return 'measures its cost to the cells of free shapes';
  if (from) return 'takes its preparation from an earlier model';
  return result.preparation?.learntMetric ? 'has learnt a metric of its own' : undefined;
}

const aspectOf = (job: Compared, aspect: string) => JSON.stringify(ASPECTS[aspect](job));

function spaceOf(job: Compared, jobs: Compared[]): string {
  const origin = jobs.find(({ id }) => id === job.from?.job);
  // A fit from a job's model keeps its space, with any metric.
  if (
    origin &&
    job.result.shape?.kind !== 'free' &&
    ['rows', 'weights'].every((own) => aspectOf(job, own) === aspectOf(origin, own))
  )
    return spaceOf(origin, jobs);
  return ownSpace(job) ? job.id : JSON.stringify(Object.keys(ASPECTS).map((aspect) => aspectOf(job, aspect)));
}

/** The groups of two or more whose costs are comparable, and in sentences why that is not one group of all. */
export function comparableCosts(jobs: Compared[]): { groups: Compared[][]; reasons: string[] } {
  const spaces = jobs.map((job) => spaceOf(job, jobs));
  const all = [...new Set(spaces)].map((space) => jobs.filter((_, at) => spaces[at] === space));
  if (all.length === 1) return { groups: all, reasons: [] };
  const firsts = all.map(([first]) => first);
  const differing = Object.keys(ASPECTS).filter(
    (aspect) => new Set(firsts.map((job) => aspectOf(job, aspect))).size > 1,
  );
  const reasons = [
    ...(differing.length > 0
      ? [`The jobs differ in their ${new Intl.ListFormat('en-GB').format(differing)}.`]
      : []),
    ...firsts.flatMap((job) => (ownSpace(job) ? `${job.name} ${ownSpace(job)}.` : [])),
  ];
  return { groups: all.filter((group) => group.length > 1), reasons };
}
