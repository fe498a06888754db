import type { Operations } from '@pfkmeans/shared/calls/peer';
import type { LocalEngine } from '@pfkmeans/shared/tasks/local';
import type { JobOrder, JobOutcome } from './fit-job.js';
import type { modelOperations } from './model-requests.js';
import type { ImportOrder, ImportOutcome } from './plan-import.js';
import type { requestOperations } from './requests.js';

export type JobOperations = {
  fit(order: JobOrder, signal: AbortSignal): Promise<JobOutcome>;
  plan(order: ImportOrder, signal: AbortSignal): Promise<ImportOutcome>;
};
export type ModelOperations = ReturnType<typeof modelOperations>;
export type RequestOperations = ReturnType<typeof requestOperations>;

/** What a master's child process does. Each `role` loads only its own code. */
export async function childOperations(
  role: string,
  local: LocalEngine,
  cacheBytes?: number,
): Promise<Operations> {
  if (role === 'requests') return (await import('./requests.js')).requestOperations(local);
  if (role === 'models') return (await import('./model-requests.js')).modelOperations(local, cacheBytes);
  const { fitJob } = await import('./fit-job.js');
  return {
    fit: (order, signal) => fitJob(order, local, signal),
    plan: async (order, signal) => (await import('./plan-import.js')).planImport(order, signal),
  } satisfies JobOperations;
}
