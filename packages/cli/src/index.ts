import { gatherLabels } from '@pfkmeans/engine/space/labels';
import type { Drift } from '@pfkmeans/shared/api/drift';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { type Model, parseModel, usualWidth } from '@pfkmeans/shared/api/model';
import { type NameChanges, withNames } from '@pfkmeans/shared/api/names';
import {
  driftOptionsSchema,
  parseOptions,
  predictOptionsSchema,
  profileTableOptionsSchema,
  type SqlOptions,
  sqlOptionsSchema,
} from '@pfkmeans/shared/api/options';
import type { Profile } from '@pfkmeans/shared/api/profile';
import { modelOfCaller, seal } from './input/read-model.js';
import { splitOptions } from './input/split-options.js';
import { inputOfTable, isPath, pathOf, type Table } from './input/table-input.js';
import { clusteringOf, reportPath, wantedFile, writeDriftPage } from './output/library-output.js';
import { DEFAULT_WIDTH } from './output/terminal.js';
import { type ConnectOptions, createClient, type Remote } from './remote/client.js';
import { budgetOf } from './run/budget.js';
import { fitEmbedded } from './run/fit-embedded.js';
import type {
  ClusterDistances,
  Clustering,
  DistanceOptions,
  DriftOptions,
  FitOptions,
  Prediction,
  PredictOptions,
  ProfileOptions,
  Sql,
} from './run/library-types.js';
import {
  distancesEmbedded,
  driftEmbedded,
  predictEmbedded,
  withPredictedTable,
} from './run/predict-embedded.js';
import { profileEmbedded } from './run/profile-embedded.js';
import { underControl } from './run/run-control.js';

export type { NumericArray } from '@pfkmeans/ingest/source/input';
export type {
  ClusterDrift,
  ColumnDrift,
  DistanceDrift,
  Drift,
  DriftFinding,
  NewGroup,
} from '@pfkmeans/shared/api/drift';
export { type ErrorCode, PfkError } from '@pfkmeans/shared/api/errors';
export type {
  ClusterProfile,
  Difference,
  Evaluation,
  Term,
  TypicalRow,
  TypicalText,
} from '@pfkmeans/shared/api/evaluation';
export type { Role } from '@pfkmeans/shared/api/given-names';
export type { Model, ModelFeature } from '@pfkmeans/shared/api/model';
export type { ClusterNames, NameChanges } from '@pfkmeans/shared/api/names';
export type { SqlOptions } from '@pfkmeans/shared/api/options';
export type {
  ColumnProfile,
  Histogram,
  LabelProfile,
  Profile,
  ValueCount,
} from '@pfkmeans/shared/api/profile';
export type { ReportData } from '@pfkmeans/shared/api/report';
export type {
  Alternative,
  FitResult,
  HistoryEntry,
  IgnoredColumn,
  KCandidate,
  KSearch,
  Moves,
  OddRow,
  PfkSummary,
  Preparation,
  PreparedColumn,
  Progress,
  Refit,
  RowClusters,
  RowDetails,
  Shape,
  SizeLimits,
  Timings,
} from '@pfkmeans/shared/api/result';
export type { IssuedToken, PageQuery, StorageSpace } from '@pfkmeans/shared/api/views';
export type { ByteStream, Matrix, Table } from './input/table-input.js';
export { driftPage, reportPage } from './output/library-output.js';
export type {
  ConnectOptions,
  Dataset,
  Import,
  Job,
  JobSummary,
  PublishedModel,
  Remote,
  RemoteClustering,
  RemoteDatasets,
  RemoteImports,
  RemoteJobs,
  RemoteModels,
  RemoteTokens,
  Token,
} from './remote/client.js';
export type { JobQuery } from './remote/records.js';
export type {
  ClusterDistances,
  Clustering,
  DistanceOptions,
  DriftOptions,
  FitOptions,
  Prediction,
  PredictOptions,
  ProfileOptions,
  RemoteFitOptions,
  Sql,
} from './run/library-types.js';

/** Clusters a table in this process. Bad input or options reject with a `PfkError`. */
export function fit(table: Table, options: FitOptions = {}): Promise<Clustering> {
  return underControl(
    options,
    async ({ width, output, rawText, report, keepReport, from, memoryMb, scratchDir, ...rest }, control) => {
      if ('rm' in rest) {
        throw new PfkError(
          'invalid_option',
          'rm is for connect(url).fit: a fit in this process stores nothing.',
        );
      }
      if ('import' in rest) {
        throw new PfkError(
          'invalid_option',
          'import is for connect(url).fit: the workers of that master read the files.',
        );
      }
      const model = from === undefined ? undefined : await modelOfCaller(from, 'The option from');
      const { readOptions, fitOptions } = splitOptions({ ...rest, from: model });
      const input = inputOfTable(table, width);
      const file = await wantedFile({ output, rawText }, input);
      const page = {
        path: await reportPath(report, input),
        keepReport,
        input,
        readOptions,
        fitOptions,
        modelFile: isPath(from) ? pathOf(from) : undefined,
      };
      const fitted = await fitEmbedded(input, readOptions, fitOptions, {
        ...control,
        tableRequest: file?.request,
        budget: budgetOf({ memoryMb, scratchDir }),
      });
      try {
        return await clusteringOf(fitted, file, page);
      } finally {
        fitted.release?.();
      }
    },
  );
}

/** A frozen copy of a model, for many calls: it is checked and prepared once, where any other is at each call. */
export async function prepareModel(model: Model | string | URL): Promise<Model> {
  return seal(await modelOfCaller(model, 'The first argument'));
}

/** Gives each row of a table its nearest centre in a model, or in the model file at a path. */
export function predict(
  model: Model | string | URL,
  table: Table,
  options: PredictOptions = {},
): Promise<Prediction> {
  return underControl(options, async ({ width, output, rawText, memoryMb, scratchDir, ...rest }, control) => {
    const budget = budgetOf({ memoryMb, scratchDir });
    const predictOptions = parseOptions(predictOptionsSchema, rest);
    const loaded = await modelOfCaller(model, 'The first argument');
    const input = inputOfTable(table, width, usualWidth(loaded));
    const file = await wantedFile({ output, rawText }, input);
    const predicting = predictEmbedded(loaded, input, predictOptions, {
      ...control,
      budget,
      keepOriginals: !!file,
    });
    if (!file) {
      const clusters = await gatherLabels(predicting.batches);
      return { ...predicting.result, ...clusters };
    }
    return withPredictedTable(predicting, file.request, { ...control, budget }, async (table) => {
      const warnings = [...predicting.result.warnings, ...(await file.save(table))];
      return { ...predicting.result, warnings, ...(await gatherLabels(table.labels())) };
    });
  });
}

/** Gives each row of a table its distance to every cluster of a model. */
export function clusterDistances(
  model: Model | string | URL,
  table: Table,
  options: DistanceOptions = {},
): Promise<ClusterDistances> {
  return underControl(options, async ({ width, memoryMb, scratchDir, ...rest }, control) => {
    const budget = budgetOf({ memoryMb, scratchDir });
    const readOptions = parseOptions(driftOptionsSchema, rest);
    const loaded = await modelOfCaller(model, 'The first argument');
    const input = inputOfTable(table, width, usualWidth(loaded));
    return distancesEmbedded(loaded, input, readOptions, { ...control, budget });
  });
}

/** Says whether the rows of a table differ from those that a model was fitted on, and how. */
export function drift(model: Model | string | URL, table: Table, options: DriftOptions = {}): Promise<Drift> {
  return underControl(options, async ({ width, report, memoryMb, scratchDir, ...rest }, control) => {
    const budget = budgetOf({ memoryMb, scratchDir });
    const driftOptions = parseOptions(driftOptionsSchema, rest);
    const loaded = await modelOfCaller(model, 'The first argument');
    const input = inputOfTable(table, width, usualWidth(loaded));
    const path = await reportPath(report, input);
    const found = await driftEmbedded(loaded, input, driftOptions, { ...control, budget });
    if (path !== undefined) await writeDriftPage(path, found, input);
    return found;
  });
}

/** A copy of a model with names for some of its clusters, such as `{ 0: 'Loyal' }`. Outputs then have a `cluster_name`. */
export function nameClusters(model: Model, names: NameChanges): Model {
  return withNames(parseModel(model, 'The first argument'), names);
}

/** One SELECT that gives the rows of a table in a database their clusters. */
export async function modelSql(model: Model | string | URL, options: SqlOptions): Promise<Sql> {
  const checked = parseOptions(sqlOptionsSchema, options);
  return (await import('@pfkmeans/engine/sql/sql')).modelSql(
    await modelOfCaller(model, 'The first argument'),
    checked,
  );
}

/** What `pfk model show` prints, in lines of about `width` characters. */
export async function modelSummary(model: Model | string | URL, width = DEFAULT_WIDTH): Promise<string> {
  return (await import('./output/model-text.js')).modelText(
    await modelOfCaller(model, 'The first argument'),
    width,
  );
}

/** Says what is in each column of a table, and which columns a fit would use. */
export function profile(table: Table, options: ProfileOptions = {}): Promise<Profile> {
  return underControl(options, ({ width, memoryMb, scratchDir, ...rest }, control) =>
    profileEmbedded(inputOfTable(table, width), parseOptions(profileTableOptionsSchema, rest), {
      ...control,
      budget: budgetOf({ memoryMb, scratchDir }),
    }),
  );
}

/** The same calls, on the master at a URL. Nothing is sent until one is made. */
export function connect(url: string | URL, options: ConnectOptions = {}): Remote {
  return createClient(url, options, { predict, drift });
}
