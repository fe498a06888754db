import { type ErrorCode, PfkError } from '@pfkmeans/shared/api/errors';
import type { FitOptions, ReadOptions } from '@pfkmeans/shared/api/options';
import type { FitResult, LabelBatch, Progress } from '@pfkmeans/shared/api/result';
import type { JobState, StorageSpace } from '@pfkmeans/shared/api/views';
import type { Dataset } from '@pfkmeans/shared/table/table';

export interface DatasetRecord extends Dataset {
  name: string;
  /** As they were given, for the command that repeats a job. */
  readOptions?: ReadOptions;
  /** Of an import: its URLs, for that same command. */
  sources?: string[];
  createdAt: string;
  /** Of its partitions. Release 0.1 did not note it. */
  bytes?: number;
  /** The URL of the folder or bucket that has its partitions. Absent for Redis. */
  store?: string;
  /** Of an import: the slot of each partition, and the number of slots that were handed out. */
  slots?: number[];
  slotCount?: number;
}

/** A data set as the master itself holds it. Its columns can run to tens of MB, so only child processes parse them. */
export interface StoredDataset extends Omit<DatasetRecord, 'columns'> {
  columnsJson: string;
}

export type { JobState, StorageSpace };

/** Each lane has places of its own on a master, so that a small job never waits for a large one. */
export type Lane = 'small' | 'large';

export interface JobRecord {
  id: string;
  datasetId: string;
  state: JobState;
  /** The number of the run that owns the job, from 1; 0 before the first. */
  attempt: number;
  /** Runs that began and did not hand the job back in good order. */
  runs?: number;
  /** The latest of those runs had its master to itself. */
  alone?: boolean;
  /** Masters that were lost while this job was the only one on them, since one last came back. */
  deaths?: number;
  /** The memory that it is expected to take on a master. Release 0.1 did not note it. */
  needBytes?: number;
  /** A master has taken it, and waits for room. */
  held?: boolean;
  createdAt: string;
  startedAt?: string;
  finishedAt?: string;
  progress?: Progress;
  /** What a list shows of the options and of the result. */
  briefOptions?: Omit<FitOptions, 'centers'>;
  briefResult?: Pick<FitResult, 'k' | 'cost'>;
  error?: { code: ErrorCode; message: string };
  /** No batch of labels is stored at this index or beyond. */
  labelBatches: number;
  /** Where its labels go, whichever master runs it: the `--store` of the one that accepted it. */
  store?: string;
  /** Of the labels, result, model and report of a job that succeeded. Release 0.1 did not note it. */
  bytes?: number;
  /** The same without the labels. */
  documentBytes?: number;
  /** `large` when absent. */
  lane?: Lane;
  /** SHA-256 digests, in hex, of the idempotency key and of the request that came with it. */
  idempotency?: { key: string; request: string };
}

/**
 * What a job has beside its record, as JSON that can run to hundreds of MB. The options have their defaults filled in,
 * so that an upgrade does not change a job that is under way. The report is gzipped, and is a document only when it has
 * several pieces: release 0.1 looks for it in `JobChanges.report`.
 */
export type DocumentName = 'options' | 'result' | 'model' | 'report';

/** A document of one piece, or else the number of its pieces, which have been stored already. */
export type Documents = Partial<Record<DocumentName, Uint8Array | number>>;

export type JobChanges = Partial<Omit<JobRecord, 'id' | 'datasetId' | 'createdAt'>> & {
  documents?: Documents;
  /** A report of one piece. It is kept beside the record, since it is seldom read. */
  report?: Uint8Array;
};

export interface Piece {
  name: DocumentName;
  index: number;
  bytes: Uint8Array;
}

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

export function noSuchJob(id: string): never {
  throw new PfkError('not_found', `There is no job ${JSON.stringify(id)}.`);
}

export function isFinished(state: JobState): boolean {
  return state !== 'queued' && state !== 'running';
}

/** The records of data sets and jobs, which all masters share. Each change is atomic. Lists are newest first. */
export interface Catalog {
  /** Takes its partitions over from the claim on them, and rejects if that is gone. */
  addDataset(dataset: StoredDataset): Promise<void>;
  dataset(id: string): Promise<StoredDataset | undefined>;
  datasets(query: PageQuery): Promise<Page<StoredDataset>>;
  /** False, and nothing changes, while an unfinished job reads it. */
  removeDataset(id: string): Promise<boolean>;

  /** Takes the job's idempotency key with it. The queue is full with `maxQueued` unfinished jobs. */
  addJob(job: JobRecord, maxQueued: number, documents?: Documents): Promise<Admission>;
  /** The job that holds this `idempotency.key`. */
  jobByKey(key: string): Promise<JobRecord | undefined>;
  jobCounts(): Promise<Record<JobState, number>>;
  job(id: string): Promise<JobRecord | undefined>;
  jobs(query: PageQuery): Promise<Page<JobRecord>>;
  unfinishedJobIds(): Promise<string[]>;
  /**
   * The fence. False, and nothing changes, when the job is finished or gone, or when a later attempt
   * than `attempt` owns it.
   */
  updateJob(job: Pick<JobRecord, 'id' | 'datasetId'>, attempt: number, changes: JobChanges): Promise<boolean>;
  /** Behind the fence. Attempt 0 is for a job that has yet to be added, and its pieces go if it never is. */
  putPiece(id: string, attempt: number, piece: Piece): Promise<boolean>;
  /** The document's pieces in turn; undefined if the job has none. */
  document(id: string, name: DocumentName): Promise<AsyncIterable<Uint8Array> | undefined>;
  /** What `updateJob` was given as the job's `report`. */
  report(id: string): Promise<Uint8Array | undefined>;
  /** For a finished job only. Frees its idempotency key and its report. */
  removeJob(id: string): Promise<void>;
}

type LabelOwner = Pick<JobRecord, 'id' | 'store'>;

/** Writes need no fence: every attempt at a job computes the same batches. */
export interface LabelStore {
  put(job: LabelOwner, index: number, batch: LabelBatch): Promise<void>;
  /** Rejects when there is none. */
  get(job: LabelOwner, index: number): Promise<LabelBatch>;
}

/** The states of unfinished jobs, by name, in the form of checkpoint-codec.ts. They go when the job ends. */
export interface CheckpointStore {
  load(jobId: string): Promise<Map<string, Uint8Array>>;
  /** Stores all or none, behind the fence of `Catalog.updateJob`. */
  save(jobId: string, attempt: number, states: Map<string, Uint8Array>): Promise<boolean>;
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
  /** Says that the job has found room, so that the queue may hand this master another of its lane. */
  admitted(): void;
}
