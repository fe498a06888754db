import { useRef } from 'preact/hooks';
import { countOf } from '../result/format.js';
import { ApiError } from './api.js';
import { Failure, Warnings } from './load.js';
import { ReadingFields } from './reading-fields.js';
import { changeUpload, currentPage, dropUploads, startUpload, titleOf, type Upload } from './uploads.js';

interface FileButtonProps {
  label: string;
  class?: string;
  onFiles: (files: File[]) => void;
}

export function FileButton({ label, class: name, onFiles }: FileButtonProps) {
  const picker = useRef<HTMLInputElement>(null);
  return (
    <>
      <button
        type="button"
        class={name}
        onClick={({ currentTarget: { form } }) => form?.reportValidity() === false || picker.current?.click()}
      >
        {label}
      </button>
      <input
        ref={picker}
        type="file"
        multiple
        hidden
        onChange={({ currentTarget }) => {
          onFiles([...(currentTarget.files ?? [])]);
          currentTarget.value = '';
        }}
      />
    </>
  );
}

function Refusal({ upload, error, isStale }: { upload: Upload; error: Error; isStale: boolean }) {
  const { key, options, page } = upload;
  function sendAgain(files: File[], replaces?: string) {
    if (files.length === 0) return;
    dropUploads((one) => one.key === key);
    startUpload({ files, options, page, replaces });
  }
  return (
    <form
      class="run"
      onSubmit={(event) => {
        event.preventDefault();
        sendAgain(upload.files, upload.replaces);
      }}
    >
      <Failure error={error} />
      <Warnings warnings={error instanceof ApiError ? error.warnings : []} />
      <details open={page === currentPage()}>
        <summary>How to read this file</summary>
        <ReadingFields options={options} onChange={(own) => changeUpload(key, { options: own })} />
      </details>
      <div class="actions">
        {!isStale && <button type="submit">Try again</button>}
        {/* A file that is chosen anew may be another one, so it replaces no data set. */}
        <FileButton label="Choose the file again" onFiles={sendAgain} />
      </div>
    </form>
  );
}

function statusOf({ stage }: Upload): string {
  if (stage.is === 'waiting') return 'Waiting for its turn';
  if (stage.is === 'sending') return stage.share < 1 ? 'Uploading…' : 'Reading the rows…';
  return stage.is === 'stored' ? `Ready, with ${countOf(stage.dataset.rows, 'row')}` : 'Not read';
}

export function UploadList({ uploads }: { uploads: Upload[] }) {
  return (
    <>
      {uploads.map((upload) => {
        const { key, stage } = upload;
        return (
          <section key={key} class="card upload" aria-label={`Upload of ${titleOf(upload)}`}>
            <div class="actions">
              <strong>{titleOf(upload)}</strong>
              <span class="muted grow" role="status">
                {statusOf(upload)}
              </span>
              {stage.is === 'stored' && <a href={`#/datasets/${stage.dataset.id}`}>Open it</a>}
              <button type="button" onClick={() => dropUploads((one) => one.key === key)}>
                {stage.is === 'waiting' || stage.is === 'sending' ? 'Cancel' : 'Dismiss'}
              </button>
            </div>
            {stage.is === 'sending' && <progress aria-label="Share sent" value={stage.share} />}
            {stage.is === 'refused' && <Refusal upload={upload} {...stage} />}
          </section>
        );
      })}
    </>
  );
}
