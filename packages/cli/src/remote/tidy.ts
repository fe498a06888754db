/** Takes back what a call has left on the master. Nothing here hides the result or the error of that call. */
import { PfkError } from '@pfkmeans/shared/api/errors';
import { type Ask, DATASETS, IMPORTS, JOBS } from './records.js';
import type { Server } from './server.js';

export interface Stored {
  datasetId?: string;
  jobId?: string;
  importId?: string;
}

/** What a fit leaves on the master. */
export type StoredFit = Stored & { datasetId: string; jobId: string };

/** For a user who has already pressed Ctrl-C, or waited for a master that is gone. */
const HURRIED_MS = 3000;

const codeOf = (error: unknown) => (error instanceof PfkError ? error.code : undefined);
const quiet = (server: Server): Server => ({ ...server, onWait: undefined });

export function howToDelete({ jobId, datasetId, importId }: Stored): string {
  return Object.entries({ jobs: jobId, datasets: datasetId, imports: importId })
    .flatMap(([kind, id]) => (id ? [`"pfk ${kind} delete ${id}"`] : []))
    .join(' and ');
}

export function inHaste<Answer>(server: Server, id: string, ask: Ask<Answer>): Promise<Answer> {
  return ask(quiet(server), id, AbortSignal.timeout(HURRIED_MS));
}

/** `unknown` if the master could not be told. */
export function cancelInHaste(
  server: Server,
  id: string,
  cancel: Ask<unknown> = JOBS.cancel,
): Promise<'cancelled' | 'finished' | 'unknown'> {
  return inHaste(server, id, cancel).then(
    () => 'cancelled',
    (error) => {
      // Somebody else has deleted it.
      if (codeOf(error) === 'not_found') return 'cancelled';
      return codeOf(error) === 'wrong_job_state' ? 'finished' : 'unknown';
    },
  );
}

/** Deletes a finished job, its data set and the record of its import. Gives a warning if any stays. */
export async function remove(
  server: Server,
  stored: Stored,
  signal?: AbortSignal,
): Promise<string | undefined> {
  const left = { ...stored };
  try {
    for (const [key, deleteOne] of [
      ['jobId', JOBS.delete],
      ['datasetId', DATASETS.delete],
      ['importId', IMPORTS.delete],
    ] as const) {
      const id = left[key];
      if (id === undefined) continue;
      await deleteOne(server, id, signal).catch((error) => {
        if (codeOf(error) !== 'not_found') throw error;
      });
      left[key] = undefined;
    }
    return undefined;
  } catch (error) {
    const why = error instanceof PfkError ? error.message : 'The master did not answer in time.';
    return `Not everything was deleted. ${why} Use ${howToDelete(left)}.`;
  }
}

export async function removeInHaste(server: Server, stored: Stored): Promise<void> {
  const warning = await remove(quiet(server), stored, AbortSignal.timeout(HURRIED_MS));
  if (warning) server.onWait?.(warning);
}

/**
 * Deletes a job that succeeded, and its data set, once `deliver` has got all that is wanted of them, or on an
 * abort. If `deliver` fails they stay, since the job may have taken hours, and the error has their ids.
 */
export async function removeAfter<T>(
  server: Server,
  { jobId, datasetId, importId }: StoredFit,
  signal: AbortSignal | undefined,
  deliver: () => Promise<T>,
): Promise<{ delivered: T; warning?: string }> {
  const stored = { jobId, datasetId, ...(importId && { importId }) };
  try {
    const delivered = await deliver();
    const warning = await remove(server, stored, signal);
    signal?.throwIfAborted();
    return { delivered, warning };
  } catch (error) {
    if (signal?.aborted) await removeInHaste(server, stored);
    else {
      if (error instanceof Error) Object.assign(error, stored);
      server.onWait?.(
        `Job ${jobId} succeeded and was kept, since its output was not written. Get its table with "pfk jobs table ${jobId}", then use ${howToDelete(stored)}.`,
      );
    }
    throw error;
  }
}
