import type { KSearch, PfkSummary, Shape } from '@pfkmeans/shared/api/result';
import type { Transform } from '@pfkmeans/shared/numeric/transform';
import { byFeature } from '../encoders/encoders.js';
import type { ShapeRule } from '../grouping/model-cells.js';
import { DEFAULT_MAX_K } from '../kmeans/pfk.js';
import type { Plan } from '../plan/plan.js';
import { allowsK, limitsSizes, roomyK, searchRange, sizeLimitsOf } from '../plan/size-limits.js';
import { fixedTransform } from '../preparation/fixed-transform.js';
import { layoutOf } from '../preparation/layout.js';
import { type Opened, openPrepared } from '../preparation/prepare.js';
import { listNames } from '../schema/column-refs.js';
import type { Offer, Prepared } from '../select/search.js';
import type { Context } from '../space/context.js';
import type { Placement } from '../space/space.js';

/** The space that a job clusters in, and what a search has found on the way there. */
export interface Choice {
  transform: Transform;
  /** Absent for `--k pfk`. */
  k?: number;
  /** In that space. */
  centers?: Float64Array;
  pfk?: PfkSummary;
  kSearch?: KSearch;
  offers?: Offer[];
  shape?: Shape;
  /** Free shapes, in that space. */
  joined?: ShapeRule;
  /** The answer of the other shape, where it is worth offering. */
  rival?: Choice;
}

function unrelatedWarning(names: string[]): string {
  const [noun, verb, it] =
    names.length === 1 ? ['Column', 'shows', 'it has'] : ['Columns', 'show', 'they have'];
  return `${noun} ${listNames(names)} ${verb} no relation to any other column, so ${it} next to no say in the clusters. To make a column count, say --column-weight COLUMN=1.`;
}

/** Settles the transform and, where a search is asked for, k and the first centres. */
export async function chooseSpace(
  context: Context,
  plan: Plan,
  placement: Placement,
  raw: Opened,
): Promise<Choice> {
  const { scale, distance, k: way, minK = 1, maxK = Math.max(minK, DEFAULT_MAX_K) } = context.options;
  // A sample is drawn partly by distance, which must not depend on the units when the product is to choose them.
  const transform = await fixedTransform(
    context,
    plan,
    placement,
    raw,
    scale === 'auto' ? 'standard' : scale,
  );
  const open = async () => (await openPrepared(context, plan, placement, raw, transform)).space;
  // Under cosine, the rows with no direction are known only in the prepared space.
  const sized =
    limitsSizes(context.options) &&
    (await sizeLimitsOf(context.options, distance === 'cosine' ? await open() : raw.space, plan.k));
  const findsK = plan.k === undefined && way !== 'pfk';
  if (!findsK && scale !== 'auto' && !raw.hasGaps) return { transform, k: plan.k };

  const { prepareColumns, searchSpace } = await import('../select/search.js');
  const table = {
    features: raw.features,
    layout: layoutOf(plan.blocks),
    extent: raw.space.extent,
    transform,
    needsDonors: raw.hasGaps,
  };
  // How many clusters a table has, and how its columns are prepared, is not for the seed to say.
  const searching = context.unseeded();
  function adopt<Found extends Prepared>(found: Found): Found {
    const blocks = byFeature(plan.blocks);
    if (found.unrelated?.length)
      context.warn(unrelatedWarning(found.unrelated.map((j) => blocks[j].source.name)));
    // The states that release 0.2 saved have no donors.
    return { ...found, transform: { ...transform, ...found.transform } };
  }
  const search = async (limits: { minK: number; maxK: number }) =>
    adopt(await context.once('search', async () => searchSpace(searching, await open(), table, limits)));
  if (findsK && sized) {
    const found = await search(searchRange(context.options, sized));
    const allows = ({ centers }: Offer): boolean => allowsK(sized, centers.length / raw.space.dims);
    const offers = found.offers?.filter(allows);
    const k = found.offered ? found.k : roomyK(context.options, raw.space, sized, found.k);
    if (k === found.k) return { ...found, offers };
    const reason = `${found.kSearch.reason} With ${k}, whole rows have room to fit.`;
    return { ...found, offers, k, centers: undefined, kSearch: { ...found.kSearch, reason } };
  }
  if (findsK) return search({ minK, maxK });
  const { k } = plan;
  if (k === undefined || plan.centers || scale !== 'auto') {
    const saved = await context.once<Prepared | Transform>('preparation', async () =>
      prepareColumns(searching, await open(), table, k),
    );
    // Release 0.2 saved the transform alone.
    return { k, transform: adopt('transform' in saved ? saved : { transform: saved }).transform };
  }
  // The same search as for auto, so that an alternative that it has named comes out as it was described.
  const found = await search({ minK: k, maxK: k });
  const { init, runs } = context.options;
  const ownStart = init !== 'auto' || (runs > 1 && !found.offered);
  return { transform: found.transform, k, centers: ownStart ? undefined : found.centers };
}
