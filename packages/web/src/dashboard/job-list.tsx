import type { ComponentChildren } from 'preact';
import { formatDuration } from '../result/format.js';
import { useKept } from './kept.js';
import { PagedList, Table } from './paged-list.js';
import type { Job } from './records.js';
import { describeJob, jobMs, moment, stateOf } from './words.js';

/** No cost, since a list does not tell whether two are comparable. */
export const JOB_HEAD = ['Job', 'State', 'Clusters', 'Time', 'Submitted'];

/** `children` is a cell that goes before those of `JOB_HEAD`. */
export function JobRow({ job, children }: { job: Job; children: ComponentChildren }) {
  return (
    <tr>
      <td>{children}</td>
      <td class="name">
        <a href={`#/jobs/${job.id}`}>{describeJob(job)}</a>
      </td>
      <td class={`state ${job.state}`}>{stateOf(job)}</td>
      <td>{job.k}</td>
      <td>{job.startedAt && formatDuration(jobMs(job))}</td>
      <td>{moment(job.createdAt)}</td>
    </tr>
  );
}

/** The jobs on one data set, to be opened or compared. */
export function DatasetJobs({ datasetId }: { datasetId: string }) {
  const [ticked, setTicked] = useKept<string[]>('compare', () => []);
  const toggle = (id: string) =>
    setTicked(ticked.includes(id) ? ticked.filter((other) => other !== id) : [...ticked, id]);
  return (
    <PagedList<Job>
      path="jobs"
      filter={{ datasetId }}
      what="jobs"
      empty="No jobs yet. Press Run to start one."
    >
      {(jobs) => {
        const chosen = jobs.map(({ id }) => id).filter((id) => ticked.includes(id));
        return (
          <>
            <Table label="Jobs" head={['Compare', ...JOB_HEAD]}>
              {jobs.map((job) => (
                <JobRow key={job.id} job={job}>
                  <input
                    type="checkbox"
                    aria-label={`Compare ${describeJob(job)}`}
                    disabled={job.state !== 'succeeded'}
                    checked={ticked.includes(job.id)}
                    onChange={() => toggle(job.id)}
                  />
                </JobRow>
              ))}
            </Table>
            <p class="actions">
              <button
                type="button"
                disabled={chosen.length < 2}
                onClick={() => location.assign(`#/compare/${chosen.toSorted().join()}`)}
              >
                Compare jobs
              </button>
              {chosen.length < 2 && <span class="muted">Tick two or more that succeeded.</span>}
            </p>
          </>
        );
      }}
    </PagedList>
  );
}
