import type { Profile } from '@pfkmeans/shared/api/profile';
import { countOf } from '../result/format.js';
import { ProfileTable } from '../result/profile-table.js';
import { DeleteButton } from './actions.js';
import { get, list } from './api.js';
import { FirstRowsCard } from './first-rows.js';
import { Heading } from './heading.js';
import { DatasetJobs } from './job-list.js';
import { isGone, Loaded, useLoad, Warnings } from './load.js';
import type { Dataset, Import, Job } from './records.js';
import { RunForm } from './run-form.js';
import { Sources } from './sources.js';
import { moment } from './words.js';

/** A data set does not name its import, which is looked for among this many of the newest. */
const SEARCHED_IMPORTS = 1000;

function Whereabouts({ origin, store }: { origin?: Import; store?: string }) {
  return (
    <section class="card">
      <h2>{origin ? 'Sources' : 'Store'}</h2>
      {origin && <Sources urls={origin.sources} />}
      {store && (
        <p>
          The rows are stored in <code>{store}</code>.
        </p>
      )}
      {origin && <a href={`#/imports/${origin.id}`}>Open the import</a>}
    </section>
  );
}

function RunAgain({ jobId, dataset, profile }: { jobId: string; dataset: Dataset; profile?: Profile }) {
  const load = useLoad((signal) => get<Job>(`jobs/${jobId}`, signal), []);
  const isOwn = (job: Job) => job.datasetId === dataset.id && !job.from;
  if (isGone(load.error) || (load.value && !isOwn(load.value)))
    return (
      <>
        <p class="notice">
          The job whose choices this form was to start from is not among those of this data set.
        </p>
        <RunForm dataset={dataset} profile={profile} />
      </>
    );
  return (
    <Loaded load={load} what="the job's choices">
      {({ options }) => <RunForm dataset={dataset} profile={profile} earlier={options} />}
    </Loaded>
  );
}

function DatasetView({ dataset, jobId }: { dataset: Dataset; jobId?: string }) {
  const { id, name, rows, columns, createdAt, store } = dataset;
  const imports = useLoad((signal) => list<Import>('imports', SEARCHED_IMPORTS, signal), []);
  const origin = imports.value?.items.find(({ datasetId }) => datasetId === id);
  const profile = useLoad((signal) => get<Profile>(`datasets/${id}/profile`, signal), []);
  const warnings = profile.value?.warnings.filter((warning) => !dataset.warnings.includes(warning)) ?? [];
  return (
    <>
      <Heading text={name} />
      <div class="actions">
        <span class="muted grow">
          {countOf(rows, 'row')}, {countOf(columns.length, 'column')}, added {moment(createdAt)}
        </span>
        <DeleteButton what="data set" path={`datasets/${id}`} />
      </div>
      {(origin || store) && <Whereabouts origin={origin} store={store} />}
      <FirstRowsCard dataset={dataset} origin={origin} />
      {jobId ? (
        <RunAgain jobId={jobId} dataset={dataset} profile={profile.value} />
      ) : (
        <RunForm dataset={dataset} profile={profile.value} />
      )}
      <section class="card">
        <h2>Profile</h2>
        <Warnings warnings={warnings} />
        <Loaded load={profile} what="the profile">
          {(value) => <ProfileTable profile={value} />}
        </Loaded>
      </section>
      <section class="card">
        <h2>Jobs</h2>
        <DatasetJobs datasetId={id} />
      </section>
    </>
  );
}

/** With `jobId`, the form starts from the choices of that job. */
export function DatasetPage({ id, jobId }: { id: string; jobId?: string }) {
  const load = useLoad((signal) => get<Dataset>(`datasets/${id}`, signal), []);
  return (
    <Loaded load={load} what="the data set">
      {(dataset) => <DatasetView dataset={dataset} jobId={jobId} />}
    </Loaded>
  );
}
