import { PfkError } from '@pfkmeans/shared/api/errors';
import type { FitOptions } from '@pfkmeans/shared/api/options';
import type { LocalEngine } from '@pfkmeans/shared/tasks/local';
import type { StepOrder } from '@pfkmeans/shared/tasks/steps';
import { LEARN_NORMS } from '../details/norms.js';
import { LEARN_BASELINE } from '../drift/baseline.js';
import { OUTLINE } from '../explain/outlines.js';
import { SILHOUETTE } from '../explain/silhouette.js';
import { FIND_TERMS } from '../explain/terms.js';
import { SHAPES_OF_CELLS, SHAPES_OF_SAMPLE } from '../grouping/free-shapes.js';
import { PRICE_ROWS } from '../grouping/prices.js';
import { RELOCATE } from '../grouping/relocate.js';
import { COMPARE } from '../kmeans/compare.js';
import { REDUCE } from '../kmeans/init/kmeans-parallel.js';
import { FIND_CELLS } from '../kmeans/init/two-level.js';
import { PAIRS } from '../kmeans/mean-distance.js';
import { BREATHE } from '../kmeans/refine.js';
import { PLACE_ROWS } from '../report/sample.js';
import { PREPARE_COLUMNS, SEARCH } from '../select/search.js';
import { Context, type Step } from '../space/context.js';
import { LEARN_TEXT } from '../text/learn.js';
import { FIND_CENTERS } from './find-centers.js';
import { REGROUP } from './update.js';

/** All that a worker will run. */
const STEPS: Step<never, unknown>[] = [
  ...[LEARN_TEXT, SEARCH, PREPARE_COLUMNS, SHAPES_OF_SAMPLE, SHAPES_OF_CELLS],
  ...[PAIRS, REDUCE, FIND_CELLS, BREATHE, COMPARE, FIND_CENTERS],
  ...[PRICE_ROWS, RELOCATE, REGROUP],
  ...[SILHOUETTE, OUTLINE, FIND_TERMS, PLACE_ROWS, LEARN_NORMS, LEARN_BASELINE],
];

/** The least time between two words of progress, each of which crosses the network. */
const PROGRESS_MS = 50;

/** The worker's side of `Context.step`. */
export async function runStep(
  { call, host }: StepOrder,
  local: LocalEngine,
  signal: AbortSignal,
): Promise<unknown> {
  const step = STEPS.find(({ name }) => name === call.name);
  if (!step) throw new PfkError('unsupported_version', 'A worker does not know this task. Upgrade it.');
  let quietUntil = 0;
  const context = new Context(call.options as FitOptions, local, signal, (progress) => {
    if (performance.now() < quietUntil) return;
    quietUntil = performance.now() + PROGRESS_MS;
    // If the job has gone, the signal says so.
    host.progress(progress).catch(() => {});
  });
  return step.run(context, call.args as never, host.run);
}
