/** An alternative is fitted on all rows, by the very steps that a run with its k takes, so that it is what it offers. */
import type { Alternative } from '@pfkmeans/shared/api/result';
import type { TableInfo } from '@pfkmeans/shared/table/table';
import { silhouetteOf } from '../explain/silhouette.js';
import type { Plan } from '../plan/plan.js';
import { type Opened, openPrepared } from '../preparation/prepare.js';
import type { Context } from '../space/context.js';
import type { Placement } from '../space/space.js';
import type { Choice } from './choose-space.js';
import { findCenters } from './find-centers.js';

export async function fitAlternatives(
  job: Context,
  table: TableInfo,
  plan: Plan,
  placement: Placement,
  raw: Opened,
  { offers = [], kSearch }: Choice,
): Promise<Alternative[]> {
  const alternatives: Alternative[] = [];
  for (const [index, { transform, centers, reason }] of offers.entries()) {
    const fitted = await job.once(`alternative/${index}`, async (): Promise<Alternative> => {
      const context = job.aside();
      const { space } = await openPrepared(context, plan, placement, raw, transform);
      const k = centers.length / space.dims;
      const { final } = await findCenters(context, space, { k, centers });
      const sizes = [...final.counts];
      // It takes as long as the fit, so it is quoted only where the search went by it.
      if (kSearch?.criterion !== 'stability') return { k, reason, sizes };
      const { silhouette } = await silhouetteOf(context, { table, space, final });
      if (silhouette === null) return { k, reason, sizes };
      return { k, reason: `${reason} It has a silhouette of ${silhouette.toFixed(2)}.`, sizes, silhouette };
    });
    alternatives.push(fitted);
  }
  return alternatives;
}
