import { formatNumber } from '../result/format.js';
import { list } from './api.js';
import { DropZone } from './drop-zone.js';
import { Heading } from './heading.js';
import { ImportForm } from './import-form.js';
import { ImportList } from './import-list.js';
import { JOB_HEAD, JobRow } from './job-list.js';
import { useLoad } from './load.js';
import { PagedList, Table } from './paged-list.js';
import type { Dataset, Job } from './records.js';
import { UploadList } from './upload-list.js';
import { useUploads } from './uploads.js';
import { moment } from './words.js';

/** Of a data set that is older than these, it is not known whether it has been deleted. */
const NAMED_DATASETS = 1000;

function AllJobs({ jobs }: { jobs: Job[] }) {
  const { value } = useLoad((signal) => list<Dataset>('datasets', NAMED_DATASETS, signal), [jobs[0].id]);
  const names = new Map(value?.items.map(({ id, name }) => [id, name]));
  function nameOf({ datasetId, datasetName }: Job) {
    const isDeleted = value && !value.more && !names.has(datasetId);
    const name = datasetName ?? names.get(datasetId);
    return isDeleted ? `${name ?? ''} (deleted)` : (name ?? datasetId);
  }
  return (
    <Table label="Jobs" head={['Data set', ...JOB_HEAD]}>
      {jobs.map((job) => (
        <JobRow key={job.id} job={job}>
          {nameOf(job)}
        </JobRow>
      ))}
    </Table>
  );
}

export function HomePage() {
  return (
    <>
      <Heading text="Find the clusters in a table" />
      <UploadList uploads={useUploads().filter(({ page }) => page === '#/')} />
      <div class="ways-in">
        <DropZone />
        <section class="card">
          <h2>Or import a large one</h2>
          <p class="muted">
            The workers read files, folders or a bucket's prefixes themselves, side by side.
          </p>
          <ImportForm />
        </section>
      </div>
      <section class="card">
        <h2>Data sets</h2>
        <PagedList<Dataset> path="datasets" what="data sets" empty="No data sets yet. Drop a file above.">
          {(datasets) => (
            <Table label="Data sets" head={['Name', 'Rows', 'Columns', 'Added']}>
              {datasets.map(({ id, name, rows, columns, createdAt }) => (
                <tr key={id}>
                  <td class="name">
                    <a href={`#/datasets/${id}`}>{name}</a>
                  </td>
                  <td>{formatNumber(rows)}</td>
                  <td>{columns.length}</td>
                  <td>{moment(createdAt)}</td>
                </tr>
              ))}
            </Table>
          )}
        </PagedList>
      </section>
      <section class="card">
        <h2>Jobs</h2>
        <PagedList<Job> path="jobs" what="jobs" empty="No jobs yet. Open a data set and press Run.">
          {(jobs) => <AllJobs jobs={jobs} />}
        </PagedList>
      </section>
      <section class="card">
        <h2>Imports</h2>
        <ImportList />
      </section>
    </>
  );
}
