import { gatherLabels } from '@pfkmeans/engine/output/gather-labels';
import type { TableInput } from '@pfkmeans/ingest/source/input';
import type { PredictOptions } from '@pfkmeans/shared/api/options';
import type { Prediction } from '../run/library-types.js';
import { call, textOf } from './http.js';
import { jobPath } from './jobs.js';
import { parseLabels } from './labels.js';
import { queryOf, type Server } from './server.js';
import { sendTable } from './upload.js';

/** Runs a table through a job's model, on the master. */
export function predictRemote(
  server: Server,
  jobId: string,
  input: TableInput,
  { threads: _threads, ...readOptions }: PredictOptions,
  signal?: AbortSignal,
): Promise<Prediction> {
  return sendTable(server, input, readOptions, signal, async (request, options) => {
    const query = queryOf({ ...options, output: 'labels' });
    const response = await call(server, `${jobPath(jobId)}/predict?${query}`, request);
    const clusters = await gatherLabels(parseLabels(textOf(response)));
    const skippedRows = Number(response.headers['pfk-skipped-rows']);
    const warnings = JSON.parse(String(response.headers['pfk-warnings'])) as string[];
    return { rows: clusters.labels.length - skippedRows, skippedRows, warnings, ...clusters };
  });
}
