import * as Plot from '@observablehq/plot';
import type { Moves as RowMoves } from '@pfkmeans/shared/api/result';
import { labelOf } from '@pfkmeans/shared/api/result-words';
import { Chart } from '../result/chart.js';
import { clusterColor } from '../result/colors.js';
import {
  countOf,
  formatDuration,
  formatNumber,
  formatShare,
  formatTick,
  formatWholeTick,
} from '../result/format.js';
import { usePage } from '../result/layout.js';
import { Moves } from '../result/moves.js';
import { PHASES } from '../result/phase-times.js';
import { get } from './api.js';
import { type Compared, comparableCosts } from './comparable.js';
import { Select } from './fields.js';
import { Heading } from './heading.js';
import { useKept } from './kept.js';
import { DELETION_MS, isGone, Loaded, useLoad } from './load.js';
import { Table } from './paged-list.js';
import type { Job } from './records.js';
import { describeJob, jobMs } from './words.js';

const PAGE_CLUSTERS = 10;

async function loadJobs(ids: string[], signal: AbortSignal): Promise<Compared[]> {
  const jobs = await Promise.all(ids.map((id) => get<Job>(`jobs/${id}`, signal)));
  return jobs.map(({ result, ...job }, i) => {
    if (!result || jobs.length < 2 || job.datasetId !== jobs[0].datasetId)
      throw new Error(
        "Only two or more jobs that succeeded on one data set can be compared. Tick them on the data set's page.",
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
  const channels = { x: 'step', y: 'cost', z: 'name', stroke: 'name' };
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
    color: { type: 'categorical', legend: true, domain: jobs.map(({ name }) => name) },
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
    y: { type: 'band', label: null, domain: jobs.map(({ name }) => name) },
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

/** The silhouette takes clusters to be round, so free shapes have their own score. */
function scoreOf({ result: { evaluation } }: Compared): string {
  if (evaluation.shapes) return `none; separation ${evaluation.shapes.separation?.toFixed(2) ?? '–'}`;
  return `${evaluation.silhouetteSampled ? '≈ ' : ''}${evaluation.silhouette?.toFixed(3) ?? '–'}`;
}

function Figures({ jobs, groups }: { jobs: Compared[]; groups: Compared[][] }) {
  const shareOf = ({ result: { sizes, rows } }: Compared, pick: typeof Math.min) =>
    formatShare(sizes.reduce((a, b) => pick(a, b)) / rows);
  function costOf(job: Compared) {
    const group = groups.find((own) => own.includes(job));
    if (!group) return <span class="muted">not comparable</span>;
    const others = group.filter((other) => other !== job).map(({ name }) => name);
    return `${formatNumber(job.result.cost)}${groups.length > 1 ? ` (beside ${others.join(', ')})` : ''}`;
  }
  return (
    <Table
      label="Jobs"
      head={['Job', 'Clusters', 'Silhouette', 'Smallest', 'Largest', 'Rows', 'Cost', 'Time']}
    >
      {jobs.map((job) => (
        <tr key={job.id}>
          <td class="name">
            {job.name}: <a href={`#/jobs/${job.id}`}>{describeJob(job)}</a>
          </td>
          <td>{job.result.k}</td>
          <td>{scoreOf(job)}</td>
          <td>{shareOf(job, Math.min)}</td>
          <td>{shareOf(job, Math.max)}</td>
          <td>{formatNumber(job.result.rows)}</td>
          <td>{costOf(job)}</td>
          <td>{formatDuration(jobMs(job))}</td>
        </tr>
      ))}
    </Table>
  );
}

function Sizes({ job: { name, result } }: { job: Compared }) {
  const { shown, pager } = usePage([...result.sizes.keys()], PAGE_CLUSTERS, 'clusters');
  return (
    <section class="card" aria-label={`Clusters of ${name}`}>
      <h2>
        {name}: {countOf(result.k, 'cluster')}
      </h2>
      <ul class="sizes">
        {shown.map((cluster) => {
          const share = result.sizes[cluster] / result.rows;
          return (
            <li key={cluster}>
              <bdi dir="ltr">{labelOf(result, cluster).full}</bdi>
              <span class="number">
                {formatNumber(result.sizes[cluster])} <span class="muted">({formatShare(share)})</span>
              </span>
              <span class="share" style={{ width: `${100 * share}%`, background: clusterColor(cluster) }} />
            </li>
          );
        })}
      </ul>
      {pager}
    </section>
  );
}

function MovesBetween({ from, to }: { from: Compared; to: Compared }) {
  const load = useLoad((signal) => get<RowMoves>(`jobs/${to.id}/moves?from=${from.id}`, signal), []);
  return (
    <Loaded load={load} what="the rows' clusters">
      {(moves) => (
        <>
          {moves.rows < Math.max(from.result.rows, to.result.rows) && (
            <p class="muted">These are the {countOf(moves.rows, 'row')} that both jobs clustered.</p>
          )}
          <Moves
            moves={moves}
            from={(cluster) => labelOf(from.result, cluster).short}
            to={(cluster) => labelOf(to.result, cluster).short}
          />
        </>
      )}
    </Loaded>
  );
}

function WhichRowsGoWhere({ jobs }: { jobs: Compared[] }) {
  const [pair, setPair] = useKept('pair', () => [0, 1]);
  const choices = Object.fromEntries(jobs.map((job, at) => [at, `${job.name}: ${describeJob(job)}`]));
  // Choosing the job of the other side swaps the two.
  const choose = (side: number, at: number) =>
    setPair(pair.includes(at) && pair[side] !== at ? pair.toReversed() : pair.with(side, at));
  return (
    <section class="card run">
      <h2>Which rows go where</h2>
      <div class="fields">
        {['From', 'To'].map((label, side) => (
          <Select
            key={label}
            label={label}
            name={label}
            choices={choices}
            value={String(pair[side])}
            onValue={(value) => choose(side, Number(value))}
          />
        ))}
      </div>
      <MovesBetween key={pair.join()} from={jobs[pair[0]]} to={jobs[pair[1]]} />
    </section>
  );
}

function Comparison({ jobs }: { jobs: Compared[] }) {
  const { groups, reasons } = comparableCosts(jobs);
  const [{ datasetId, datasetName = 'the data set' }] = jobs;
  const { error } = useLoad((signal) => get(`datasets/${datasetId}`, signal), [], DELETION_MS);
  const hasOtherK = groups.some((group) => new Set(group.map(({ result }) => result.k)).size > 1);
  return (
    <>
      <p>
        {isGone(error) ? (
          `On ${datasetName}, which has been deleted.`
        ) : (
          <a href={`#/datasets/${datasetId}`}>Back to {datasetName}</a>
        )}
      </p>
      <section class="card run">
        <Figures jobs={jobs} groups={groups} />
        <p class="muted">
          A silhouette of 1 means clusters that lie well apart, and 0 clusters that overlap.{' '}
          {hasOtherK && 'More clusters always cost less, so the cost cannot choose their number.'}
        </p>
        {reasons.length > 0 && (
          <p class="notice">
            {reasons.join(' ')} Across such differences a lower cost is not a better fit, and the silhouettes
            are only a rough guide.
          </p>
        )}
      </section>
      <div class="comparison of-sizes">
        {jobs.map((job) => (
          <Sizes key={job.id} job={job} />
        ))}
      </div>
      <WhichRowsGoWhere jobs={jobs} />
      <div class="comparison">
        {groups.map((group) => (
          <section key={group[0].id} class="card">
            <h2>Cost</h2>
            <p class="muted">
              Dashed: seeding and refinement. Seeding may hold more than k centres, and so cost less.
            </p>
            <Chart label="Cost by step, for each job" plot={() => costCurves(group)} deps={[jobs]} />
          </section>
        ))}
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
