import { gatherLabels } from '@pfkmeans/master/output/gather-labels';
import { columnsInUse, type Model, parseModel } from '@pfkmeans/shared/model';
import {
  type FitOptionsInput,
  type PredictOptionsInput,
  type ProfileTableOptions,
  parseOptions,
  predictOptionsSchema,
  profileTableOptionsSchema,
  type ReadOptions,
} from '@pfkmeans/shared/options';
import type { Profile } from '@pfkmeans/shared/profile';
import type { FitResult, PredictResult } from '@pfkmeans/shared/result';
import { fitEmbedded } from './fit-embedded.js';
import { predictEmbedded } from './predict-embedded.js';
import { profileEmbedded } from './profile-embedded.js';
import { readModel } from './read-model.js';
import { type RunControl, underControl } from './run-control.js';
import { splitOptions } from './split-options.js';
import { inputOfTable, isPath, pathOf, type Table, type TableShape } from './table-input.js';

export type { NumericArray } from '@pfkmeans/master/ingest/input';
export { type ErrorCode, PfkError } from '@pfkmeans/shared/errors';
export type { Evaluation } from '@pfkmeans/shared/evaluation';
export type { Model, ModelFeature } from '@pfkmeans/shared/model';
export type { ColumnProfile, Histogram, LabelProfile, Profile, ValueCount } from '@pfkmeans/shared/profile';
export type {
  FitResult,
  HistoryEntry,
  IgnoredColumn,
  KSearch,
  PfkSummary,
  Progress,
  Timings,
} from '@pfkmeans/shared/result';
export type { Matrix, Table } from './table-input.js';

export type FitOptions = FitOptionsInput & Partial<ReadOptions> & TableShape & RunControl;
export type PredictOptions = PredictOptionsInput & TableShape & RunControl;
export type ProfileOptions = Partial<ProfileTableOptions> & TableShape & RunControl;

export interface RowClusters {
  /** The cluster of each input row, or -1 for a row that was skipped. */
  labels: Int32Array;
  /** Each input row's distance to its centre in the scaled space, or NaN for a row that was skipped. */
  distances: Float64Array;
}

export interface Clustering extends FitResult, RowClusters {
  /** For `predict`. Its JSON is a model file. */
  model: Model;
}

export interface Prediction extends PredictResult, RowClusters {}

/** Clusters a table in this process. Bad input or options reject with a `PfkError`. */
export function fit(table: Table, options: FitOptions = {}): Promise<Clustering> {
  return underControl(options, async ({ width, ...rest }, control) => {
    const { readOptions, fitOptions } = splitOptions(rest);
    const fitted = await fitEmbedded(inputOfTable(table, width), readOptions, fitOptions, control);
    try {
      return { ...fitted.result, ...(await gatherLabels(fitted.labels())), model: await fitted.model() };
    } finally {
      fitted.release?.();
    }
  });
}

/** Gives each row of a table its nearest centre in a model, or in the model file at a path. */
export function predict(
  model: Model | string | URL,
  table: Table,
  options: PredictOptions = {},
): Promise<Prediction> {
  return underControl(options, async ({ width, ...rest }, control) => {
    const predictOptions = parseOptions(predictOptionsSchema, rest);
    const loaded = isPath(model) ? await readModel(pathOf(model)) : parseModel(model, 'The first argument');
    const usualColumns = loaded.table.header ? columnsInUse(loaded) : loaded.table.columns;
    const input = inputOfTable(table, width, usualColumns.length);
    const { batches, result } = predictEmbedded(loaded, input, predictOptions, control);
    const clusters = await gatherLabels(batches);
    return { ...result, ...clusters };
  });
}

/** Says what is in each column of a table, and which columns a fit would use. */
export function profile(table: Table, options: ProfileOptions = {}): Promise<Profile> {
  return underControl(options, ({ width, ...rest }, control) =>
    profileEmbedded(inputOfTable(table, width), parseOptions(profileTableOptionsSchema, rest), control),
  );
}
