import type { FirstRows } from '@pfkmeans/shared/api/profile';
import { Files } from '../result/files.js';
import { countOf, shorten } from '../result/format.js';
import { Scroll } from '../result/layout.js';
import { get } from './api.js';
import { ImportForm } from './import-form.js';
import { useKept } from './kept.js';
import { Loaded, useLoad, Warnings } from './load.js';
import { describeReading, ReadingFields } from './reading-fields.js';
import type { Dataset, Import } from './records.js';
import { FileButton, UploadList } from './upload-list.js';
import { currentPage, filesByDataset, startUpload, useUploads } from './uploads.js';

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

function ReadAgain({ dataset: { id, readOptions = {} } }: { dataset: Dataset }) {
  const [options, setOptions] = useKept('reading', () => readOptions);
  const page = currentPage();
  const own = useUploads().filter((upload) => upload.page === page);
  const files = filesByDataset.get(id);
  if (own.length > 0) return <UploadList uploads={own} />;
  return (
    <form
      class="run"
      onSubmit={(event) => {
        event.preventDefault();
        if (files) startUpload({ files, options, page, replaces: id });
      }}
    >
      <details>
        <summary>Not right? Read it another way</summary>
        <ReadingFields options={options} onChange={setOptions} />
        <div class="actions">
          {files ? (
            <button type="submit">Read again</button>
          ) : (
            // A file that is chosen anew may be another one, so the data set of this page stays.
            <FileButton
              label="Choose the file again"
              onFiles={(chosen) => startUpload({ files: chosen, options, page })}
            />
          )}
        </div>
      </details>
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
  const reading = describeReading(dataset.readOptions);
  return (
    <section class="card">
      <h2>First rows</h2>
      {reading && <p class="muted">Read with your options. {reading}</p>}
      <Warnings warnings={dataset.warnings} />
      <Files files={dataset.files} />
      <Loaded load={load} what="the first rows">
        {(first) => <Preview dataset={dataset} first={first} />}
      </Loaded>
      {origin ? <ImportAgain origin={origin} /> : <ReadAgain dataset={dataset} />}
    </section>
  );
}
