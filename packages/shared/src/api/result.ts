import type { Evaluation } from './evaluation.js';

export interface IgnoredColumn {
  name: string;
  reason:
    | 'text'
    | 'date'
    | 'identifier'
    | 'constant'
    | 'empty'
    | 'mostly-empty'
    | 'excluded'
    | 'label'
    | 'weight';
}

export interface HistoryEntry {
  /** A round of seeding, a gain made by refinement, or a Lloyd iteration on all rows. */
  phase: 'init' | 'refine' | 'lloyd';
  /** For `refine`, as estimated from the sample. */
  cost: number;
  ms: number;
}

export interface Timings {
  /** Of the command: starting Node.js and loading the code. */
  startMs?: number;
  readMs: number;
  /** Column statistics, scaling and loading partitions. */
  prepareMs: number;
  initMs: number;
  /** All that Lloyd's iterations need, from bounds and norms to the final assignment. */
  lloydMs: number;
  evaluateMs: number;
  /** Of the command or a job on a master: the labels, the model, the report's data and all files. */
  outputMs?: number;
  totalMs: number;
}

export interface PfkSummary {
  k: number;
  meanDistance: number;
  seedRows: number[];
  /** Set when a limit on k ended the cover early. */
  capped?: true;
}

/** Another number of clusters that is worth a look. */
export interface Alternative {
  k: number;
  /** Why, in a sentence. */
  reason: string;
  /** Largest first. For a large table they are estimated from the sample. */
  sizes: number[];
}

/** One value of k that the search tried. Higher is better in every figure. */
export interface KCandidate {
  k: number;
  /** The figure that `KSearch.criterion` names. */
  score: number;
  /** Where they were measured. Stability is the mean ARI with clusters found in random halves of the rows. */
  silhouette?: number;
  stability?: number;
}

/** How `auto` came to its k. The optional fields are absent from results that release 0.1 stored. */
export interface KSearch {
  confidence: 'high' | 'medium' | 'low';
  /** Why, in a sentence. */
  reason: string;
  /** A `division` cuts rows that show no natural groups into useful segments. */
  structure?: 'one-group' | 'groups' | 'division';
  /**
   * What the candidates' scores are. `likelihood`, also when absent: the gain in penalised log likelihood, per
   * row, over one cluster. `stability`: silhouette times stability.
   */
  criterion?: 'likelihood' | 'stability';
  /** Rows that the search looked at. */
  sampleRows: number;
  /** By k. */
  candidates: KCandidate[];
  /** Up to three, the best first. */
  alternatives?: Alternative[];
}

/** What was done to one column before clustering. */
export interface PreparedColumn {
  name: string;
  /** In the order in which they are taken; empty for a column that is used as it is. */
  steps: ('clip' | 'log' | 'scale')[];
  /** With `clip`, one or both: values beyond these count as these. In the data's own units. */
  low?: number;
  high?: number;
  /** With `log`: what is added first, which is above 0 where the column has zeros. */
  logShift?: number;
}

export interface Preparation {
  /** The option that was in force. */
  scale: 'auto' | 'none' | 'minmax' | 'standard';
  /** One for each of the result's `columns`. */
  columns: PreparedColumn[];
  /** Whether distances are measured against the spread within the clusters. */
  learntMetric: boolean;
}

/** The answer to a job, as `--json`, REST and the library give it. Plain JSON. */
export interface FitResult {
  k: number;
  /** Rows that were clustered. */
  rows: number;
  skippedRows: number;
  columns: string[];
  ignoredColumns: IgnoredColumn[];
  /** Absent from results that release 0.1 stored. */
  preparation?: Preparation;
  /** In the data's own units: under clipping, a logarithm or a metric, the means of each cluster's rows. */
  centers: number[][];
  sizes: number[];
  /** Sum of squared distances to the nearest centre, in the scaled space. */
  cost: number;
  /** The same sum, of distances that are not squared. */
  distanceSum: number;
  /** Lloyd iterations on all rows. */
  iterations: number;
  converged: boolean;
  /** Present when stage 1 of Pfk-means ran. */
  pfk?: PfkSummary;
  /** Present with `auto`. */
  kSearch?: KSearch;
  evaluation: Evaluation;
  history: HistoryEntry[];
  timings: Timings;
  /** `avx512`, `avx2`, `baseline` or `typescript`; several, joined by `+`, when workers differ. */
  kernel: string;
  warnings: string[];
}

/** What is known of new rows once all have been through a model. */
export interface PredictResult {
  /** Rows that were given a cluster. */
  rows: number;
  skippedRows: number;
  warnings: string[];
}

/** The clusters of consecutive input rows. A skipped row has label -1 and distance NaN. */
export interface LabelBatch {
  start: number;
  labels: Int32Array;
  distances: Float64Array;
}

export interface Progress {
  phase: 'read' | 'prepare' | 'init' | 'search' | 'refine' | 'lloyd' | 'evaluate' | 'output' | 'predict';
  /** Steps done in this phase: rows when reading or predicting, otherwise rounds or iterations. */
  done: number;
  /** The most steps that the phase can take, when that is known. */
  total?: number;
  /** How much of the phase is done, from 0 to 1, where only that is known: in an import, by the bytes of its files. */
  share?: number;
}
