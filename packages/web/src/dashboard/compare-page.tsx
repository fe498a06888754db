import * as Plot from '@observablehq/plot';
import type { FitResult } from '@pfkmeans/shared/api/result';
import { Chart } from '../result/chart.js';
import { formatNumber, formatTick, formatWholeTick } from '../result/format.js';
import { PHASES } from '../result/phase-times.js';
import { get } from './api.js';
import { Heading } from './heading.js';
import { JOB_HEAD, JobRow } from './job-list.js';
import { Loaded, useLoad } from './load.js';
import { Table } from './paged-list.js';
import type { Job } from './records.js';

type Compared = Job & { result: FitResult; name: string };

async function loadJobs(ids: string[], signal: AbortSignal): Promise<Compared[]> {
  const jobs = await Promise.all(ids.map((id) => get<Job>(`jobs/${id}`, signal)));
  return jobs.map(({ result, ...job }, i) => {
    if (!result || job.datasetId !== jobs[0].datasetId)
      throw new Error(
        "Only jobs that succeeded on one data set can be compared. Tick them on the data set's page.",
      );
    return { ...job, result, name: `Job ${i + 1}` };
  });
}

function costCurves(jobs: Compared[]): Plot.PlotOptions {
  const points = jobs.flatMap(({ name, result }) => {
    const steps = result.history.length > 0 ? result.history : [{ phase: 'final', cost: result.cost }];
    // Curves line up at their first iteration, however long their starts were.
    const before = steps.filter(({ phase }) => phase === 'init' || phase === 'refine').length;
    return steps.map(({ phase, cost }, i) => ({ name, step: i + 1 - before, phase, cost }));
  });
  const channels = { x: 'step', y: 'cost', stroke: 'name' };
  const costs = points.map(({ cost }) => cost).sort((a, b) => a - b);
  const isSteep = costs[0] > 0 && costs[costs.length - 1] > 10 * costs[0];
  return {
    height: 300,
    marginLeft: 56,
    marginBottom: 40,
    x: { label: 'Lloyd iteration', tickFormat: formatWholeTick },
    y: {
      label: 'Cost',
      type: isSteep ? 'log' : 'linear',
      grid: true,
      nice: true,
      ticks: 6,
      tickFormat: formatTick,
    },
    color: { legend: true, domain: jobs.map(({ name }) => name) },
    marks: [
      Plot.line(
        points.filter(({ step }) => step <= 0),
        { ...channels, strokeDasharray: '3 4' },
      ),
      Plot.line(
        points.filter(({ step }) => step > 0),
        { ...channels, className: 'iterations' },
      ),
      Plot.dot(points, { ...channels, title: (at) => `${at.name}, ${at.phase}: ${formatNumber(at.cost)}` }),
    ],
  };
}

function phaseTimes(jobs: Compared[]): Plot.PlotOptions {
  const bars = jobs.flatMap(({ name, result }) =>
    PHASES.map(([phase, field]) => ({ name, phase, seconds: (result.timings[field] ?? 0) / 1000 })),
  );
  return {
    height: 60 + 44 * jobs.length,
    marginLeft: 56,
    marginBottom: 40,
    x: { label: 'Seconds', grid: true, ticks: 5 },
    y: { label: null, domain: jobs.map(({ name }) => name) },
    // Another scheme than the curves', where a colour stands for a job.
    color: { legend: true, domain: PHASES.map(([phase]) => phase), scheme: 'set2' },
    marks: [
      Plot.barX(bars, {
        x: 'seconds',
        y: 'name',
        fill: 'phase',
        title: ({ phase, seconds }) => `${phase}: ${formatNumber(seconds)} s`,
      }),
    ],
  };
}

/** Jobs have comparable costs when this is the same. */
const spaceOf = ({
  options: { scale, distance, weight, kinds, columnWeights, missing },
  result: { columns, rows },
}: Compared) => JSON.stringify([scale, distance, weight, kinds, columnWeights, missing, columns, rows]);

function Comparison({ jobs }: { jobs: Compared[] }) {
  return (
    <>
      <p>
        <a href={`#/datasets/${jobs[0].datasetId}`}>Back to the data set</a>
      </p>
      {new Set(jobs.map(spaceOf)).size > 1 && (
        <p class="notice">
          These jobs differ in rows, columns or scaling, so a lower cost is not a better fit.
        </p>
      )}
      <section class="card">
        <Table label="Jobs" head={['Name', ...JOB_HEAD]}>
          {jobs.map((job) => (
            <JobRow key={job.id} job={job}>
              {job.name}
            </JobRow>
          ))}
        </Table>
      </section>
      <div class="comparison">
        <section class="card">
          <h2>Cost</h2>
          <p class="muted">
            Dashed: seeding and refinement. Seeding may hold more than k centres, and so cost less.
          </p>
          <Chart label="Cost by step, for each job" plot={() => costCurves(jobs)} deps={[jobs]} />
        </section>
        <section class="card">
          <h2>Time by phase</h2>
          <p class="muted">A job prepares faster when the workers already hold its partitions.</p>
          <Chart label="Time by phase, for each job" plot={() => phaseTimes(jobs)} deps={[jobs]} />
        </section>
      </div>
    </>
  );
}

export function ComparePage({ ids }: { ids: string[] }) {
  return (
    <>
      <Heading text="Compare jobs" />
      <Loaded load={useLoad((signal) => loadJobs(ids, signal), [])} what="the jobs">
        {(jobs) => <Comparison jobs={jobs} />}
      </Loaded>
    </>
  );
}
