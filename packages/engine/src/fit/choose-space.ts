import type { KSearch, PfkSummary } from '@pfkmeans/shared/api/result';
import type { Transform } from '@pfkmeans/shared/numeric/transform';
import type { Plan } from '../plan/plan.js';
import { fixedTransform } from '../preparation/fixed-transform.js';
import { type Opened, openPrepared } from '../preparation/prepare.js';
import type { Context } from '../space/context.js';
import type { Placement } from '../space/space.js';

export const DEFAULT_MAX_K = 1000;

/** The space that a job clusters in, and what a search has found on the way there. */
export interface Choice {
  transform: Transform;
  /** Absent for `--k pfk`. */
  k?: number;
  /** In that space. */
  centers?: Float64Array;
  pfk?: PfkSummary;
  kSearch?: KSearch;
}

/** Settles the transform and, where a search is asked for, k and the first centres. */
export async function chooseSpace(
  context: Context,
  plan: Plan,
  placement: Placement,
  raw: Opened,
): Promise<Choice> {
  const { scale, k: way, minK = 1, maxK = Math.max(minK, DEFAULT_MAX_K), init, runs } = context.options;
  // A sample is drawn partly by distance, which must not depend on the units when the product is to choose them.
  const transform = await fixedTransform(
    context,
    plan,
    placement,
    raw,
    scale === 'auto' ? 'standard' : scale,
  );
  const findsK = plan.k === undefined && way !== 'pfk';
  if (!findsK && scale !== 'auto' && !raw.hasGaps) return { transform, k: plan.k };

  const { prepareColumns, searchSpace } = await import('../select/search.js');
  const table = {
    features: raw.features,
    extent: raw.space.extent,
    transform,
    needsDonors: raw.hasGaps,
  };
  const open = async () => (await openPrepared(context, plan, placement, raw, transform)).space;
  // The states that release 0.2 saved have no donors.
  const whole = (saved: Transform): Transform => ({ ...transform, ...saved });
  async function search(limits: { minK: number; maxK: number }) {
    const found = await context.once('search', async () => searchSpace(context, await open(), table, limits));
    return { ...found, transform: whole(found.transform) };
  }
  if (findsK) return search({ minK, maxK });
  const { k } = plan;
  if (k === undefined || plan.centers || scale !== 'auto') {
    const prepare = async () => prepareColumns(context, await open(), table, k);
    return { k, transform: whole(await context.once('preparation', prepare)) };
  }
  // The same search as for auto, so that an alternative that it has named comes out as it was described.
  const found = await search({ minK: k, maxK: k });
  const ownStart = init !== 'auto' || runs > 1;
  return { transform: found.transform, k, centers: ownStart ? undefined : found.centers };
}
