// The process in which a worker runs a step, or a unit of an import.

import { runStep } from '@pfkmeans/engine/fit/steps';
import { serveParent } from '@pfkmeans/shared/processes/child';
import { localEngine } from '@pfkmeans/worker/runner/local-engine';
import { TaskRunner } from '@pfkmeans/worker/runner/task-runner';
import type { WorkerChildOperations } from '@pfkmeans/worker/server/work-children';

serveParent({
  step({ threads, store, ...order }, signal) {
    const stored = () => new TaskRunner({ store, threads });
    return runStep(order, { ...localEngine({ threads }), stored }, signal);
  },
  unit: async (order) => (await import('./unit-child.js')).runUnit(order),
} satisfies WorkerChildOperations);
