import { gatherLabels } from '@pfkmeans/engine/space/labels';
import type { Drift } from '@pfkmeans/shared/api/drift';
import { type Role, requireGivenName } from '@pfkmeans/shared/api/given-names';
import { type Model, usualWidth } from '@pfkmeans/shared/api/model';
import type { ClusterNames, NameChanges } from '@pfkmeans/shared/api/names';
import {
  driftOptionsSchema,
  parseOptions,
  predictOptionsSchema,
  profileTableOptionsSchema,
  type ReadOptions,
  readOptionsSchema,
  type SqlOptions,
} from '@pfkmeans/shared/api/options';
import type { Profile } from '@pfkmeans/shared/api/profile';
import type { Moves, RowClusters } from '@pfkmeans/shared/api/result';
import type {
  DatasetView,
  ImportView,
  IssuedToken,
  JobSummaryView,
  JobView,
  ModelView,
  Page,
  PageQuery,
  StorageSpace,
  TokenView,
} from '@pfkmeans/shared/api/views';
import { isId } from '@pfkmeans/shared/system/id';
import * as z from 'zod';
import { cleanToken } from '../input/credentials.js';
import { modelOfCaller } from '../input/read-model.js';
import { splitOptions } from '../input/split-options.js';
import { importOf, inputOfTable, type Path, type Table } from '../input/table-input.js';
import { clusteringOf, reportPath, tableFile, wantedFile, writeDriftPage } from '../output/library-output.js';
import { withoutBudget } from '../run/budget.js';
import type {
  Clustering,
  DriftOptions,
  Importing,
  Prediction,
  PredictOptions,
  ProfileOptions,
  RemoteFitOptions,
  Sql,
  TableOutput,
} from '../run/library-types.js';
import { type RunControl, underControl } from '../run/run-control.js';
import { fetchLabels, fetchTable } from './download.js';
import { LONG_QUIET_MS } from './exchange.js';
import { retryJson } from './http.js';
import { startImport, waitForImport } from './imports.js';
import { getModel, jobNames, waitForJob } from './jobs.js';
import { issueToken, MODELS, modelPath, publishModel, TOKENS } from './named.js';
import { DATASETS, getStorage, IMPORTS, JOBS, type JobQuery } from './records.js';
import { driftRemote, fitRemote, predictRemote, profileRemote } from './run-remote.js';
import { queryOf, type Server, urlOf } from './server.js';
import { removeAfter } from './tidy.js';
import type { RemoteInput } from './upload.js';

export type Dataset = DatasetView;
export type Import = ImportView;
export type PublishedModel = ModelView;
export type Token = TokenView;
export type Job = JobView;
export type JobSummary = JobSummaryView;
export type ConnectOptions = Pick<Server, 'token' | 'ca' | 'retryMs' | 'silenceMs' | 'onWait'>;
type Abortable = Pick<RunControl, 'signal'>;

export interface RemoteClustering extends Clustering {
  jobId: string;
  datasetId: string;
  /** Set when the table was imported. */
  importId?: string;
}

export interface RemoteJobs {
  /** One page, newest first. */
  list(query?: JobQuery & Abortable): Promise<Page<JobSummary>>;
  get(id: string, options?: Abortable): Promise<Job>;
  /** The job once it has finished, in whichever way. Aborting leaves it running. */
  wait(id: string, options?: RunControl): Promise<Job>;
  cancel(id: string, options?: Abortable): Promise<Job>;
  delete(id: string, options?: Abortable): Promise<void>;
  labels(id: string, options?: Abortable): Promise<RowClusters>;
  model(id: string, options?: Abortable): Promise<Model>;
  /** Changes some of the names of its clusters, and gives them all. */
  name(id: string, names: NameChanges, options?: Abortable): Promise<ClusterNames>;
  sql(id: string, options: SqlOptions & Abortable): Promise<Sql>;
  /** Which rows go where, from the job `from` to this one. Both ran on one data set. */
  moves(id: string, from: string, options?: Abortable): Promise<Moves>;
  /** Writes the job's table, with each row's cluster and distance, in the format of the file's ending. */
  table(
    id: string,
    output: Path,
    options?: Abortable & Pick<TableOutput, 'rawText'>,
  ): Promise<{ warnings: string[] }>;
}

export interface RemoteDatasets {
  /** One page, newest first. */
  list(query?: PageQuery & Abortable): Promise<Page<Dataset>>;
  get(id: string, options?: Abortable): Promise<Dataset>;
  delete(id: string, options?: Abortable): Promise<void>;
}

export interface RemoteImports {
  /** Has the workers read file:// or s3:// URLs into a data set, and does not wait for that. */
  start(
    sources: Path | readonly Path[],
    options?: ReadOptions & { name?: string } & Abortable,
  ): Promise<Import>;
  /** One page, newest first. */
  list(query?: PageQuery & Abortable): Promise<Page<Import>>;
  get(id: string, options?: Abortable): Promise<Import>;
  /** The import once it has finished, in whichever way. Aborting leaves it running. */
  wait(id: string, options?: RunControl): Promise<Import>;
  cancel(id: string, options?: Abortable): Promise<Import>;
  /** Its data set stays. */
  delete(id: string, options?: Abortable): Promise<void>;
}

export interface RemoteModels {
  /** Takes a model, its file or a job's id. It replaces any model of that name in one step. */
  publish(name: string, model: Path | Model, options?: Abortable): Promise<PublishedModel>;
  list(options?: Abortable): Promise<PublishedModel[]>;
  get(name: string, options?: Abortable): Promise<PublishedModel>;
  model(name: string, options?: Abortable): Promise<Model>;
  sql(name: string, options: SqlOptions & Abortable): Promise<Sql>;
  delete(name: string, options?: Abortable): Promise<void>;
}

/** These need the master's own token. */
export interface RemoteTokens {
  /** The answer has the secret, which the master does not keep. */
  issue(name: string, role: Role, options?: Abortable): Promise<IssuedToken>;
  list(options?: Abortable): Promise<Token[]>;
  revoke(name: string, options?: Abortable): Promise<void>;
}

export interface Remote {
  /** Aborting cancels the job, or the import. */
  fit(table: Table, options?: RemoteFitOptions): Promise<RemoteClustering>;
  /** With a job's id or a published model's name, on the master. A model that is already in hand needs no master. */
  predict(model: string | Model, table: Table, options?: PredictOptions): Promise<Prediction>;
  /** Likewise. */
  drift(model: string | Model, table: Table, options?: DriftOptions): Promise<Drift>;
  profile(table: Table, options?: ProfileOptions & Importing): Promise<Profile>;
  jobs: RemoteJobs;
  datasets: RemoteDatasets;
  imports: RemoteImports;
  models: RemoteModels;
  tokens: RemoteTokens;
  /** How full the master's Redis is. */
  storage(options?: Abortable): Promise<StorageSpace>;
}

const connectOptionsSchema = z.strictObject({
  token: z.string().optional(),
  ca: z.union([z.string(), z.instanceof(Buffer)]).optional(),
  retryMs: z.number().min(0).optional(),
  silenceMs: z.number().min(100).max(86_400_000).optional(),
  onWait: z
    .custom<Server['onWait']>((given) => typeof given === 'function', 'expected a function')
    .optional(),
});

const switchesSchema = z.object({ rm: z.boolean().optional(), import: z.boolean().optional() });

function remoteInput(table: Table, width: number | undefined, imports: boolean | undefined): RemoteInput {
  parseOptions(switchesSchema, { import: imports });
  return imports ? importOf(table, 'The option import') : inputOfTable(table, width);
}

/** An abort rejects only once the server has been told, so that the caller may exit straight away. */
function remotely<Options extends RunControl, T>(
  options: Options,
  work: (rest: Omit<Options, keyof RunControl>, control: RunControl) => Promise<T>,
): Promise<T> {
  let working: Promise<T> | undefined;
  const started = underControl(options, (rest, control) => {
    working = work(rest, control);
    return working;
  });
  return started.finally(() => working?.catch(() => {}));
}

export function createClient(
  url: string | URL,
  connectOptions: ConnectOptions,
  here: {
    predict(model: Model, table: Table, options?: PredictOptions): Promise<Prediction>;
    drift(model: Model, table: Table, options?: DriftOptions): Promise<Drift>;
  },
): Remote {
  const { token, ...settings } = parseOptions(connectOptionsSchema, connectOptions);
  const server: Server = { url: String(url), token: cleanToken(token), ...settings };
  // A bad URL is refused here, where it was given.
  urlOf(server, '/');
  /** Only the job's model knows how wide the rows of a bare typed array are. */
  async function newRows(jobId: string, table: Table, width: number | undefined, signal?: AbortSignal) {
    const known = ArrayBuffer.isView(table) && !width ? await getModel(server, jobId, signal) : undefined;
    return inputOfTable(table, width, known && usualWidth(known));
  }
  const sql: RemoteJobs['sql'] = async (reference, { signal, ...query }) =>
    retryJson(server, `${modelPath(reference)}/sql?${queryOf({ ...query, format: 'json' })}`, { signal });
  return {
    fit: (table, options = {}) =>
      remotely(
        options,
        async (
          { width, output, rawText, report, keepReport, from, rm, publish, import: imports, ...rest },
          control,
        ) => {
          parseOptions(switchesSchema, { rm });
          if (publish !== undefined) requireGivenName(publish, 'model');
          const model =
            typeof from === 'string'
              ? await getModel(server, from, control.signal)
              : from && (await modelOfCaller(from, 'The option from'));
          const { readOptions, fitOptions } = splitOptions({ ...withoutBudget(rest), from: model });
          const input = remoteInput(table, width, imports);
          const file = await wantedFile({ output, rawText }, input);
          const imported = imports ? { server: server.url } : undefined;
          const page = {
            path: await reportPath(report, input),
            keepReport,
            input,
            readOptions,
            fitOptions,
            imported,
          };
          const fitted = await fitRemote(server, input, readOptions, fitOptions, {
            ...control,
            tableRequest: file?.request,
            rm,
          });
          const { jobId, datasetId, importId } = fitted;
          const ids = { jobId, datasetId, ...(importId && { importId }) };
          async function deliver() {
            if (publish !== undefined) await publishModel(server, publish, jobId, control.signal);
            return { ...(await clusteringOf(fitted, file, page)), ...ids };
          }
          if (!rm) return deliver();
          const { delivered, warning } = await removeAfter(server, fitted, control.signal, deliver);
          if (warning) delivered.warnings.push(warning);
          return delivered;
        },
      ),
    predict: (model, table, options = {}) =>
      typeof model !== 'string'
        ? here.predict(model, table, options)
        : options.output !== undefined || options.rawText
          ? remotely(options, async (_rest, { signal }) =>
              here.predict(await getModel(server, model, signal), table, options),
            )
          : remotely(options, async ({ width, ...rest }, { signal }) => {
              const predictOptions = parseOptions(predictOptionsSchema, withoutBudget(rest));
              return predictRemote(
                server,
                model,
                await newRows(model, table, width, signal),
                predictOptions,
                signal,
              );
            }),
    drift: (model, table, options = {}) =>
      typeof model !== 'string'
        ? here.drift(model, table, options)
        : remotely(options, async ({ width, report, ...rest }, { signal }) => {
            const driftOptions = parseOptions(driftOptionsSchema, withoutBudget(rest));
            const input = await newRows(model, table, width, signal);
            const path = await reportPath(report, input);
            const found = await driftRemote(server, model, input, driftOptions, signal);
            if (path !== undefined) await writeDriftPage(path, found, input);
            return found;
          }),
    profile: (table, options = {}) =>
      remotely(options, ({ width, import: imports, ...rest }, control) =>
        profileRemote(
          server,
          remoteInput(table, width, imports),
          parseOptions(profileTableOptionsSchema, withoutBudget(rest)),
          control,
        ),
      ),
    jobs: {
      list: async ({ signal, ...query } = {}) => JOBS.list(server, query, signal),
      get: async (id, options) => JOBS.get(server, id, options?.signal),
      wait: (id, options = {}) => remotely(options, (_rest, control) => waitForJob(server, id, control)),
      cancel: async (id, options) => JOBS.cancel(server, id, options?.signal),
      delete: async (id, options) => JOBS.delete(server, id, options?.signal),
      labels: (id, options) => gatherLabels(fetchLabels(server, id, options?.signal)),
      model: (id, options) => getModel(server, id, options?.signal),
      name: (id, names, options) => jobNames(server, id, names, options?.signal),
      sql,
      moves: async (id, from, options) =>
        retryJson(server, `${JOBS.path(id)}/moves?${queryOf({ from })}`, {
          signal: options?.signal,
          quietMs: LONG_QUIET_MS,
        }),
      async table(id, output, options) {
        const { request, save } = await tableFile({ output, rawText: options?.rawText });
        return { warnings: await save(await fetchTable(server, id, request, options?.signal)) };
      },
    },
    datasets: {
      list: async ({ signal, ...query } = {}) => DATASETS.list(server, query, signal),
      get: async (id, options) => DATASETS.get(server, id, options?.signal),
      delete: async (id, options) => DATASETS.delete(server, id, options?.signal),
    },
    imports: {
      async start(urls, { name, signal, ...rest } = {}) {
        const { sources } = importOf(urls, 'An import');
        return startImport(server, { sources, name, options: parseOptions(readOptionsSchema, rest) }, signal);
      },
      list: async ({ signal, ...query } = {}) => IMPORTS.list(server, query, signal),
      get: async (id, options) => IMPORTS.get(server, id, options?.signal),
      wait: (id, options = {}) => remotely(options, (_rest, control) => waitForImport(server, id, control)),
      cancel: async (id, options) => IMPORTS.cancel(server, id, options?.signal),
      delete: async (id, options) => IMPORTS.delete(server, id, options?.signal),
    },
    models: {
      async publish(name, model, options) {
        const given =
          typeof model === 'string' && isId(model) ? model : await modelOfCaller(model, 'The model');
        return publishModel(server, name, given, options?.signal);
      },
      list: (options) => MODELS.list(server, options?.signal),
      get: async (name, options) => retryJson(server, MODELS.path(name), { signal: options?.signal }),
      model: (name, options) => getModel(server, name, options?.signal),
      sql,
      delete: (name, options) => MODELS.delete(server, name, options?.signal),
    },
    tokens: {
      issue: (name, role, options) => issueToken(server, name, role, options?.signal),
      list: (options) => TOKENS.list(server, options?.signal),
      revoke: (name, options) => TOKENS.delete(server, name, options?.signal),
    },
    storage: (options) => getStorage(server, options?.signal),
  };
}
