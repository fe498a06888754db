import type { JobState } from '@pfkmeans/shared/api/views';

export type {
  DatasetView as Dataset,
  ImportView as Import,
  JobView as Job,
  Page,
  WorkerView as Worker,
} from '@pfkmeans/shared/api/views';

export const isFinished = ({ state }: { state: JobState }) => state !== 'queued' && state !== 'running';
