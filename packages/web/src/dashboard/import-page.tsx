import { useState } from 'preact/hooks';
import { countOf, formatDuration } from '../result/format.js';
import { ActionButton, DeleteButton } from './actions.js';
import { get, post } from './api.js';
import { Heading } from './heading.js';
import { ImportForm } from './import-form.js';
import { DELETION_MS, Failure, Loaded, useLoad, Warnings } from './load.js';
import { type Import, isFinished, isUndone } from './records.js';
import { Sources } from './sources.js';
import { Waiting } from './waiting.js';
import { formatBytes, jobMs, moment } from './words.js';

const REFRESH_MS = 500;

function stageOf({ state, waitingFor, progress }: Import): string {
  if (waitingFor) return `Waiting for ${waitingFor}`;
  if (state === 'queued') return 'Waiting for its turn';
  return progress.files > 0 ? 'Reading rows' : 'Listing the files';
}

function LiveProgress({ record, onChange }: { record: Import; onChange: () => void }) {
  const { rows, bytes, totalBytes, files } = record.progress;
  return (
    <section class="card">
      <h2 aria-live="polite">{stageOf(record)}</h2>
      {totalBytes > 0 ? (
        <progress key="known" aria-label="Progress" value={bytes} max={totalBytes} />
      ) : (
        <progress key="unknown" aria-label="Progress" />
      )}
      <p class="muted">
        {files > 0 &&
          `${countOf(rows, 'row')} so far, ${formatBytes(bytes)} of ${formatBytes(totalBytes)} in ${countOf(files, 'file')}. `}
        The import goes on if you leave this page.
      </p>
      <Waiting what="import" record={record} />
      <div class="actions">
        <ActionButton
          label="Cancel import"
          action={() => post(`imports/${record.id}/cancel`).then(onChange)}
        />
      </div>
    </section>
  );
}

function Success({ record }: { record: Import }) {
  const { rows, totalBytes, files } = record.progress;
  return (
    <section class="card">
      <h2>{record.datasetDeleted ? 'The data set has been deleted' : 'The data set is ready'}</h2>
      <p>
        Read {countOf(rows, 'row')} from {countOf(files, 'file')} ({formatBytes(totalBytes)}) in{' '}
        {formatDuration(jobMs(record))}.
      </p>
      {!record.datasetDeleted && (
        <a class="primary" href={`#/datasets/${record.datasetId}`}>
          Open the data set
        </a>
      )}
    </section>
  );
}

function ImportView({ record, onChange }: { record: Import; onChange: () => void }) {
  const { id, name, state, error } = record;
  return (
    <>
      <Heading text={`Import of ${name}`} />
      <div class="actions">
        <span class="muted grow">
          <span class={`state ${state}`} role="status">
            {state}
          </span>{' '}
          · submitted {moment(record.createdAt)}
        </span>
        {isFinished(record) && <DeleteButton what="import" path={`imports/${id}`} />}
      </div>
      {!isFinished(record) && <LiveProgress record={record} onChange={onChange} />}
      {state === 'succeeded' && <Success record={record} />}
      {error && state === 'failed' && <Failure error={new Error(error.detail)} />}
      <Warnings warnings={error?.warnings} />
      {state === 'cancelled' && <p class="notice">The import was cancelled, and no rows were kept.</p>}
      <section class="card">
        <h2>Sources</h2>
        {isUndone(record) || record.datasetDeleted ? (
          <ImportForm earlier={record} />
        ) : (
          <Sources urls={record.sources} />
        )}
      </section>
    </>
  );
}

export function ImportPage({ id }: { id: string }) {
  const [ended, setEnded] = useState(false);
  async function look(signal: AbortSignal) {
    const record = await get<Import>(`imports/${id}`, signal);
    setEnded(isFinished(record));
    return record;
  }
  const load = useLoad(look, [ended], ended ? DELETION_MS : REFRESH_MS);
  return (
    <Loaded load={load} what="the import">
      {(record) => <ImportView record={record} onChange={load.reload} />}
    </Loaded>
  );
}
