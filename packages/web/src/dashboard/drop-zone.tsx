import { useEffect, useRef, useState } from 'preact/hooks';
import { useAction } from './actions.js';
import { upload } from './api.js';
import { Failure } from './load.js';

export function DropZone() {
  const { busy, error, run } = useAction();
  const [sent, setSent] = useState(0);
  const [over, setOver] = useState(false);
  const stop = useRef<AbortController | undefined>(undefined);
  const picker = useRef<HTMLInputElement>(null);

  function send(chosen?: FileList | null) {
    const files = [...(chosen ?? [])];
    if (files.length === 0) return;
    run(async () => {
      setSent(0);
      stop.current = new AbortController();
      const { id } = await upload(files, setSent, stop.current.signal);
      // Someone who has gone on to another page stays there.
      if (picker.current) location.hash = `#/datasets/${id}`;
    });
  }

  // The whole window takes the drop: a near miss would otherwise open the file in place of the page.
  useEffect(() => {
    const left = new AbortController();
    for (const type of ['dragover', 'dragleave', 'drop'] as const) {
      const listener = (event: DragEvent) => {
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
        onClick={() => (busy ? stop.current?.abort() : picker.current?.click())}
      >
        {busy ? 'Cancel' : 'Choose a file'}
      </button>
      <p class="muted">
        CSV, Excel, JSON, Parquet or .npy. Several files with the same columns make one table.
      </p>
      {error && <Failure error={error} />}
    </section>
  );
}
