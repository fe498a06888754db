/** An alternative is fitted on all rows, by the very steps that a run with its k takes, so that it is what it offers. */
import type { Alternative } from '@pfkmeans/shared/api/result';
import { sumOf } from '@pfkmeans/shared/numeric/rows';
import type { TableInfo } from '@pfkmeans/shared/table/table';
import type { Rule } from '@pfkmeans/shared/tasks/tasks';
import { silhouetteOf } from '../explain/silhouette.js';
import type { Plan } from '../plan/plan.js';
import { type Opened, openPrepared } from '../preparation/prepare.js';
import type { Offer } from '../select/search.js';
import type { Context } from '../space/context.js';
import { labelsOf } from '../space/labels.js';
import type { Placement, Space } from '../space/space.js';
import { findClusters } from './choose-shape.js';
import type { Choice } from './choose-space.js';
import { findWithinSizes } from './within-sizes.js';

/** The rule is kept only for the nesting. */
type Fitted = Alternative & { rule?: Rule };

const OTHER_SHAPE = {
  round: 'Round clusters, if you need compact segments.',
  free: 'Clusters of any shape, which only gaps and deep valleys divide.',
};

/** Where the clusters of the finer of two rules lie in those of the coarser. Each has one cell to a cluster. */
async function nestingOf(...pair: { space: Space; rule: Rule }[]): Promise<Alternative['nesting']> {
  const [fine, coarse] = pair
    .map(({ space, rule }) => ({ k: rule.centers.length / space.dims, batches: labelsOf(space, rule) }))
    .sort((a, b) => b.k - a.k);
  const counts = Array.from({ length: fine.k }, () => new Float64Array(coarse.k));
  for await (const { labels } of fine.batches) {
    const outer = (await coarse.batches.next()).value.labels;
    for (let row = 0; row < labels.length; row++)
      if (labels[row] >= 0 && outer[row] >= 0) counts[labels[row]][outer[row]]++;
  }
  return counts.map((own) => {
    const most = Math.max(...own);
    return { cluster: own.indexOf(most), share: most / sumOf(own) || 0 };
  });
}

/** Fits the offers. They are complete once the result's own clusters are known, which the function that it gives takes. */
export async function fitAlternatives(
  job: Context,
  table: TableInfo,
  plan: Plan,
  placement: Placement,
  raw: Opened,
  { offers = [], kSearch, rival }: Choice,
): Promise<(space: Space, rule: Rule) => Promise<Alternative[]>> {
  const context = job.aside();
  const open = async ({ transform }: Offer | Choice) =>
    (await openPrepared(context, plan, placement, raw, transform)).space;

  async function fit(offer: Offer): Promise<Fitted> {
    const { centers, reason, nests } = offer;
    const space = await open(offer);
    const k = centers.length / space.dims;
    const { final } = await findWithinSizes(context, space, { k, centers });
    const fitted = { k, reason, sizes: [...final.counts], ...(nests && { rule: final.rule }) };
    // It takes as long as the fit, so it is quoted only where the search went by it.
    if (kSearch?.criterion !== 'stability') return fitted;
    const { silhouette } = await silhouetteOf(context, { table, space, final });
    if (silhouette === null) return fitted;
    return { ...fitted, reason: `${reason} It has a silhouette of ${silhouette.toFixed(2)}.`, silhouette };
  }
  const all: Fitted[] = [];
  for (const [index, offer] of offers.entries())
    all.push(await job.once(`alternative/${index}`, () => fit(offer)));

  async function fitRival(choice: Choice): Promise<Fitted> {
    const { final } = await findClusters(context, await open(choice), choice);
    const shape = choice.joined ? 'free' : 'round';
    return { k: final.counts.length, shape, reason: OTHER_SHAPE[shape], sizes: [...final.counts] };
  }
  if (rival && kSearch) all.push(await job.once('alternative/shape', () => fitRival(rival)));

  return async (space, own) => {
    const alternatives: Alternative[] = [];
    for (const [index, { rule, ...alternative }] of all.entries()) {
      const nesting =
        rule && (await nestingOf({ space, rule: own }, { space: await open(offers[index]), rule }));
      alternatives.push({ ...alternative, ...(nesting && { nesting }) });
    }
    return alternatives;
  };
}
