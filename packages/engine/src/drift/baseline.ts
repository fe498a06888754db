import type { Baseline } from '@pfkmeans/shared/api/baseline';
import type { Norms } from '@pfkmeans/shared/api/norms';
import type { Evaluated } from '../explain/evaluate.js';
import type { Subject } from '../explain/subject.js';
import type { Context } from '../space/context.js';

export async function baselineOf(
  _context: Context,
  { space }: Subject,
  _fitted: Evaluated & { norms: Norms },
): Promise<Baseline> {
  return { rows: space.rows };
}

/** Of all the rows, where the earlier ones count `decay` times as much as before. */
export function mergeBaselines(earlier: Baseline, batch: Baseline, decay: number): Baseline {
  return { rows: earlier.rows * decay + batch.rows };
}
