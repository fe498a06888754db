import type { ComponentChildren } from 'preact';
import { useState } from 'preact/hooks';
import { formatDuration, formatNumber } from '../result/format.js';
import { PagedList, Table } from './paged-list.js';
import type { Job } from './records.js';
import { describeOptions, jobMs, moment, stateOf } from './words.js';

export const JOB_HEAD = ['Job', 'State', 'Clusters', 'Cost', 'Time', 'Submitted'];

/** `children` is a cell that goes before those of `JOB_HEAD`. */
export function JobRow({ job, children }: { job: Job; children: ComponentChildren }) {
  return (
    <tr>
      <td>{children}</td>
      <td class="name">
        <a href={`#/jobs/${job.id}`}>{describeOptions(job.options)}</a>
      </td>
      <td class={`state ${job.state}`}>{stateOf(job)}</td>
      <td>{job.k}</td>
      <td>{job.cost !== undefined && formatNumber(job.cost)}</td>
      <td>{job.startedAt && formatDuration(jobMs(job))}</td>
      <td>{moment(job.createdAt)}</td>
    </tr>
  );
}

/** The jobs on one data set, to be opened or compared. */
export function DatasetJobs({ datasetId }: { datasetId: string }) {
  const [ticked, setTicked] = useState<string[]>([]);
  const toggle = (id: string) =>
    setTicked(ticked.includes(id) ? ticked.filter((other) => other !== id) : [...ticked, id]);
  return (
    <PagedList<Job>
      path="jobs"
      filter={{ datasetId }}
      what="jobs"
      empty="No jobs yet. Press Run to start one."
    >
      {(jobs) => (
        <>
          <Table label="Jobs" head={['Compare', ...JOB_HEAD]}>
            {jobs.map((job) => (
              <JobRow key={job.id} job={job}>
                <input
                  type="checkbox"
                  aria-label={`Compare ${describeOptions(job.options)}`}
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
              disabled={ticked.length < 2}
              onClick={() => location.assign(`#/compare/${ticked.toSorted().join()}`)}
            >
              Compare jobs
            </button>
            {ticked.length < 2 && <span class="muted">Tick two or more that succeeded.</span>}
          </p>
        </>
      )}
    </PagedList>
  );
}
