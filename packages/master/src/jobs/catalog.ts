import type { ErrorCode } from '@pfkmeans/shared/errors';
import type { Model } from '@pfkmeans/shared/model';
import type { FitOptions } from '@pfkmeans/shared/options';
import type { FitResult, LabelBatch, Progress } from '@pfkmeans/shared/result';
import type { Dataset } from '@pfkmeans/shared/table';

export interface DatasetRecord extends Dataset {
  name: string;
  createdAt: string;
}

export type JobState = 'queued' | 'running' | 'succeeded' | 'failed' | 'cancelled';

export interface JobRecord {
  id: string;
  datasetId: string;
  /** With the defaults filled in, so that an upgrade does not change a job that is under way. */
  options: FitOptions;
  state: JobState;
  /** The number of the run that owns the job, from 1; 0 before the first. */
  attempt: number;
  createdAt: string;
  startedAt?: string;
  finishedAt?: string;
  progress?: Progress;
  result?: FitResult;
  model?: Model;
  error?: { code: ErrorCode; message: string };
  /** No batch of labels is stored at this index or beyond. */
  labelBatches: number;
}

/** A job in a list: without the fields that grow with k. */
export type JobSummary = Omit<JobRecord, 'options' | 'result' | 'model'>;

export type JobChanges = Partial<Omit<JobRecord, 'id' | 'datasetId' | 'options' | 'createdAt'>>;

export interface PageQuery {
  limit: number;
  /** The id of the last item of the page before. */
  cursor?: string;
}

export interface Page<Item> {
  items: Item[];
  nextCursor?: string;
}

export function isFinished(state: JobState): boolean {
  return state !== 'queued' && state !== 'running';
}

/** The records of data sets and jobs, which all masters share. Each change is atomic. Lists are newest first. */
export interface Catalog {
  addDataset(dataset: DatasetRecord): Promise<void>;
  dataset(id: string): Promise<DatasetRecord | undefined>;
  datasets(query: PageQuery): Promise<Page<DatasetRecord>>;
  /** False, and nothing changes, while an unfinished job reads it. */
  removeDataset(id: string): Promise<boolean>;

  /** False, and nothing changes, when its data set is gone. */
  addJob(job: JobRecord): Promise<boolean>;
  job(id: string): Promise<JobRecord | undefined>;
  jobs(query: PageQuery): Promise<Page<JobSummary>>;
  unfinishedJobIds(): Promise<string[]>;
  /**
   * The fence. False, and nothing changes, when the job is finished or gone, or when a later attempt
   * than `attempt` owns it.
   */
  updateJob(job: Pick<JobRecord, 'id' | 'datasetId'>, attempt: number, changes: JobChanges): Promise<boolean>;
  /** For a finished job only. */
  removeJob(id: string): Promise<void>;
}

/** Writes need no fence: every attempt at a job computes the same batches. */
export interface LabelStore {
  put(jobId: string, index: number, batch: LabelBatch): Promise<void>;
  get(jobId: string, index: number): Promise<LabelBatch | undefined>;
  delete(jobId: string, count: number): Promise<void>;
}

/** Hands each job to one master at a time, and to another when that one is lost. */
export interface JobQueue {
  /** Does nothing when the job is in the queue already. */
  add(jobId: string): Promise<void>;
}

/** One run of a job. `attempt` grows each time that the queue hands the job out. */
export interface Lease {
  jobId: string;
  attempt: number;
  /** Aborted when this master must let the job go. */
  signal: AbortSignal;
}
