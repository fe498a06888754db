// The parts of the REST API's answers that the dashboard reads.

import type { FitOptions, ReadOptions } from '@pfkmeans/shared/api/options';
import type { FitResult, Progress } from '@pfkmeans/shared/api/result';
import type { WorkerInfo } from '@pfkmeans/shared/redis/membership';
import type { ColumnInfo } from '@pfkmeans/shared/table/table';

export interface Page<Item> {
  items: Item[];
  nextCursor?: string;
}

export interface Dataset {
  id: string;
  name: string;
  createdAt: string;
  rows: number;
  columns: ColumnInfo[];
  /** The folder or bucket that has its rows. Absent for Redis. */
  store?: string;
  readOptions: ReadOptions;
  warnings: string[];
}

export interface Job {
  id: string;
  datasetId: string;
  state: 'queued' | 'running' | 'succeeded' | 'failed' | 'cancelled';
  waitingFor?: 'workers' | 'memory';
  createdAt: string;
  startedAt?: string;
  finishedAt?: string;
  options: FitOptions;
  progress?: Progress;
  k?: number;
  cost?: number;
  /** Lists and events leave it out. */
  result?: FitResult;
  error?: { detail: string };
}

export interface Import extends Pick<Job, 'id' | 'state' | 'createdAt' | 'startedAt' | 'finishedAt'> {
  name: string;
  sources: string[];
  options: ReadOptions;
  waitingFor?: 'workers' | 'memory' | 'storage';
  /** All 0 until the sources have been listed. */
  progress: { rows: number; bytes: number; totalBytes: number; files: number };
  datasetId?: string;
  error?: { detail: string; warnings?: string[] };
}

export interface Worker extends WorkerInfo {
  connected: boolean;
}

export const isFinished = ({ state }: Job | Import) => state !== 'queued' && state !== 'running';
