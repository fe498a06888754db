import type { Profile } from './profile.js';
import type { FitResult } from './result.js';

export const REPORT_VERSION = 1;

/** Rows to draw: some of every cluster, however small. Lists run in step, one entry a row. */
export interface ReportSample {
  /** Row numbers, from 0. */
  rows: number[];
  clusters: number[];
  /** Positions in `result.columns` of the columns that `values` has: all, unless there are very many. */
  columns: number[];
  /** For each of `columns`, the rows' values in the data's own units; with cosine, at unit length where the centres are. */
  values: number[][];
  /** The first two principal components of the scaled space; one when there is a single column. */
  components: { share: number; rows: number[]; centers: number[] }[];
}

export interface FarRow {
  row: number;
  cluster: number;
  distance: number;
  /** The columns in which it is farthest from its centre, in the data's own units. */
  columns: { name: string; value: number; center: number }[];
}

/** All that the report and the dashboard's result page show. Plain JSON. */
export interface ReportData {
  version: typeof REPORT_VERSION;
  /** The table's name. */
  name: string;
  /** The shell command that repeats the run. */
  command: string;
  result: FitResult;
  profile: Profile;
  sample: ReportSample;
  /** Farthest first. */
  farthest: FarRow[];
}
