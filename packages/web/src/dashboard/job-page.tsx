import type { ReportData } from '@pfkmeans/shared/api/report';
import type { Alternative, FitResult, Progress } from '@pfkmeans/shared/api/result';
import { optionsFor } from '@pfkmeans/shared/api/result-words';
import { useMemo, useState } from 'preact/hooks';
import { countOf, formatNumber } from '../result/format.js';
import { ResultView } from '../result/result-view.js';
import { ActionButton, DeleteButton } from './actions.js';
import { download, get, post } from './api.js';
import { inPageWords } from './controls.js';
import { followJob } from './events.js';
import { Heading } from './heading.js';
import { DELETION_MS, Failure, isGone, Loaded, useLoad, Warnings } from './load.js';
import { ModelPanel } from './model-panel.js';
import { type Dataset, isFinished, type Job } from './records.js';
import { TableDownload } from './table-download.js';
import { Waiting } from './waiting.js';
import { describeJob, moment } from './words.js';

const PHASES: Record<Progress['phase'], string> = {
  read: 'Reading rows',
  prepare: 'Preparing the columns',
  download: 'Downloading the sentence model',
  embed: 'Embedding the texts',
  init: 'Choosing the first centres',
  search: 'Looking for the number of clusters',
  refine: 'Moving badly placed centres',
  lloyd: 'Settling the centres',
  evaluate: 'Measuring the clusters',
  output: 'Storing the labels and the report',
  predict: 'Labelling rows',
};

function amountOf({ phase, done, total }: Progress): string {
  const inMb = (bytes: number) => `${Math.round(bytes / 1e6)} MB`;
  if (phase === 'download') return `${inMb(done)}${total ? ` of ${inMb(total)}` : ''}`;
  if (phase === 'embed') return total ? `${done} of ${countOf(total, 'text')}` : 'Loading the sentence model';
  return `${countOf(done, 'step')}${total ? ` of at most ${total}` : ''}`;
}

function LiveProgress({ job, lost }: { job: Job; lost: boolean }) {
  const { progress, state, waitingFor } = job;
  const idle = state === 'queued' ? 'Waiting for its turn' : 'Starting';
  return (
    <section class="card">
      <h2 aria-live="polite">
        {waitingFor ? `Waiting for ${waitingFor}` : progress ? PHASES[progress.phase] : idle}
      </h2>
      {progress?.total ? (
        <progress key="known" aria-label="Progress" value={progress.done} max={progress.total} />
      ) : (
        <progress key="unknown" aria-label="Progress" />
      )}
      <p class="muted">
        {progress && `${amountOf(progress)}. `}
        The job goes on if you leave this page.
      </p>
      {!lost && <Waiting what="job" record={job} />}
      {lost && <p class="notice">The connection to the master is lost. Trying again…</p>}
      <div class="actions">
        <ActionButton label="Cancel job" action={() => post(`jobs/${job.id}/cancel`)} />
      </div>
    </section>
  );
}

async function runAlternative({ datasetId, options }: Job, alternative: Alternative): Promise<void> {
  const { id } = await post<Job>('jobs', { datasetId, options: optionsFor(options, alternative) });
  location.hash = `#/jobs/${id}`;
}

/** The command of an imported data set leaves the master's address open, since only its clients know that. */
function withAddress(data: ReportData): ReportData {
  const address = location.origin + location.pathname.replace(/\/[^/]*$/, '');
  const word = /^[\w%./:-]+$/.test(address) ? address : `'${address.replaceAll("'", '%27')}'`;
  const command = data.command.replace(
    ' --import --server "$PFK_SERVER"',
    () => ` --import --server ${word}`,
  );
  return { ...data, command };
}

function Result({ job, canRun }: { job: Job; canRun: boolean }) {
  const { id, k = 0, cost = 0 } = job;
  const runControl = (other: Alternative) => (
    <ActionButton
      label={other.shape ? `Run with ${other.shape} clusters` : `Run with k = ${other.k}`}
      action={() => runAlternative(job, other)}
    />
  );
  const load = useLoad(
    (signal) => get<ReportData>(`jobs/${id}/report?format=json`, signal).then(withAddress),
    [],
  );
  const [named, setNamed] = useState<Pick<FitResult, 'names'>>();
  const data = useMemo(
    () => load.value && { ...load.value, result: { ...load.value.result, ...named } },
    [load.value, named],
  );
  return (
    <>
      {!data && (
        <p>
          The job found {countOf(k, 'cluster')}, at a cost of {formatNumber(cost)}. Its labels and model are
          ready.
        </p>
      )}
      {data && <ModelPanel job={job} result={data.result} onNames={(names) => setNamed({ names })} />}
      <Loaded load={{ ...load, value: data }} what="the charts">
        {(shown) => (
          <ResultView reword={inPageWords} data={shown} runControl={canRun ? runControl : undefined} />
        )}
      </Loaded>
    </>
  );
}

function JobView({ job, lost }: { job: Job; lost: boolean }) {
  const { id, datasetId, state } = job;
  const { value: dataset, error } = useLoad(
    (signal) => get<Dataset>(`datasets/${datasetId}`, signal),
    [],
    DELETION_MS,
  );
  const isDeleted = isGone(error);
  const name = job.datasetName ?? dataset?.name;
  const again = job.from ? (
    <a href={`#/datasets/${datasetId}`}>Open the data set</a>
  ) : (
    <a href={`#/datasets/${datasetId}/again/${id}`}>Run again or compare</a>
  );
  const stem = name?.replace(/(\.\w{1,7}){1,2}$/, '') || id;
  const saver = (what: string, extension: string) => (
    <ActionButton
      label={`Download ${what}`}
      action={() => download(`jobs/${id}/${what}`, `${stem}-${what}.${extension}`)}
    />
  );
  return (
    <>
      <Heading text={name ? `Job on ${name}` : 'Job'} />
      <p class="muted">
        <span class={`state ${state}`} role="status">
          {state}
        </span>{' '}
        · {describeJob(job)} · submitted {moment(job.createdAt)}
      </p>
      <div class="actions">
        {state === 'succeeded' && dataset && <TableDownload jobId={id} stem={stem} />}
        {state === 'succeeded' && [saver('labels', 'csv'), saver('model', 'json'), saver('report', 'html')]}
        <span class="grow">{dataset && again}</span>
        {isFinished(job) && <DeleteButton what="job" path={`jobs/${id}`} />}
      </div>
      {isDeleted && (
        <p class="notice">
          Its data set has been deleted. To {state === 'succeeded' && 'download the table or '}run again,
          upload or import the file again.
        </p>
      )}
      {!isFinished(job) && <LiveProgress job={job} lost={lost} />}
      {job.error && state === 'failed' && <Failure error={new Error(job.error.detail)} />}
      <Warnings warnings={job.error?.warnings} />
      {state === 'cancelled' && <p class="notice">The job was cancelled.</p>}
      {state === 'succeeded' && <Result job={job} canRun={dataset !== undefined && !job.from} />}
    </>
  );
}

export function JobPage({ id }: { id: string }) {
  const [job, setJob] = useState<Job>();
  const [lost, setLost] = useState(false);
  function change(latest: Job) {
    setJob(latest);
    setLost(false);
  }
  const following = useLoad(async (signal) => {
    const first = await get<Job>(`jobs/${id}`, signal);
    change(first);
    if (!isFinished(first)) await followJob(id, { change, lost: () => setLost(true) }, signal);
  }, []);
  return (
    <Loaded load={{ ...following, value: job }} what="the job">
      {(value) => <JobView job={value} lost={lost} />}
    </Loaded>
  );
}
