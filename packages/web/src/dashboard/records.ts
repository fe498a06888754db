import type { JobState } from '@pfkmeans/shared/api/views';

export type {
  DatasetView as Dataset,
  ImportView as Import,
  JobView as Job,
  WorkerView as Worker,
} from '@pfkmeans/shared/api/views';

export interface Page<Item> {
  items: Item[];
  nextCursor?: string;
}

export const isFinished = ({ state }: { state: JobState }) => state !== 'queued' && state !== 'running';
