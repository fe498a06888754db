import { MEDIA_TYPES } from '@pfkmeans/engine/output/formats/formats';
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
  route: `${'GET' | 'POST' | 'PATCH' | 'DELETE'} /${string}`;
  summary: string;
  query?: z.ZodObject;
  /** Optional ones, with what each means. */
  requestHeaders?: Record<string, string>;
  takes?: Body[];
  /** Default 200. */
  status?: number;
  gives?: Body[];
  headers?: Record<string, string>;
  public?: true;
}

const FILES: Body[] = ['application/octet-stream', 'multipart/form-data'];
const LOCATION = { Location: 'the path of what was made' };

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
  getModel: { route: 'GET /v1/jobs/{id}/model', summary: "Get a job's model", gives: ['Model'] },
  getNames: {
    route: 'GET /v1/jobs/{id}/names',
    summary: "Get the names of a job's clusters",
    gives: ['Names'],
  },
  nameClusters: {
    route: 'PATCH /v1/jobs/{id}/names',
    summary: "Name some of a job's clusters, in its result, model, report, labels and table",
    takes: ['Naming'],
    gives: ['Names'],
  },
  getSql: {
    route: 'GET /v1/jobs/{id}/sql',
    summary: "Get a job's model as one SELECT",
    query: sqlQuerySchema,
    gives: ['text/plain', 'Sql'],
    headers: { 'Pfk-Warnings': 'with text: a JSON list' },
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
  predict: {
    route: 'POST /v1/jobs/{id}/predict',
    summary: "Run rows through a job's model: JSON gives JSON, and a file gives CSV",
    query: predictQuerySchema,
    takes: ['Rows', ...FILES],
    gives: ['Prediction', 'text/csv'],
    headers: {
      'Pfk-Skipped-Rows': 'with CSV: rows with no cluster',
      'Pfk-Warnings': 'with CSV: a JSON list',
    },
  },
  drift: {
    route: 'POST /v1/jobs/{id}/drift',
    summary: 'Compare rows with those that a job was fitted on',
    query: driftQuerySchema,
    takes: ['Rows', ...FILES],
    gives: ['Drift', 'text/html'],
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
  getHealth: { route: 'GET /healthz', summary: 'The process is alive', gives: ['Status'], public: true },
  getReadiness: { route: 'GET /readyz', summary: 'Requests can be served', gives: ['Status'], public: true },
  getMetrics: { route: 'GET /metrics', summary: 'Metrics for Prometheus', gives: ['text/plain'] },
  getDashboard: { route: 'GET /', summary: 'The dashboard', gives: ['text/html'], public: true },
  getDashboardScript: {
    route: 'GET /dashboard.js',
    summary: "The dashboard's script",
    gives: ['text/javascript'],
    public: true,
  },
  getDashboardStyle: {
    route: 'GET /dashboard.css',
    summary: "The dashboard's style",
    gives: ['text/css'],
    public: true,
  },
  getOpenApi: {
    route: 'GET /openapi.json',
    summary: 'The OpenAPI document',
    gives: ['application/json'],
    public: true,
  },
};
