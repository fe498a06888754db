import { useEffect, useRef, useState } from 'preact/hooks';
import { Failure } from './load.js';
import { ReadingFields, readingQuery } from './reading-fields.js';
import { useUpload } from './use-upload.js';

export function DropZone() {
  const { busy, error, sent, send: upload, cancel } = useUpload();
  const [over, setOver] = useState(false);
  const files = useRef<File[]>([]);
  const picker = useRef<HTMLInputElement>(null);
  const reading = useRef<HTMLFormElement>(null);

  function send(chosen?: Iterable<File> | null) {
    files.current = [...(chosen ?? [])];
    upload(files.current, readingQuery(reading.current));
  }

  // The whole window takes the drop: a near miss would otherwise open the file in place of the page.
  useEffect(() => {
    const left = new AbortController();
    for (const type of ['dragover', 'dragleave', 'drop'] as const) {
      const listener = (event: DragEvent) => {
        const isText = !event.dataTransfer?.types.includes('Files');
        if (isText && event.target instanceof HTMLTextAreaElement) return setOver(false);
        event.preventDefault();
        setOver(type === 'dragover');
        if (type === 'drop') send(event.dataTransfer?.files);
      };
      addEventListener(type, listener, { signal: left.signal });
    }
    return () => left.abort();
  }, [busy]);

  return (
    <section class={over ? 'drop over' : 'drop'}>
      <input
        ref={picker}
        type="file"
        multiple
        hidden
        onChange={({ currentTarget }) => {
          send(currentTarget.files);
          currentTarget.value = '';
        }}
      />
      <strong role="status">
        {busy ? (sent < 1 ? 'Uploading…' : 'Reading the rows…') : 'Drop a table here'}
      </strong>
      {busy && <progress aria-label="Upload" value={sent} />}
      <button
        type="button"
        class={busy ? undefined : 'primary'}
        onClick={() => (busy ? cancel() : picker.current?.click())}
      >
        {busy ? 'Cancel' : 'Choose a file'}
      </button>
      <p class="muted">
        CSV, Excel, JSON, Parquet, .npy and more, also compressed. Several files with the same columns make
        one table.
      </p>
      {error && <Failure error={error} />}
      <form
        ref={reading}
        class="run reading"
        onSubmit={(event) => {
          event.preventDefault();
          send(files.current);
        }}
      >
        <details open={error ? true : undefined}>
          <summary>Reading options</summary>
          <ReadingFields />
          {error && <button type="submit">Try again</button>}
        </details>
      </form>
    </section>
  );
}
