import { PfkError } from '@pfkmeans/shared/api/errors';
import type { ReadOptions } from '@pfkmeans/shared/api/options';
import type {
  Admission,
  JobQueue,
  JobRecord,
  JobState,
  Page,
  PageQuery,
  StoredDataset,
} from '../jobs/catalog.js';
import type { Service } from '../jobs/service.js';

export interface ImportProgress {
  rows: number;
  /** Of the files, as they are stored. */
  bytes: number;
  /** This and `files` are 0 until the sources have been listed. */
  totalBytes: number;
  files: number;
}

export interface ImportRecord {
  id: string;
  name: string;
  sources: string[];
  options: ReadOptions;
  state: JobState;
  /** The number of the run that owns the import, from 1; 0 before the first. */
  attempt: number;
  /** Chosen at the start, since the slots are named after it. The data set exists once the import has succeeded. */
  datasetId: string;
  /** The folder or bucket of its slots. Redis when absent. */
  store?: string;
  /** Nothing is stored at this slot or beyond. */
  slots: number;
  /** The slots that hold the pages of its journal, in order. */
  journal: number[];
  createdAt: string;
  startedAt?: string;
  finishedAt?: string;
  progress: ImportProgress;
  /** What holds it up, other than a want of workers. */
  waitingFor?: 'memory' | 'storage' | null;
  error?: Pick<PfkError, 'code' | 'message' | 'warnings'>;
  idempotency?: JobRecord['idempotency'];
}

export type ImportChanges = Partial<
  Pick<
    ImportRecord,
    'state' | 'attempt' | 'journal' | 'startedAt' | 'finishedAt' | 'progress' | 'waitingFor' | 'error'
  >
>;

export function noSuchImport(id: string): never {
  throw new PfkError('not_found', `There is no import ${JSON.stringify(id)}.`);
}

/** The records of imports, which all masters share. Each change is atomic. */
export interface ImportCatalog {
  /** Takes the import's idempotency key with it. The queue is full with `maxQueued` unfinished imports. */
  add(record: ImportRecord, maxQueued: number): Promise<Exclude<Admission, 'no_dataset'>>;
  get(id: string): Promise<ImportRecord | undefined>;
  /** The import that holds this `idempotency.key`. */
  byKey(key: string): Promise<ImportRecord | undefined>;
  /** Newest first. */
  list(query: PageQuery): Promise<Page<ImportRecord>>;
  unfinishedIds(): Promise<string[]>;
  /** The imports that are unfinished, or whose unused slots have yet to be removed. */
  untidyIds(): Promise<string[]>;
  markTidy(id: string): Promise<void>;
  /** The fence. False, and nothing changes, when the import is finished or gone, or a later attempt owns it. */
  update(id: string, attempt: number, changes: ImportChanges): Promise<boolean>;
  /** Behind the fence: the first of `count` slots that nobody has had. */
  claimSlots(id: string, attempt: number, count: number): Promise<number | undefined>;
  /** Behind the fence: adds the data set and ends the import, in one step. */
  succeed(id: string, attempt: number, changes: ImportChanges, dataset: StoredDataset): Promise<boolean>;
  /** For a finished import only. Frees its idempotency key. */
  remove(record: ImportRecord): Promise<void>;
}

export interface ImportService extends Service {
  /** `allowed` is this master's `--allow-source`. */
  imports: { catalog: ImportCatalog; queue: JobQueue; allowed: string[] };
}
