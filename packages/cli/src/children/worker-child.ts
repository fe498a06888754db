// The process in which a worker runs a step.
import { runStep } from '@pfkmeans/engine/fit/steps';
import { serveParent } from '@pfkmeans/shared/processes/serve-parent';
import { localEngine } from '@pfkmeans/worker/runner/local-engine';
import type { StepChildOperations } from '@pfkmeans/worker/server/step-runner';

serveParent({
  step: (order, signal) => runStep(order, localEngine({ threads: order.threads }), signal),
} satisfies StepChildOperations);
