import type { ErrorCode } from '@pfkmeans/shared/api/errors';
import type { Model } from '@pfkmeans/shared/api/model';
import type { FitOptions, ReadOptions } from '@pfkmeans/shared/api/options';
import type { FitResult, LabelBatch, Progress } from '@pfkmeans/shared/api/result';
import type { Dataset } from '@pfkmeans/shared/table/table';

export interface DatasetRecord extends Dataset {
  name: string;
  /** As they were given, for the command that repeats a job. */
  readOptions?: ReadOptions;
  createdAt: string;
  /** Of its partitions. Release 0.1 did not note it. */
  bytes?: number;
}

/** Both are absent where there is no Redis. */
export interface StorageSpace {
  usedBytes?: number;
  /** Absent where no limit is set. */
  maxBytes?: number;
}

export type JobState = 'queued' | 'running' | 'succeeded' | 'failed' | 'cancelled';

/** Each lane has places of its own on a master, so that a small job never waits for a large one. */
export type Lane = 'small' | 'large';

export interface JobRecord {
  id: string;
  datasetId: string;
  /** With the defaults filled in, so that an upgrade does not change a job that is under way. */
  options: FitOptions;
  state: JobState;
  /** The number of the run that owns the job, from 1; 0 before the first. */
  attempt: number;
  /** Runs that began and did not hand the job back in good order. */
  runs?: number;
  createdAt: string;
  startedAt?: string;
  finishedAt?: string;
  progress?: Progress;
  result?: FitResult;
  model?: Model;
  /** What a list shows of `options` and of `result`. */
  briefOptions?: Omit<FitOptions, 'centers'>;
  briefResult?: Pick<FitResult, 'k' | 'cost'>;
  error?: { code: ErrorCode; message: string };
  /** No batch of labels is stored at this index or beyond. */
  labelBatches: number;
  /** Of the labels, result, model and report of a job that succeeded. Release 0.1 did not note it. */
  bytes?: number;
  /** `large` when absent. */
  lane?: Lane;
  /** SHA-256 digests, in hex, of the idempotency key and of the request that came with it. */
  idempotency?: { key: string; request: string };
}

/** A job in a list: without the fields that grow with k. */
export type JobSummary = Omit<JobRecord, 'options' | 'result' | 'model'>;

export type JobChanges = Partial<Omit<JobRecord, 'id' | 'datasetId' | 'options' | 'createdAt'>> & {
  /** Kept beside the record, since it is large and seldom read. */
  report?: Buffer;
};

export interface PageQuery {
  limit: number;
  /** The id of the last item of the page before. */
  cursor?: string;
}

export interface Page<Item> {
  items: Item[];
  nextCursor?: string;
}

/** How long an idempotency key stands for its job, unless the job is deleted sooner. */
export const IDEMPOTENCY_MS = 24 * 3600 * 1000;

/** `added`, or the first reason not to, in this order. */
export type Admission = 'added' | 'key_taken' | 'no_dataset' | 'queue_full';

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

  /** Takes the job's idempotency key with it. The queue is full with `maxQueued` unfinished jobs. */
  addJob(job: JobRecord, maxQueued: number): Promise<Admission>;
  /** The job that holds this `idempotency.key`. */
  jobByKey(key: string): Promise<JobRecord | undefined>;
  jobCounts(): Promise<Record<JobState, number>>;
  job(id: string): Promise<JobRecord | undefined>;
  /** Spares reading a whole record, where that costs something. */
  jobSummary?(id: string): Promise<JobSummary | undefined>;
  jobs(query: PageQuery): Promise<Page<JobSummary>>;
  unfinishedJobIds(): Promise<string[]>;
  /**
   * The fence. False, and nothing changes, when the job is finished or gone, or when a later attempt
   * than `attempt` owns it.
   */
  updateJob(job: Pick<JobRecord, 'id' | 'datasetId'>, attempt: number, changes: JobChanges): Promise<boolean>;
  /** What `updateJob` was given as the job's `report`. */
  report(id: string): Promise<Buffer | undefined>;
  /** For a finished job only. Frees its idempotency key and its report. */
  removeJob(id: string): Promise<void>;
}

/** Writes need no fence: every attempt at a job computes the same batches. */
export interface LabelStore {
  put(jobId: string, index: number, batch: LabelBatch): Promise<void>;
  get(jobId: string, index: number): Promise<LabelBatch | undefined>;
  delete(jobId: string, count: number): Promise<void>;
}

/** The states of unfinished jobs, by name. They go when the job ends. */
export interface CheckpointStore {
  /** Leaves out the states that this release cannot use, and gives the reason for each. */
  load(jobId: string): Promise<{ states: Map<string, unknown>; ignored: string[] }>;
  /** Stores all or none, behind the fence of `Catalog.updateJob`. */
  save(jobId: string, attempt: number, states: Map<string, unknown>): Promise<boolean>;
}

/** Hands each job to one master at a time, and to another when that one is lost. */
export interface JobQueue {
  /** Does nothing when the job is in the queue already. */
  add(jobId: string, job?: Pick<JobRecord, 'lane' | 'attempt'>): Promise<void>;
  /** Spares reading the record of a job that needs no adding. */
  has?(jobId: string): Promise<boolean>;
  /** Drops a finished job that still waits. A queue without this hands it out, and the run ends at once. */
  remove?(jobId: string, lane?: Lane): Promise<void>;
}

/** One run of a job. `attempt` grows each time that the queue hands the job out. */
export interface Lease {
  jobId: string;
  attempt: number;
  /** Aborted when this master must let the job go. */
  signal: AbortSignal;
}
