import { MEDIA_TYPES } from '@pfkmeans/engine/output/formats/formats';
import type { Role } from '@pfkmeans/shared/api/given-names';
import { profileOptionsSchema } from '@pfkmeans/shared/api/options';
import type * as z from 'zod';
import {
  driftQuerySchema,
  jobsQuerySchema,
  labelsQuerySchema,
  movesQuerySchema,
  pageQuerySchema,
  predictQuerySchema,
  reportQuerySchema,
  rowsQuerySchema,
  sqlQuerySchema,
  tableQuerySchema,
  uploadQuerySchema,
} from '../contract/query.js';
import type { SCHEMAS } from './schemas.js';

/** A JSON body by the name of its schema, or else a media type. */
export type Body = keyof typeof SCHEMAS | `${string}/${string}`;

export interface Operation {
  route: `${'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE'} /${string}`;
  summary: string;
  query?: z.ZodObject;
  /** Optional ones, with what each means. */
  requestHeaders?: Record<string, string>;
  takes?: Body[];
  /** Default 200. */
  status?: number;
  gives?: Body[];
  headers?: Record<string, string>;
  /** The least that a token must have. By default `read` for a GET, and otherwise `write`. */
  role?: Rule['role'];
}

export interface Rule {
  role: Role | 'admin' | 'public';
  /** Whether the request changes what is stored. */
  changes: boolean;
}

const FILES: Body[] = ['application/octet-stream', 'multipart/form-data'];
const LOCATION = { Location: 'the path of what was made' };

const MODEL_ID = { 'Pfk-Model': 'the id of the job, or of the published model' };

/** What can be done with the model at `path`, which summaries call `it`. The ids of the operations end with `suffix`. */
const usesOfModel = (path: `/${string}`, it: string, suffix = ''): Record<string, Operation> => ({
  [`getModel${suffix}`]: {
    route: `GET ${path}/model`,
    summary: `Get the file of ${it}`,
    gives: ['Model'],
    headers: MODEL_ID,
  },
  [`getSql${suffix}`]: {
    route: `GET ${path}/sql`,
    summary: `Get ${it} as one SELECT`,
    query: sqlQuerySchema,
    gives: ['text/plain', 'Sql'],
    headers: { ...MODEL_ID, 'Pfk-Warnings': 'with text: a JSON list' },
  },
  [`predict${suffix}`]: {
    route: `POST ${path}/predict`,
    summary: `Run rows through ${it}: JSON gives JSON, and a file gives CSV`,
    role: 'predict',
    query: predictQuerySchema,
    takes: ['Rows', ...FILES],
    gives: ['Prediction', 'text/csv'],
    headers: {
      ...MODEL_ID,
      'Pfk-Skipped-Rows': 'with CSV: rows with no cluster',
      'Pfk-Warnings': 'with CSV: a JSON list',
    },
  },
  [`drift${suffix}`]: {
    route: `POST ${path}/drift`,
    summary: `Compare rows with those that ${it} was fitted on`,
    role: 'read',
    query: driftQuerySchema,
    takes: ['Rows', ...FILES],
    gives: ['Drift', 'text/html'],
    headers: MODEL_ID,
  },
});

/** By operation id. */
export const OPERATIONS: Record<string, Operation> = {
  createDataset: {
    route: 'POST /v1/datasets',
    summary: 'Upload a table',
    query: uploadQuerySchema,
    takes: FILES,
    status: 201,
    gives: ['Dataset'],
    headers: LOCATION,
  },
  listDatasets: {
    route: 'GET /v1/datasets',
    summary: 'List data sets, newest first',
    query: pageQuerySchema,
    gives: ['DatasetList'],
  },
  getDataset: { route: 'GET /v1/datasets/{id}', summary: 'Get a data set', gives: ['Dataset'] },
  deleteDataset: {
    route: 'DELETE /v1/datasets/{id}',
    summary: 'Delete a data set that no job reads',
    status: 204,
  },
  getRows: {
    route: 'GET /v1/datasets/{id}/rows',
    summary: 'Get the first rows, as they were read',
    query: rowsQuerySchema,
    gives: ['FirstRows'],
  },
  getProfile: {
    route: 'GET /v1/datasets/{id}/profile',
    summary: 'Say what is in each column',
    query: profileOptionsSchema,
    gives: ['Profile'],
  },
  startImport: {
    route: 'POST /v1/imports',
    summary: 'Have the workers read files or objects into a data set',
    requestHeaders: { 'Idempotency-Key': 'a repeat with the same key and body gives the first import' },
    takes: ['ImportRequest'],
    status: 202,
    gives: ['Import'],
    headers: LOCATION,
  },
  listImports: {
    route: 'GET /v1/imports',
    summary: 'List imports, newest first',
    query: pageQuerySchema,
    gives: ['ImportList'],
  },
  getImport: { route: 'GET /v1/imports/{id}', summary: 'Get an import', gives: ['Import'] },
  cancelImport: { route: 'POST /v1/imports/{id}/cancel', summary: 'Cancel an import', gives: ['Import'] },
  deleteImport: {
    route: 'DELETE /v1/imports/{id}',
    summary: 'Delete a finished import, but not its data set',
    status: 204,
  },
  submitJob: {
    route: 'POST /v1/jobs',
    summary: 'Submit a job',
    requestHeaders: { 'Idempotency-Key': 'a repeat with the same key and body gives the first job' },
    takes: ['Submission'],
    status: 202,
    gives: ['Job'],
    headers: LOCATION,
  },
  listJobs: {
    route: 'GET /v1/jobs',
    summary: 'List jobs, newest first',
    query: jobsQuerySchema,
    gives: ['JobList'],
  },
  getJob: { route: 'GET /v1/jobs/{id}', summary: 'Get a job, with its result', gives: ['Job'] },
  deleteJob: { route: 'DELETE /v1/jobs/{id}', summary: 'Delete a finished job', status: 204 },
  cancelJob: { route: 'POST /v1/jobs/{id}/cancel', summary: 'Cancel a job', gives: ['Job'] },
  followJob: {
    route: 'GET /v1/jobs/{id}/events',
    summary: 'Follow a job: "progress" events and one "end", each with a JobSummary',
    gives: ['text/event-stream'],
  },
  getLabels: {
    route: 'GET /v1/jobs/{id}/labels',
    summary: "Get each row's cluster and distance",
    query: labelsQuerySchema,
    gives: ['text/csv'],
  },
  getTable: {
    route: 'GET /v1/jobs/{id}/table',
    summary: "Get the job's table as it was read, with each row's cluster and distance",
    query: tableQuerySchema,
    gives: Object.values(MEDIA_TYPES),
    headers: {
      'Content-Disposition': 'a name for the file',
      'Pfk-Warnings': 'a JSON list of what the file does not have as the input had it',
    },
  },
  getNames: {
    route: 'GET /v1/jobs/{id}/names',
    summary: "Get the names of a job's clusters",
    role: 'predict',
    gives: ['Names'],
  },
  nameClusters: {
    route: 'PATCH /v1/jobs/{id}/names',
    summary: "Name some of a job's clusters, in its result, model, report, labels and table",
    takes: ['Naming'],
    gives: ['Names'],
  },
  getMoves: {
    route: 'GET /v1/jobs/{id}/moves',
    summary: 'Say which rows go where, from another job to this one',
    query: movesQuerySchema,
    gives: ['Moves'],
  },
  getReport: {
    route: 'GET /v1/jobs/{id}/report',
    summary: "Get a job's report, as one HTML file or as its data",
    query: reportQuerySchema,
    gives: ['text/html', 'Report'],
  },
  ...usesOfModel('/v1/jobs/{id}', "a job's model"),
  publishModel: {
    route: 'PUT /v1/models/{name}',
    summary: "Publish a model file or a job's model, in place of any that has the name",
    takes: ['Publishing'],
    gives: ['PublishedModel'],
  },
  listModels: {
    route: 'GET /v1/models',
    summary: 'List all published models, by name',
    gives: ['PublishedModelList'],
  },
  getPublished: {
    route: 'GET /v1/models/{name}',
    summary: 'Say what is published under a name',
    gives: ['PublishedModel'],
  },
  deleteModel: { route: 'DELETE /v1/models/{name}', summary: 'Delete a published model', status: 204 },
  getNamesByName: {
    route: 'GET /v1/models/{name}/names',
    summary: "Get the names of a published model's clusters",
    role: 'predict',
    gives: ['Names'],
    headers: MODEL_ID,
  },
  ...usesOfModel('/v1/models/{name}', 'a published model', 'ByName'),
  issueToken: {
    route: 'POST /v1/tokens',
    summary: 'Issue a named token',
    role: 'admin',
    takes: ['TokenRequest'],
    status: 201,
    gives: ['IssuedToken'],
  },
  listTokens: {
    route: 'GET /v1/tokens',
    summary: 'List all named tokens, by name',
    role: 'admin',
    gives: ['TokenList'],
  },
  revokeToken: {
    route: 'DELETE /v1/tokens/{name}',
    summary: 'Revoke a named token',
    role: 'admin',
    status: 204,
  },
  listWorkers: {
    route: 'GET /v1/workers',
    summary: 'List workers, newest first',
    query: pageQuerySchema,
    gives: ['WorkerList'],
  },
  getStorage: {
    route: 'GET /v1/storage',
    summary: 'Say how full Redis is, and whether the store answers',
    gives: ['Storage'],
  },
  getHealth: { route: 'GET /healthz', summary: 'The process is alive', gives: ['Status'], role: 'public' },
  getReadiness: {
    route: 'GET /readyz',
    summary: 'Requests can be served',
    gives: ['Status'],
    role: 'public',
  },
  getMetrics: { route: 'GET /metrics', summary: 'Metrics for Prometheus', gives: ['text/plain'] },
  getDashboard: { route: 'GET /', summary: 'The dashboard', gives: ['text/html'], role: 'public' },
  getDashboardScript: {
    route: 'GET /dashboard.js',
    summary: "The dashboard's script",
    gives: ['text/javascript'],
    role: 'public',
  },
  getDashboardStyle: {
    route: 'GET /dashboard.css',
    summary: "The dashboard's style",
    gives: ['text/css'],
    role: 'public',
  },
  getOpenApi: {
    route: 'GET /openapi.json',
    summary: 'The OpenAPI document',
    gives: ['application/json'],
    role: 'public',
  },
};

export function ruleOfOperation({ route, role: own }: Operation): Rule {
  const isGet = route.startsWith('GET');
  const role = own ?? (isGet ? 'read' : 'write');
  return { role, changes: !isGet && (role === 'write' || role === 'admin') };
}

/** By path and method. */
const RULES = new Map<string, Record<string, Rule>>();
for (const operation of Object.values(OPERATIONS)) {
  const [method, path] = operation.route.replace(/\{(\w+)\}/, ':$1').split(' ');
  RULES.set(path, { ...RULES.get(path), [method]: ruleOfOperation(operation) });
}

/** `path` is as Fastify writes it. A route that is not listed above is for the master's own token alone. */
export const ruleOf = (method: string, path = ''): Rule =>
  RULES.get(path)?.[method === 'HEAD' ? 'GET' : method] ?? { role: 'admin', changes: false };
