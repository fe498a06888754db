import type { ReadOptions } from '@pfkmeans/shared/api/options';
import { useLayoutEffect, useState } from 'preact/hooks';
import { ReadingDetails } from './reading-fields.js';
import { FileButton } from './upload-list.js';
import { startUpload } from './uploads.js';

export const uploadFiles = (files: File[], options: ReadOptions = {}) =>
  startUpload({ files, options, page: '#/' });

/**
 * Has the whole window take dropped files, since the browser would otherwise open them in place of the page. A control
 * that takes files itself comes first. Tells whether some are being dragged over the window.
 */
export function useDrop(onFiles: ((files: File[]) => void) | undefined): boolean {
  const [over, setOver] = useState(false);
  useLayoutEffect(() => {
    if (!onFiles) return;
    const left = new AbortController();
    for (const type of ['dragover', 'dragleave', 'drop'] as const) {
      const listener = (event: DragEvent) => {
        const { target, dataTransfer, defaultPrevented } = event;
        const isTaken = defaultPrevented || (target instanceof HTMLInputElement && target.type === 'file');
        if (isTaken || !dataTransfer?.types.includes('Files')) return setOver(false);
        event.preventDefault();
        setOver(type === 'dragover');
        if (type === 'drop') onFiles([...dataTransfer.files]);
      };
      addEventListener(type, listener, { signal: left.signal });
    }
    return () => left.abort();
  }, [onFiles]);
  return over;
}

/** Its reading options go with the next file, and with no other. */
export function DropZone() {
  const [options, setOptions] = useState<ReadOptions>({});
  const [sent, setSent] = useState(0);
  function send(files: File[]) {
    if (files.length === 0) return;
    uploadFiles(files, options);
    setOptions({});
    setSent(sent + 1);
  }
  const over = useDrop(send);
  return (
    <form class={over ? 'drop over' : 'drop'} onSubmit={(event) => event.preventDefault()}>
      <strong>Drop a table here</strong>
      <FileButton label="Choose a file" class="primary" onFiles={send} />
      <p class="muted">
        CSV, Excel, JSON, Parquet, .npy and more, also compressed. Several files with the same columns make
        one table.
      </p>
      <div class="run reading">
        <ReadingDetails key={sent} options={options} onChange={setOptions} />
      </div>
    </form>
  );
}
