export interface IgnoredColumn {
  name: string;
  reason: 'text' | 'constant' | 'empty' | 'excluded';
}

export interface HistoryEntry {
  phase: 'init' | 'lloyd';
  cost: number;
  ms: number;
}

export interface Timings {
  readMs: number;
  /** Column statistics, scaling and loading partitions. */
  prepareMs: number;
  initMs: number;
  /** All that Lloyd's iterations need, from bounds and norms to the final assignment. */
  lloydMs: number;
  evaluateMs: number;
  totalMs: number;
}

export interface PfkSummary {
  k: number;
  meanDistance: number;
  seedRows: number[];
}

/** The answer to a job, as `--json`, REST and the library give it. Plain JSON. */
export interface FitResult {
  k: number;
  /** Rows that were clustered. */
  rows: number;
  skippedRows: number;
  columns: string[];
  ignoredColumns: IgnoredColumn[];
  /** In the data's own units. */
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
  history: HistoryEntry[];
  timings: Timings;
  /** `avx512`, `avx2`, `baseline` or `typescript`; several, joined by `+`, when workers differ. */
  kernel: string;
  warnings: string[];
}

/** The clusters of consecutive input rows. A skipped row has label -1 and distance NaN. */
export interface LabelBatch {
  start: number;
  labels: Int32Array;
  distances: Float64Array;
}

export interface Progress {
  phase: 'read' | 'prepare' | 'init' | 'lloyd' | 'evaluate';
  /** Steps done in this phase: rows when reading, otherwise rounds or iterations. */
  done: number;
  /** The most steps that the phase can take, when that is known. */
  total?: number;
}
