/**
 * Where the centres are many and the rows few, sending the centres to every worker takes longer than an iteration
 * does. One worker then takes all the rows, and runs the same code on them, which gives the same bits.
 */
import { PfkError } from '@pfkmeans/shared/api/errors';
import { isDerived } from '../encoders/encoders.js';
import type { Context, Step } from '../space/context.js';
import type { Space, StoredRows } from '../space/space.js';

/** Both an iteration's work and its messages grow with the centres' cells, so the rows alone decide between them. */
const MOST_ROWS = 2 ** 16;
/** Fewer cells of centres are sent within some hundredths of a second. */
const LEAST_CENTER_CELLS = 2 ** 19;
/** In a step's cells, as measured: what a cell of the table takes, and one of a centre with its sums. */
const SIZES = { row: 1 / 6, center: 4 };

export interface ForK extends StoredRows {
  k: number;
}

/** `work` as a step that reads the table itself. */
export function stepOnRows<Result>(
  name: string,
  work: (context: Context, space: Space, k: number) => Promise<Result>,
): Step<ForK, Result> {
  return {
    name,
    cells: ({ view, spans, k }) =>
      view.features.length * (SIZES.row * spans[spans.length - 1].end + SIZES.center * k),
    run: (context, { k, ...rows }) => context.onStored(rows, (space) => work(context, space, k)),
  };
}

/** Undefined where the work is better shared out, or is too much for one worker's memory. */
export async function onOneWorker<Result>(
  context: Context,
  { stored, tableRows, dims }: Space,
  step: Step<ForK, Result>,
  k: number,
): Promise<Result | undefined> {
  const pays = tableRows <= MOST_ROWS && k * dims >= LEAST_CENTER_CELLS;
  // Derived features are costly, and are kept by the workers that have made them.
  if (!pays || !context.hasWorkers || !stored || stored.view.features.some(isDerived)) return undefined;
  try {
    return await context.once(step.name, () => context.step(step, { ...stored, k }));
  } catch (error) {
    if (error instanceof PfkError && error.code === 'out_of_memory') return undefined;
    throw error;
  }
}
