/** A master's jobs, data sets and imports, whose routes are alike. */
import { PfkError } from '@pfkmeans/shared/api/errors';
import type {
  DatasetView,
  ImportView,
  JobSummaryView,
  JobView,
  Page,
  PageQuery,
  StorageSpace,
} from '@pfkmeans/shared/api/views';
import { isId } from '@pfkmeans/shared/system/id';
import { LONG_QUIET_MS } from './exchange.js';
import { retryDelete, retryJson } from './http.js';
import { queryOf, type Server } from './server.js';

export interface JobQuery extends PageQuery {
  datasetId?: string;
  state?: JobView['state'];
}

export type Ask<Answer> = (server: Server, id: string, signal?: AbortSignal) => Promise<Answer>;

export interface Records<View, Item = View, Query = PageQuery> {
  path(id: string): string;
  list(server: Server, query: Query, signal?: AbortSignal): Promise<Page<Item>>;
  get: Ask<View>;
  cancel: Ask<View>;
  delete: Ask<void>;
}

function recordsAt<View, Item, Query extends object>(
  route: string,
  noun: string,
): Records<View, Item, Query> {
  function path(id: string): string {
    if (typeof id === 'string' && isId(id)) return `${route}/${id}`;
    throw new PfkError(
      'not_found',
      `There is no ${noun} ${JSON.stringify(id)}: an id is 24 hexadecimal digits.`,
    );
  }
  return {
    path,
    list: (server, query, signal) => retryJson(server, `${route}?${queryOf(query)}`, { signal }),
    get: (server, id, signal) => retryJson(server, path(id), { signal }),
    cancel: (server, id, signal) => retryJson(server, `${path(id)}/cancel`, { method: 'POST', signal }),
    delete: (server, id, signal) => retryDelete(server, path(id), { signal, quietMs: LONG_QUIET_MS }),
  };
}

export const JOBS: Records<JobView, JobSummaryView, JobQuery> = recordsAt('/v1/jobs', 'job');
export const IMPORTS: Records<ImportView> = recordsAt('/v1/imports', 'import');
export const DATASETS: Omit<Records<DatasetView>, 'cancel'> = recordsAt<DatasetView, DatasetView, PageQuery>(
  '/v1/datasets',
  'data set',
);

/** Empty from a master without Redis, and from one of a release that has no such route. */
export function getStorage(server: Server, signal?: AbortSignal): Promise<StorageSpace> {
  return retryJson<StorageSpace>(server, '/v1/storage', { signal }).catch((error) => {
    if (error instanceof PfkError && error.code === 'not_found') return {};
    throw error;
  });
}
