/** Clusters within size limits: Lloyd's algorithm from the free answer, with prices in each assignment. */
import type { FitResult } from '@pfkmeans/shared/api/result';
import { sameNumbers, sumOf, takeRows } from '@pfkmeans/shared/numeric/rows';
import type { Rule } from '@pfkmeans/shared/tasks/tasks';
import { type Clusters, clustersBy, renumbered } from '../grouping/clusters.js';
import { PRICE_ROWS, type Priced } from '../grouping/prices.js';
import { relocated, type Start, unpriced } from '../grouping/relocate.js';
import { meansOf } from '../kmeans/cluster-sums.js';
import { Convergence, type ConvergenceState } from '../kmeans/convergence.js';
import { costGain, costTerms } from '../kmeans/cost-gain.js';
import {
  limitsSizes,
  type Quota,
  quotaOf,
  shown,
  sizeLimitsOf,
  WEIGHT_ROUNDING,
} from '../plan/size-limits.js';
import type { Context } from '../space/context.js';
import type { Space } from '../space/space.js';
import type { Choice } from './choose-space.js';
import { type Found, findCenters } from './find-centers.js';

/** An iteration with prices takes about as long as so many without, which the stopping rule weighs against its gain. */
const PRICED_PASSES = 20;

/** What follows where whole weighted rows miss a limit, or meet it only at `dear` times the cost. */
const MENDING = {
  dear: 1.02,
  /** Where all cells around are full, no exchange helps. So the prices aim inside the limits, by so many mean rows. */
  insets: [1 / 8, 1 / 2, 2],
  /** How often the centres may follow the rows that were exchanged. */
  rounds: 5,
};

/** The checkpoint: all that is needed to go on after an iteration. */
interface State {
  rule: Rule;
  prices: Float64Array;
  convergence: ConvergenceState;
  steps: Found['run']['steps'];
}

/** By how much the size that is farthest outside these limits misses them. */
function missOf(sizes: Float64Array, least: number, most: number): number {
  const miss = sizes.reduce((worst, size) => Math.max(worst, least - size, size - most), 0);
  return miss > WEIGHT_ROUNDING * sumOf(sizes) ? miss : 0;
}

function meets({ counts, weights }: Clusters, { least, most, equal, weighted, total }: Quota): boolean {
  const sizes = weighted ? weights : counts;
  const share = total / sizes.length;
  const even = weighted ? missOf(sizes, share, share) : missOf(sizes, Math.floor(share), Math.ceil(share));
  return missOf(sizes, least, most) === 0 && (!equal || even === 0);
}

/** Where there are fewer distinct rows than clusters, the heaviest cells get more centres, which share their rows. */
function withCopies({ centers, weights }: Clusters, dims: number, k: number): Float64Array {
  const order = [...weights.keys()];
  const copies = weights.map(() => 1);
  while (order.length < k) {
    const cell = weights.reduce(
      (best, weight, own) => (weight / copies[own] > weights[best] / copies[best] ? own : best),
      0,
    );
    copies[cell]++;
    order.push(cell);
  }
  return takeRows(centers, dims, order);
}

/** The same clusters, numbered by size. Every tied row is nudged or is an exception, so no row moves. */
async function bySize(space: Space, found: Clusters, dropsEmpty: boolean): Promise<Clusters> {
  const { counts, rule } = found;
  const order = [...counts.keys()]
    .filter((cell) => counts[cell] > 0 || !dropsEmpty)
    .sort((a, b) => counts[b] - counts[a]);
  const ranks = new Map(order.map((cell, rank) => [cell, rank]));
  const sorted = await clustersBy(
    space,
    renumbered(
      rule,
      Array.from(counts, (_, cell) => ranks.get(cell) ?? -1),
    ),
  );
  const inOrder = (byCell: Float64Array): Float64Array => takeRows(byCell, 1, order);
  return sameNumbers(sorted.counts, inOrder(counts)) && sameNumbers(sorted.weights, inOrder(found.weights))
    ? sorted
    : found;
}

async function pricedLloyd(
  context: Context,
  space: Space,
  quota: Quota,
  makeStarts: () => Promise<Start[]>,
): Promise<Pick<Found, 'run' | 'final'>> {
  const { dims, grid, cosine, rows } = space;
  const price = (centers: Float64Array, prices: Float64Array, last = false, inset = 0): Promise<Priced> =>
    context.step(PRICE_ROWS, { dims, grid, cosine, rows, quota, centers, prices, last, inset }, space.run);
  const meansFor = ({ sums, centers }: Priced): Float64Array => meansOf(sums, centers, cosine);

  async function bestStart(): Promise<Priced> {
    const tried: Priced[] = [];
    for (const { centers, prices } of await makeStarts()) tried.push(await price(centers, prices));
    // Centres from a sample are rough, so each start is judged by the cost to the means of its clusters.
    const settledCost = (start: Priced): number =>
      start.cost - costGain(costTerms(start.centers, start.sums), costTerms(meansFor(start), start.sums));
    return tried.reduce((best, other) => (settledCost(other) < settledCost(best) ? other : best));
  }

  const { saved, save } = context.checkpoint<State>('sizes/lloyd');
  let current = saved
    ? { ...(await clustersBy(space, saved.rule)), prices: saved.prices }
    : await bestStart();
  const steps = [...(saved?.steps ?? [])];
  const priced = { cost: () => current.cost, passes: PRICED_PASSES };
  const convergence = new Convergence(
    space,
    { ...context.options, priced },
    saved && structuredClone(saved.convergence),
  );
  while (!convergence.reached()) {
    const began = performance.now();
    const before = current;
    const means = meansFor(before);
    if (!sameNumbers(means, before.centers)) current = await price(means, before.prices);
    await convergence.observe(before, current);
    steps.push({ cost: current.cost, ms: performance.now() - began });
    save({
      rule: current.rule,
      prices: current.prices,
      convergence: structuredClone(convergence.state),
      steps: [...steps],
    });
    context.progress({ phase: 'lloyd', done: steps.length, total: convergence.maxIter });
  }

  const missed = ({ weights }: Priced): number => missOf(weights, quota.least, quota.most);
  const better = (a: Priced, b: Priced): Priced => ((missed(b) - missed(a) || b.cost - a.cost) < 0 ? b : a);
  const isFine = (found: Priced): boolean =>
    !quota.weighted || (missed(found) === 0 && found.cost <= MENDING.dear * current.cost);
  async function mended(centers: Float64Array): Promise<Priced> {
    let found = await price(centers, current.prices, true);
    for (const inset of quota.equal ? [] : MENDING.insets) {
      if (!isFine(found))
        found = better(found, await price(centers, current.prices, true, (inset * quota.total) / rows));
    }
    return found;
  }
  let best = await mended(current.centers);
  for (let round = 0; round < Math.min(MENDING.rounds, convergence.maxIter) && !isFine(best); round++) {
    const before = best;
    best = better(best, await mended(meansFor(best)));
    if (best === before) break;
  }
  const { prices: _prices, ...final } = best;
  return { final, run: { converged: convergence.state.converged, steps } };
}

/** As `findCenters`, whose answer it is if that meets the limits. */
export async function findWithinSizes(
  context: Context,
  space: Space,
  choice: Partial<Choice>,
  given?: Float64Array,
): Promise<Found> {
  const { options } = context;
  let free = await findCenters(context, space, choice, given);
  if (!limitsSizes(options)) return free;
  const asked = given ? given.length / space.dims : choice.k;
  const limits = await sizeLimitsOf(options, space, asked);
  const found = free.final.counts.length;
  const k = asked ?? Math.max(limits.minK, Math.min(limits.maxK, found));
  if (asked === undefined && k !== found) {
    context.warn(
      `Pfk-means found ${found} ${found === 1 ? 'cluster' : 'clusters'}, but the size limits ${k > found ? 'need at least' : 'allow at most'} ${k}.`,
    );
    free = { ...(await findCenters(context.unsaved(), space, { k })), pfk: free.pfk };
  }
  const quota = quotaOf(options, space, limits);
  const isShort = free.final.counts.length < k;
  if (meets(free.final, quota) && !(isShort && quota.equal)) return free;

  async function starts(): Promise<Start[]> {
    if (given) return [unpriced(given, space.dims)];
    const centers = withCopies(free.final, space.dims, k);
    if (!options.refine || options.maxIter === 0 || asked === undefined || k < 3)
      return [unpriced(centers, space.dims)];
    const { least, most, total, equal } = quota;
    const shares = equal ? { least: 1 / k, most: 1 / k } : { least: least / total, most: most / total };
    return context.once('sizes/start', () => relocated(context, space, free.final, centers, shares));
  }
  const began = performance.now();
  const { run, final } = await pricedLloyd(context, space, quota, starts);
  return {
    ...free,
    // A cluster is empty only where too few rows have a weight. Under a least size, that is a miss to report.
    final: given ? final : await bySize(space, final, options.minSize === undefined),
    run,
    // The iterations without limits only led to the start.
    history: [
      ...free.history.map((step) => (step.phase === 'lloyd' ? { ...step, phase: 'refine' as const } : step)),
      ...run.steps.map((step) => ({ phase: 'lloyd' as const, ...step })),
    ],
    lloydMs: free.lloydMs + performance.now() - began,
  };
}

/** What the result says of the limits. One that is missed, as only weights can make it, is also a warning. */
export async function sizeSummary(
  context: Context,
  space: Space,
  { weights, rule }: Clusters,
): Promise<Pick<FitResult, 'sizeLimits'>> {
  if (!limitsSizes(context.options)) return {};
  const { minK, maxK } = await sizeLimitsOf(
    { ...context.options, minK: undefined, maxK: undefined },
    space,
    undefined,
  );
  const { minSize: min, maxSize: max, equalSizes: equal = false, weight } = context.options;
  const summary = {
    ...(min !== undefined && { min }),
    ...(max !== undefined && { max }),
    equal,
    minK,
    maxK,
    binding: rule.prices.length > 0,
  };
  if (weight === undefined) return { sizeLimits: { ...summary, missedBy: 0 } };
  const missed = missOf(weights, min ?? 0, max ?? Number.POSITIVE_INFINITY);
  if (missed > 0)
    context.warn(
      `A cluster misses its size limit by a weight of ${shown(missed)}. No nearer way to share out whole rows was found.`,
    );
  const share = sumOf(weights) / weights.length;
  const missedBy = Math.max(missed, equal ? missOf(weights, share, share) : 0);
  return { sizeLimits: { ...summary, weights: [...weights], missedBy } };
}
