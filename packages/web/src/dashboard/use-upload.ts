import { useRef, useState } from 'preact/hooks';
import { useAction } from './actions.js';
import { upload } from './api.js';

/** The files behind the data sets that this tab has made, so that they can be read again in another way. */
export const filesByDataset = new Map<string, File[]>();

/** One upload at a time. When it is done, the page of its data set opens, unless the user has gone elsewhere. */
export function useUpload() {
  const { busy, error, run } = useAction();
  const [sent, setSent] = useState(0);
  const stop = useRef<AbortController | undefined>(undefined);
  function send(files: File[], query: URLSearchParams, after: () => Promise<unknown> = async () => {}) {
    if (files.length === 0) return;
    run(async () => {
      const page = location.hash;
      setSent(0);
      stop.current = new AbortController();
      const { id } = await upload(files, query, setSent, stop.current.signal);
      filesByDataset.set(id, files);
      await after();
      if (location.hash === page) location.hash = `#/datasets/${id}`;
    });
  }
  return { busy, error, sent, send, cancel: () => stop.current?.abort() };
}
