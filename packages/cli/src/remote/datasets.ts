import type { Page } from '@pfkmeans/master/jobs/catalog';
import { PfkError } from '@pfkmeans/shared/api/errors';
import type { DatasetView, StorageSpace } from '@pfkmeans/shared/api/views';
import { LONG_QUIET_MS } from './exchange.js';
import { retryDelete, retryJson } from './http.js';
import { pathOf, queryOf, type Server } from './server.js';

export interface PageQuery {
  limit?: number;
  /** The `nextCursor` of the page before. */
  cursor?: string;
}

export const datasetPath = (id: string) => pathOf('data set', id);

export function listDatasets(server: Server, query: PageQuery, signal?: AbortSignal) {
  return retryJson<Page<DatasetView>>(server, `/v1/datasets?${queryOf(query)}`, { signal });
}

export function getDataset(server: Server, id: string, signal?: AbortSignal): Promise<DatasetView> {
  return retryJson(server, datasetPath(id), { signal });
}

export function deleteDataset(server: Server, id: string, signal?: AbortSignal): Promise<void> {
  return retryDelete(server, datasetPath(id), { signal, quietMs: LONG_QUIET_MS });
}

/** Empty from a master without Redis, and from one of a release that has no such route. */
export function getStorage(server: Server, signal?: AbortSignal): Promise<StorageSpace> {
  return retryJson<StorageSpace>(server, '/v1/storage', { signal }).catch((error) => {
    if (error instanceof PfkError && error.code === 'not_found') return {};
    throw error;
  });
}
