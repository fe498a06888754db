/** The uploads of this tab. They outlive the page that started them, and each has its own reading options. */
import type { ReadOptions } from '@pfkmeans/shared/api/options';
import { useLayoutEffect, useState } from 'preact/hooks';
import { list, request, upload } from './api.js';
import { goWith } from './kept.js';
import { readingQuery } from './reading-fields.js';
import type { Dataset, Job } from './records.js';

export interface Order {
  files: File[];
  options: ReadOptions;
  /** The hash of the page that it belongs to. */
  page: string;
  /** The data set of an earlier reading of these very files. */
  replaces?: string;
}

type Stage =
  | { is: 'waiting' }
  | { is: 'sending'; share: number }
  /** `isStale`: the browser can no longer read the files. */
  | { is: 'refused'; error: Error; isStale: boolean }
  | { is: 'stored'; dataset: Dataset };

export interface Upload extends Order {
  key: number;
  stage: Stage;
  /** No other upload has been under way beside it. */
  isAlone: boolean;
  stop: AbortController;
}

/** A browser opens six connections to a host, and the pages need some. */
const MOST_AT_ONCE = 2;

/** The files behind the data sets that this tab has made, so that they can be read again in another way. */
export const filesByDataset = new Map<string, File[]>();

let uploads: Upload[] = [];
let lastKey = 0;
const listeners = new Set<(uploads: Upload[]) => void>();

export const currentPage = () => location.hash || '#/';

export const titleOf = ({ files }: Order) =>
  files.length > 1 ? `${files[0].name} and ${files.length - 1} more` : files[0].name;

const inStage = (...stages: Stage['is'][]) => uploads.filter(({ stage }) => stages.includes(stage.is));
const warnOfLoss = (event: Event) => event.preventDefault();

function publish(next: Upload[]): void {
  uploads = next;
  if (inStage('waiting', 'sending').length > 0) addEventListener('beforeunload', warnOfLoss);
  else removeEventListener('beforeunload', warnOfLoss);
  for (const listener of listeners) listener(uploads);
  const [due] = inStage('waiting');
  if (due && inStage('sending').length < MOST_AT_ONCE) void send(due);
}

export function changeUpload(key: number, change: Partial<Upload>): void {
  publish(uploads.map((one) => (one.key === key ? { ...one, ...change } : one)));
}

/** Takes uploads off the list, and cancels those that are under way. */
export function dropUploads(test: (one: Upload) => boolean): void {
  const dropped = uploads.filter(test);
  publish(uploads.filter((one) => !dropped.includes(one)));
  for (const { stop } of dropped) stop.abort();
}

/** It takes the place of a refused upload of the same name. */
export function startUpload(order: Order): void {
  if (order.files.length === 0) return;
  const others = uploads.filter((one) => one.stage.is !== 'refused' || titleOf(one) !== titleOf(order));
  const busy = inStage('waiting', 'sending');
  publish([
    ...others.map((one) => (busy.includes(one) ? { ...one, isAlone: false } : one)),
    {
      ...order,
      key: ++lastKey,
      stage: { is: 'waiting' },
      isAlone: busy.length === 0,
      stop: new AbortController(),
    },
  ]);
}

/** A browser refuses to read a file that has changed since it was chosen, and an upload then just breaks off. */
async function firstStale(files: File[]): Promise<File | undefined> {
  const reads = await Promise.allSettled(files.map((file) => file.slice(0, 1).arrayBuffer()));
  return files.find((_, at) => reads[at].status === 'rejected');
}

/** A reading that no job has used is replaced. One that a job has used stays beside the new one. */
async function deleteIfUnused(datasetId: string): Promise<boolean> {
  const { items } = await list<Job>('jobs', 1, new AbortController().signal, { datasetId });
  if (items.length === 0) await request(`datasets/${datasetId}`, { method: 'DELETE' });
  return items.length === 0;
}

async function send({ key, files, options, page, replaces, stop }: Upload): Promise<void> {
  const onSent = (share: number) => changeUpload(key, { stage: { is: 'sending', share } });
  onSent(0);
  try {
    const dataset = await upload(files, readingQuery(options), onSent, stop.signal);
    filesByDataset.set(dataset.id, files);
    const isReplaced = replaces && (await deleteIfUnused(replaces).catch(() => false));
    // Its page opens only for a user who waits for it and for nothing else.
    const isAwaited = currentPage() === page && uploads.some((one) => one.key === key && one.isAlone);
    if (!isAwaited) return changeUpload(key, { stage: { is: 'stored', dataset } });
    goWith('run', `#/datasets/${dataset.id}`, isReplaced ? 'replace' : 'assign');
    dropUploads((one) => one.key === key);
  } catch (failure) {
    const stale = await firstStale(files);
    const error = stale
      ? new Error(
          `The browser cannot read ${stale.name}: it has changed on disk since you chose it, or is not a file. Choose it again.`,
        )
      : (failure as Error);
    changeUpload(key, { stage: { is: 'refused', error, isStale: stale !== undefined } });
  }
}

export function useUploads(): Upload[] {
  const [shown, show] = useState(uploads);
  useLayoutEffect(() => {
    listeners.add(show);
    return () => listeners.delete(show);
  }, []);
  return shown;
}
