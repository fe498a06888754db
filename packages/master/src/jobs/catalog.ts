import { PfkError } from '@pfkmeans/shared/api/errors';
import type { FitOptions, ReadOptions } from '@pfkmeans/shared/api/options';
import type { FitResult, LabelBatch, Progress } from '@pfkmeans/shared/api/result';
import type {
  JobState,
  JobSummaryView,
  ModelView,
  Page,
  StorageSpace,
  TokenView,
} from '@pfkmeans/shared/api/views';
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

/** What a master can be given to run. */
export type Kind = 'job' | 'import';

/** What the records of jobs and imports have in common. */
export interface RunRecord {
  id: string;
  /** The data set that a job reads, or that an import makes once it has succeeded. */
  datasetId: string;
  state: JobState;
  /** The number of the run that owns it, from 1; 0 before the first. */
  attempt: number;
  createdAt: string;
  startedAt?: string;
  finishedAt?: string;
  error?: Pick<PfkError, 'code' | 'message' | 'warnings'>;
  /** Where its labels or partitions go, whichever master runs it: the `--store` of the one that accepted it. */
  store?: string;
  /** `large` when absent. */
  lane?: Lane;
  /** SHA-256 digests, in hex, of the idempotency key and of the request that came with it. */
  idempotency?: { key: string; request: string };
}

export type RunId = Pick<RunRecord, 'id' | 'datasetId'>;
export type RunChanges = Partial<Pick<RunRecord, 'state' | 'attempt' | 'startedAt' | 'finishedAt' | 'error'>>;

export interface JobRecord extends RunRecord, Pick<JobSummaryView, 'datasetName' | 'from'> {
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
  progress?: Progress;
  /** What a list shows of the options and of the result. */
  briefOptions?: Omit<FitOptions, 'centers'>;
  briefResult?: Pick<FitResult, 'k' | 'cost'>;
  /** No batch of labels is stored at this index or beyond. */
  labelBatches: number;
  /** Of the labels, result, model and report of a job that succeeded. Release 0.1 did not note it. */
  bytes?: number;
  /** The same without the labels. */
  documentBytes?: number;
  /** How often the names of its clusters have been changed. */
  namings?: number;
}

export interface ImportRecord extends RunRecord {
  name: string;
  sources: string[];
  options: ReadOptions;
  /** Nothing is stored at this slot or beyond. */
  slots: number;
  /** The slots that hold the pages of its journal, in order. */
  journal: number[];
  progress: ImportProgress;
  /** What holds it up, other than a want of workers. */
  waitingFor?: 'memory' | 'storage' | null;
}

export interface ImportProgress {
  rows: number;
  /** Of the files, as they are stored. */
  bytes: number;
  /** This and `files` are 0 until the sources have been listed. */
  totalBytes: number;
  files: number;
}

export type ImportChanges = RunChanges & Partial<Pick<ImportRecord, 'journal' | 'progress' | 'waitingFor'>>;

/**
 * What a job has beside its record, as JSON that can run to hundreds of MB. The options have their defaults filled in,
 * so that an upgrade does not change a job that is under way. The report is gzipped, and is a document only when it has
 * several pieces: release 0.1 looks for it in `JobChanges.report`.
 */
export type DocumentName = 'options' | 'result' | 'model' | 'report' | 'names';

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

/** How long an idempotency key stands for its job, unless the job is deleted sooner. */
export const IDEMPOTENCY_MS = 24 * 3600 * 1000;

/** `added`, or the first reason not to, in this order. */
export type Admission = 'added' | 'key_taken' | 'no_dataset' | 'queue_full';

export function noSuch(kind: Kind | 'data set' | 'published model' | 'token', id: string): never {
  throw new PfkError('not_found', `There is no ${kind} ${JSON.stringify(id)}.`);
}

export function isFinished(state: JobState): boolean {
  return state !== 'queued' && state !== 'running';
}

/** The records that all masters share. Each change is atomic. Lists are newest first. */
export interface Catalog {
  datasets: DatasetCatalog;
  jobs: JobCatalog;
  imports: ImportCatalog;
  models: ModelCatalog;
  tokens: NamedCatalog<TokenRecord>;
}

export interface ModelRecord extends ModelView {
  pieces: number;
}

export interface TokenRecord extends TokenView {
  /** SHA-256, in hex. */
  digest: string;
}

/** Records that go by a name that someone chose. */
export interface NamedCatalog<Named extends { name: string }> {
  get(name: string): Promise<Named | undefined>;
  /** In the order of their names. */
  list(): Promise<Named[]>;
  /** False, and nothing changes, if the name is taken and `replace` is not set. */
  put(record: Named, replace?: boolean): Promise<boolean>;
  remove(name: string): Promise<void>;
}

export interface ModelCatalog extends NamedCatalog<ModelRecord> {
  /** The pieces of a model's text come before its record. They go if that never does, or is replaced or removed. */
  putPiece(id: string, index: number, bytes: Uint8Array): Promise<void>;
  text(record: ModelRecord): AsyncIterable<Uint8Array>;
}

export interface DatasetCatalog {
  /** Takes its partitions over from the claim on them, and rejects if that is gone. */
  add(dataset: StoredDataset): Promise<void>;
  get(id: string): Promise<StoredDataset | undefined>;
  list(query: PageQuery): Promise<Page<StoredDataset>>;
  /** False, and nothing changes, while an unfinished job reads it. */
  remove(dataset: StoredDataset): Promise<boolean>;
}

export interface RunCatalog<Run extends RunRecord = RunRecord, Changes = RunChanges> {
  kind: Kind;
  /** Takes the idempotency key with it. The queue is full with `maxQueued` unfinished ones of its kind. */
  add(run: Run, maxQueued: number): Promise<Admission>;
  get(id: string): Promise<Run | undefined>;
  /** The one that holds this `idempotency.key`. */
  byKey(key: string): Promise<Run | undefined>;
  list(query: PageQuery): Promise<Page<Run>>;
  unfinishedIds(): Promise<string[]>;
  /** The fence. False, and nothing changes, when it is finished or gone, or a later attempt than `attempt` owns it. */
  update(run: RunId, attempt: number, changes: Changes | RunChanges): Promise<boolean>;
  /** For a finished one only. Frees its idempotency key, and what is kept beside its record. */
  remove(run: Run): Promise<void>;
}

export interface JobCatalog extends RunCatalog<JobRecord, JobChanges> {
  add(job: JobRecord, maxQueued: number, documents?: Documents): Promise<Admission>;
  counts(): Promise<Record<JobState, number>>;
  /** Behind the fence. Attempt 0 is for a job that has yet to be added, and its pieces go if it never is. */
  putPiece(id: string, attempt: number, piece: Piece): Promise<boolean>;
  /** The document's pieces in turn; undefined if the job has none. */
  document(id: string, name: DocumentName): Promise<AsyncIterable<Uint8Array> | undefined>;
  /** Replaces the document `names` of a finished job. False, and nothing changes, if that is no longer `before`. */
  swapNames(id: string, before: Uint8Array | undefined, names: Uint8Array): Promise<boolean>;
  /** What `update` was given as the job's `report`. */
  report(id: string): Promise<Uint8Array | undefined>;
}

export interface ImportCatalog extends RunCatalog<ImportRecord, ImportChanges> {
  /** The imports that are unfinished, or whose unused slots have yet to be removed. */
  uncleanedIds(): Promise<string[]>;
  markCleaned(id: string): Promise<void>;
  /** Behind the fence: the first of `count` slots that nobody has had. */
  claimSlots(id: string, attempt: number, count: number): Promise<number | undefined>;
  /** Behind the fence: adds the data set and ends the import, in one step. */
  succeed(run: RunId, attempt: number, changes: ImportChanges, dataset: StoredDataset): Promise<boolean>;
}

type LabelOwner = Pick<JobRecord, 'id' | 'store'>;

/** Writes need no fence: every attempt at a job computes the same batches. */
export interface LabelStore {
  put(job: LabelOwner, index: number, batch: LabelBatch): Promise<void>;
  /** Rejects when there is none. */
  get(job: LabelOwner, index: number): Promise<LabelBatch>;
}

/** The states of unfinished jobs, by name, in the form of checkpoints.ts. They go when the job ends. */
export interface CheckpointStore {
  load(jobId: string): Promise<Map<string, Uint8Array>>;
  /** Stores all or none, behind the fence of `RunCatalog.update`. */
  save(jobId: string, attempt: number, states: Map<string, Uint8Array>): Promise<boolean>;
}

/** Hands each job or import to one master at a time, and to another when that one is lost. */
export interface RunQueue {
  /** Does nothing when it is in the queue already. */
  add(run: RunRecord): Promise<void>;
  /** Of those that wait or run. */
  ids(): Promise<string[]>;
  /** Drops a finished one that still waits. Should it be handed out all the same, its run ends at once. */
  remove(run: RunRecord): Promise<void>;
  /** An entry leaves the queue when `run` resolves, and is handed out again when it rejects. */
  consume(run: (lease: Lease) => Promise<void>): void;
  /** Hands out no more, and aborts the leases. Entries can still be added. */
  stop(): Promise<void>;
}

/** One run of a job or an import. `attempt` grows each time that the queue hands it out. */
export interface Lease {
  id: string;
  attempt: number;
  /** Aborted when this master must let it go. */
  signal: AbortSignal;
  /** Says that it has found room, so that the queue may hand this master another of its lane. */
  admitted(): void;
}
