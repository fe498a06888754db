import type { FirstRows } from '@pfkmeans/shared/api/profile';
import { useRef } from 'preact/hooks';
import { Files } from '../result/files.js';
import { countOf, shorten } from '../result/format.js';
import { Scroll } from '../result/layout.js';
import { get, list, request } from './api.js';
import { ImportForm } from './import-form.js';
import { Failure, Loaded, useLoad } from './load.js';
import { ReadingFields, readingQuery } from './reading-fields.js';
import type { Dataset, Import, Job } from './records.js';
import { filesByDataset, useUpload } from './use-upload.js';

function Preview({ dataset, first: { columns, rows } }: { dataset: Dataset; first: FirstRows }) {
  const hidden = dataset.columns.length - columns.length;
  return (
    <>
      <Scroll label="Table of the first rows">
        <table class="first-rows">
          <thead>
            <tr>
              {columns.map((name) => (
                <th scope="col">{shorten(name, 40)}</th>
              ))}
            </tr>
          </thead>
          <tbody>
            {rows.map((cells) => (
              <tr>
                {cells.map((cell) => (
                  <td>{shorten(cell, 40)}</td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      </Scroll>
      {hidden > 0 && <p class="muted">And {countOf(hidden, 'more column')}.</p>}
    </>
  );
}

/** A reading that no job has used is replaced. One that a job has used stays beside the new one. */
async function dropIfUnused(datasetId: string): Promise<void> {
  const { items } = await list<Job>('jobs', 1, new AbortController().signal, { datasetId });
  if (items.length === 0) await request(`datasets/${datasetId}`, { method: 'DELETE' });
}

function ReadAgain({ dataset: { id, readOptions } }: { dataset: Dataset }) {
  const { busy, error, sent, send } = useUpload();
  const form = useRef<HTMLFormElement>(null);
  const picker = useRef<HTMLInputElement>(null);
  const files = filesByDataset.get(id);
  function submit(event: Event) {
    event.preventDefault();
    if (files) send(files, readingQuery(form.current), () => dropIfUnused(id).catch(() => {}));
    else picker.current?.click();
  }
  return (
    <form ref={form} class="run" onSubmit={submit}>
      <details>
        <summary>Not right? Read it another way</summary>
        <ReadingFields given={readOptions} />
        <div class="actions">
          <button type="submit" aria-disabled={busy}>
            {files ? 'Read again' : 'Choose the file again'}
          </button>
          {busy && <progress aria-label="Upload" value={sent} />}
          {error && <Failure error={error} />}
        </div>
      </details>
      {/* A file that is chosen anew may be another one, so the data set of this page stays. */}
      {!files && (
        <input
          ref={picker}
          type="file"
          multiple
          hidden
          onChange={({ currentTarget }) => {
            send([...(currentTarget.files ?? [])], readingQuery(form.current));
            currentTarget.value = '';
          }}
        />
      )}
    </form>
  );
}

function ImportAgain({ origin }: { origin: Import }) {
  return (
    <details class="again">
      <summary>Not right? Read it another way</summary>
      <ImportForm earlier={origin} />
    </details>
  );
}

/** How the file was read, with the means to read it another way. */
export function FirstRowsCard({ dataset, origin }: { dataset: Dataset; origin?: Import }) {
  const load = useLoad((signal) => get<FirstRows>(`datasets/${dataset.id}/rows?limit=5`, signal), []);
  return (
    <section class="card">
      <h2>First rows</h2>
      {dataset.warnings.map((warning) => (
        <p key={warning} class="notice">
          {warning}
        </p>
      ))}
      <Files files={dataset.files} />
      <Loaded load={load} what="the first rows">
        {(first) => <Preview dataset={dataset} first={first} />}
      </Loaded>
      {origin ? <ImportAgain origin={origin} /> : <ReadAgain dataset={dataset} />}
    </section>
  );
}
