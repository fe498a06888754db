import type { Model } from '@pfkmeans/shared/api/model';
import type {
  FitOptionsInput,
  PredictOptionsInput,
  ProfileTableOptions,
  ReadOptions,
} from '@pfkmeans/shared/api/options';
import type { ReportData } from '@pfkmeans/shared/api/report';
import type { FitResult, PredictResult, RowClusters } from '@pfkmeans/shared/api/result';
import type { Path, TableShape } from '../input/table-input.js';
import type { MemoryOptions } from './budget.js';
import type { RunControl } from './run-control.js';

export interface TableOutput {
  /** A file for the table with each row's cluster and distance: .csv, .tsv, .xlsx, .parquet, .json or .jsonl. */
  output?: Path;
  /** CSV for a program: no apostrophe goes before text that a spreadsheet would run. */
  rawText?: boolean;
}

export interface FitFiles {
  /** A model to fit again from, or the path of its file. On a master, a string is the id of a job. */
  from?: Model | Path;
  /** A file for the report: one HTML page. */
  report?: Path;
  /** The result gets `report`, from which `reportPage` makes that page at any time. */
  keepReport?: boolean;
}

export type FitOptions = Omit<FitOptionsInput, 'from'> &
  FitFiles &
  Partial<ReadOptions> &
  TableShape &
  TableOutput &
  MemoryOptions &
  RunControl;
export interface Importing {
  /** The table is one or more file:// or s3:// URLs, which the workers read. */
  import?: boolean;
}
export type RemoteFitOptions = Omit<FitOptions, keyof MemoryOptions> &
  Importing & {
    /** Delete the data set and the job from the master afterwards. */
    rm?: boolean;
    /** Publish the model under this name, in place of any that has it. */
    publish?: string;
  };
export type PredictOptions = PredictOptionsInput & TableShape & TableOutput & MemoryOptions & RunControl;
export type DriftOptions = Omit<PredictOptions, 'details' | keyof TableOutput> & Pick<FitFiles, 'report'>;
export type DistanceOptions = Omit<DriftOptions, 'report'>;
export type ProfileOptions = Partial<ProfileTableOptions> & TableShape & MemoryOptions & RunControl;

export interface Clustering extends FitResult, RowClusters {
  /** For `predict`. Its JSON is a model file. */
  model: Model;
  /** With the option `keepReport`. Plain JSON. */
  report?: ReportData;
}

export interface ClusterDistances extends PredictResult {
  /** Rows by clusters, row after row, in the scaled space. Those of a row that was skipped are NaN. */
  distances: Float64Array;
  clusters: number;
}

export interface Prediction extends PredictResult, RowClusters {}

export interface Sql {
  sql: string;
  /** Where the query may differ from `predict`. */
  warnings: string[];
}
