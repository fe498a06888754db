/** A master's records on a terminal. */

import type {
  DatasetView,
  ImportView,
  JobSummaryView,
  JobView,
  ModelView,
  StorageSpace,
  TokenView,
} from '@pfkmeans/shared/api/views';
import { byteSize, counted, fixed, percent, sixDigits } from './numbers.js';
import { summary } from './summary.js';
import { printable, shortName } from './terminal.js';
import { type Cells, tableLines, tableOf } from './text-table.js';

const MAX_COLUMNS = 100;

const textOf = (lines: string[]) => `${lines.join('\n')}\n`;

/** A line for each item, under headings: `words` stand to the left, and `figures` to the right. */
function listText<Item>(items: Item[], words: Cells<Item>, figures: Cells<Item>): string {
  const columns = tableOf(items, { ...words, ...figures });
  return textOf(tableLines(columns, ([heading]) => heading in words));
}

/** A line for each fact that is known. */
function factsText(facts: Record<string, unknown>): string {
  const known = Object.entries(facts).filter(([, value]) => value !== undefined);
  const columns = [0, 1].map((side) => known.map((fact) => printable(String(fact[side]))));
  return textOf(tableLines(columns, () => true));
}

const createdOf = ({ createdAt }: { createdAt: string }): string => createdAt.replace(/\.\d+/, '');

/** A record that an earlier release wrote may have no size. */
const sizeOf = ({ bytes }: { bytes?: number }) => (bytes === undefined ? undefined : byteSize(bytes));

export function datasetsText(datasets: DatasetView[]): string {
  if (datasets.length === 0) return 'No data sets.\n';
  return listText(
    datasets,
    { 'data set': ({ id }) => id, name: ({ name }) => shortName(name), created: createdOf },
    { rows: ({ rows }) => fixed(rows), columns: ({ columns }) => fixed(columns.length), size: sizeOf },
  );
}

export function modelsText(models: ModelView[]): string {
  if (models.length === 0) return 'No published models.\n';
  return listText(
    models,
    { model: ({ name }) => name, published: createdOf, 'from job': ({ job }) => job },
    { k: ({ k }) => fixed(k), columns: ({ columns }) => fixed(columns), size: sizeOf },
  );
}

export function tokensText(tokens: TokenView[]): string {
  if (tokens.length === 0) return 'No named tokens.\n';
  return listText(tokens, { token: ({ name }) => name, role: ({ role }) => role, issued: createdOf }, {});
}

export function storageText(space: StorageSpace): string {
  const { store, storeTrouble } = space;
  const lines = [redisText(space), store && `New data sets go to ${store}`, storeTrouble].filter(Boolean);
  return lines.length > 0 ? `\n${lines.join('\n')}\n` : '';
}

function redisText({ usedBytes, maxBytes }: StorageSpace): string {
  if (usedBytes === undefined) return '';
  const limit = maxBytes
    ? ` of ${byteSize(maxBytes)} (${percent(usedBytes / maxBytes)})`
    : ', and has no limit set';
  return `Redis uses ${byteSize(usedBytes)}${limit}.`;
}

export function datasetText(dataset: DatasetView): string {
  const { id, name, createdAt, rows, columns, partitions } = dataset;
  const head = factsText({
    'data set': id,
    name,
    created: createdAt,
    rows: fixed(rows),
    columns: fixed(columns.length),
    partitions: fixed(partitions),
    size: sizeOf(dataset),
    ...(dataset.store && { store: dataset.store }),
  });
  const table = listText(
    columns.slice(0, MAX_COLUMNS),
    { column: (column) => shortName(column.name), type: ({ type }) => type },
    {
      missing: ({ missing }) => fixed(missing),
      min: ({ min }) => min && sixDigits(min),
      max: ({ max }) => max && sixDigits(max),
    },
  );
  const more = columns.length - MAX_COLUMNS;
  return `${head}\n${table}${more > 0 ? `And ${counted(more, 'more column')}: see --json.\n` : ''}`;
}

function importStatus({ state, waitingFor, progress: { bytes, totalBytes } }: ImportView): string {
  if (waitingFor) return `${state}, waiting for ${waitingFor}`;
  return state === 'running' && totalBytes > 0 ? `${state}: ${percent(bytes / totalBytes)}` : state;
}

const keepsRows = ({ state }: ImportView) => state !== 'failed' && state !== 'cancelled';
const datasetOf = ({ datasetId, datasetDeleted }: ImportView) => (datasetDeleted ? 'deleted' : datasetId);

export function importsText(imports: ImportView[]): string {
  if (imports.length === 0) return 'No imports.\n';
  return listText(
    imports,
    {
      import: ({ id }) => id,
      name: ({ name }) => name,
      created: createdOf,
      state: importStatus,
      'data set': datasetOf,
    },
    { rows: (one) => (keepsRows(one) ? fixed(one.progress.rows) : undefined) },
  );
}

export function importText(one: ImportView): string {
  const { rows, bytes, totalBytes, files } = one.progress;
  const read = `${counted(rows, 'row')}; ${byteSize(bytes)} of ${byteSize(totalBytes)} in ${counted(files, 'file')}`;
  return factsText({
    import: one.id,
    name: one.name,
    sources: one.sources.join(' '),
    state: importStatus(one),
    workers: one.workerTrouble,
    read: files > 0 ? `${read}${keepsRows(one) ? '' : '; none kept'}` : undefined,
    'data set': datasetOf(one),
    created: one.createdAt,
    started: one.startedAt,
    finished: one.finishedAt,
    error: one.error?.detail,
  });
}

function jobStatus({ state, waitingFor, progress }: JobSummaryView): string {
  if (waitingFor) return `${state}, waiting for ${waitingFor}`;
  if (state !== 'running' || !progress) return state;
  return `${state}: ${progress.phase} ${progress.done}${progress.total ? `/${progress.total}` : ''}`;
}

export function jobsText(jobs: JobSummaryView[]): string {
  if (jobs.length === 0) return 'No jobs.\n';
  return listText(
    jobs,
    { job: (job) => job.id, 'data set': (job) => job.datasetId, created: createdOf, state: jobStatus },
    { k: (job) => job.k, cost: (job) => job.cost && sixDigits(job.cost), size: sizeOf },
  );
}

export function jobText(job: JobView, width: number): string {
  const head = factsText({
    job: job.id,
    'data set': job.datasetId,
    state: jobStatus(job),
    workers: job.workerTrouble,
    created: job.createdAt,
    started: job.startedAt,
    finished: job.finishedAt,
    size: sizeOf(job),
    error: job.error?.detail,
  });
  return job.result ? `${head}\n${summary(job.result, job.options, width)}` : head;
}
