import type { JobState } from '@pfkmeans/shared/api/views';

export type {
  DatasetView as Dataset,
  ImportView as Import,
  IssuedToken,
  JobView as Job,
  ModelView as PublishedModel,
  Page,
  TokenView as Token,
  WorkerView as Worker,
} from '@pfkmeans/shared/api/views';

/** It has ended, and kept nothing. */
export const isUndone = ({ state }: { state: JobState }) => state === 'failed' || state === 'cancelled';
export const isFinished = ({ state }: { state: JobState }) => state !== 'queued' && state !== 'running';
