/** A fit that starts from a model, whose encoders, preparation, numbers and names stay as they are. */
import type { Model } from '@pfkmeans/shared/api/model';
import { unlessUnnamed } from '@pfkmeans/shared/api/names';
import type { FitOptions } from '@pfkmeans/shared/api/options';
import type { KSearch, Moves, Refit } from '@pfkmeans/shared/api/result';
import { sameNumbers } from '@pfkmeans/shared/numeric/rows';
import type { Dataset } from '@pfkmeans/shared/table/table';
import { type Clusters, clustersBy, renumbered } from '../grouping/clusters.js';
import { forebears, homesOf, movesBetween, numbersAfter } from '../grouping/moves.js';
import { encodeByModel, planFrom } from '../model/plan-from.js';
import type { Plan } from '../plan/plan.js';
import { limitsSizes } from '../plan/size-limits.js';
import type { Opened } from '../preparation/prepare.js';
import { listNames } from '../schema/column-refs.js';
import type { Context } from '../space/context.js';
import type { Placement, Space } from '../space/space.js';
import { chooseShape, findClusters } from './choose-shape.js';
import type { Choice } from './choose-space.js';
import type { Found } from './find-centers.js';
import { followRows } from './follow-rows.js';
import type { Method } from './method.js';
import { nextModel, updatedCenters } from './next-model.js';
import { type Updated, update } from './update.js';
import { findWithinSizes } from './within-sizes.js';

type Verdict = Pick<KSearch, 'confidence' | 'reason' | 'structure'> & { k: number };

/** The search that a new fit of the model's columns would make, so that the model's own rows give its own k. */
async function searchAgain(
  job: Context,
  model: Model,
  plan: Plan,
  placement: Placement,
  raw: Opened,
): Promise<Verdict> {
  const { autoScale } = model;
  const blocks = plan.blocks.map((block, i) => ({
    ...block,
    source: { ...block.source, weight: autoScale?.weights[i] ?? undefined },
  }));
  const logged = autoScale?.logged.filter((j) => raw.space.extent.min[j] >= 0) ?? [];
  // The search takes no metric, and fills gaps by itself.
  const own = {
    ...plan,
    k: undefined,
    ...((autoScale || model.metric) && { blocks, logged, transform: undefined }),
  };
  const context = job.aside().with({ k: 'auto', scale: own.transform ? 'standard' : 'auto' });
  job.progress({ phase: 'search', done: 0 });
  const { k = 1, kSearch } = await chooseShape(context, own, placement, raw);
  const { confidence = 'low', reason = '', structure } = kSearch ?? {};
  return { k, confidence, reason, structure };
}

function adviceOn(k: number, verdict: Verdict | undefined): Pick<Refit, 'betterK' | 'kReason'> {
  if (!verdict)
    return { kReason: 'An update keeps the number of clusters. Only a refit on all rows can judge it.' };
  if (verdict.k === k) return { kReason: `A new search of these rows also chooses k = ${k}.` };
  if (verdict.structure === 'one-group' || verdict.structure === 'division')
    return {
      kReason: `A new search finds no natural groups in these rows, so no other k is plainly better than ${k}.`,
    };
  if (verdict.confidence === 'low')
    return {
      kReason: `A new search leans to k = ${verdict.k}, but with low confidence, which is no reason to leave ${k}.`,
    };
  const kReason = `A new search of these rows chooses k = ${verdict.k}, with ${verdict.confidence} confidence. ${verdict.reason}`;
  return { betterK: verdict.k, kReason };
}

/** Sums are exact, so the very rows of the fit give these figures again, in any order. */
const areItsOwnRows = ({ seen }: Model, { counts, cost }: Clusters): boolean =>
  seen?.cost === cost && sameNumbers(Float64Array.from(seen.rows), counts);

/** Lloyd's algorithm from the model's centres. A model that fits the rows as it is stays so, and no row moves. */
async function continueFrom(context: Context, space: Space, model: Model, before: Clusters): Promise<Found> {
  const { options } = context;
  const settled = options.stop === 'auto' && options.tol === undefined && areItsOwnRows(model, before);
  if (limitsSizes(options))
    return findWithinSizes(
      settled ? context.with({ maxIter: 0 }) : context,
      space,
      {},
      before.rule.centers,
    ).then((found) => (settled ? { ...found, run: { converged: true, steps: [] } } : found));
  const kept = { final: before, run: { converged: true, steps: [] }, history: [], lloydMs: 0 };
  if (settled) return kept;
  const found = await followRows(context, space, before.rule, {
    values: before.centers,
    weights: before.weights.map(() => 0),
  });
  // Even the first iteration was too small for the stopping rule.
  return found.run.converged && found.run.steps.length === 1 && !model.seen ? kept : found;
}

export function fromModel(dataset: Dataset, given: FitOptions, model: Model): Method {
  const { options, plan, rule } = planFrom(dataset, given, model);
  const earlierK = model.centers.length;
  let verdict: Verdict | undefined;
  let before: Clusters;
  let updated: Updated | undefined;
  /** For each cluster, the model's that it carries on. */
  let earlier: (number | undefined)[] = [...model.centers.keys()];

  async function chooseSpace(
    context: Context,
    _plan: Plan,
    placement: Placement,
    raw: Opened,
  ): Promise<Choice> {
    const { transform } = plan;
    if (options.update) return { transform };
    verdict = await context.once('search again', () => searchAgain(context, model, plan, placement, raw));
    const k =
      options.k === 'auto'
        ? (adviceOn(earlierK, verdict).betterK ?? earlierK)
        : Number(options.k ?? earlierK);
    if (!model.cellClusters) return { transform, ...(k !== earlierK && { k }) };
    const free = await chooseShape(context.with({ scale: 'standard' }), { ...plan, k }, placement, raw);
    return { ...free, transform, shape: { kind: 'free', reason: 'The model has free shapes.' } };
  }

  async function findCenters(context: Context, space: Space, choice: Partial<Choice>): Promise<Found> {
    before = await clustersBy(space, rule);
    if (options.update) {
      updated = await update(context, space, model, rule);
      return updated;
    }
    if (choice.k === undefined) return continueFrom(context, space, model, before);
    // Clusters that are found anew take the numbers of those that they carry on.
    const found = await findClusters(context, space, choice);
    const later = found.final.rule;
    const homes = homesOf(rule, later, space.dims, model.seen?.weights);
    const own = forebears(await movesBetween(space, rule, later), found.final.counts.length, homes);
    const numbers = numbersAfter(own);
    earlier = numbers.map((_, number) => own[numbers.indexOf(number)]);
    return {
      ...found,
      final: { ...found.final, ...(await clustersBy(space, renumbered(later, numbers))) },
    };
  }

  const amend: Method['amend'] = async ({ result, model: fitted }, subject) => {
    const names = unlessUnnamed(
      result.sizes.map((_, cluster) => model.names?.[earlier[cluster] ?? -1] ?? null),
    );
    const centers = updated ? updatedCenters(model, updated, subject, result.centers) : result.centers;
    const refit = {
      ...(options.update && { decay: options.decay ?? 1 }),
      earlierK,
      ...(model.names && { earlierNames: model.names }),
      earlierCost: before.cost,
      moves: await movesBetween(subject.space, rule, subject.final.rule),
      ...adviceOn(result.k, verdict),
    };
    const warnings = [
      ...result.warnings,
      ...(options.update ? updateWarnings(model) : refitWarnings(model, refit.moves, result.sizes, earlier)),
    ];
    return {
      result: { ...result, centers, ...(names && { names }), refit, warnings },
      model: async () => nextModel(model, options, subject, { ...(await fitted()), centers, names }, updated),
    };
  };

  return {
    dataset,
    options,
    plan: (context, placement) => encodeByModel(context, dataset, plan, placement).then(() => plan),
    chooseSpace,
    findCenters,
    amend,
  };
}

const updateWarnings = ({ sizeLimits }: Model): string[] =>
  sizeLimits
    ? [
        "An update keeps the model's borders for size, but holds the clusters to no limit. A refit on all rows does.",
      ]
    : [];

function refitWarnings(
  { names = [] }: Model,
  { flows }: Moves,
  sizes: number[],
  earlier: (number | undefined)[],
): string[] {
  const empty = [...sizes.keys()].filter((cluster) => sizes[cluster] === 0);
  const lost = names.filter((name, cluster): name is string => name !== null && !earlier.includes(cluster));
  const moved = earlier.flatMap((own, number) =>
    own === undefined || own === number ? [] : `${own} is now ${number}`,
  );
  const staying = new Map(flows.flatMap(({ from, to, rows }) => (earlier[to] === from ? [[to, rows]] : [])));
  const others = earlier.flatMap((own, cluster) =>
    own !== undefined && names[own] && 2 * (staying.get(cluster) ?? 0) < sizes[cluster] ? names[own] : [],
  );
  const left = earlier.flatMap((own, cluster) => {
    const gone = flows.reduce(
      (sum, { from, to, rows }) =>
        sum + (from === own && to !== cluster && earlier[to] !== undefined ? rows : 0),
      0,
    );
    return own !== undefined && names[own] && gone > (staying.get(cluster) ?? 0) ? names[own] : [];
  });
  const changed = [...new Set([...others, ...left])];
  return [
    changed.length > 0 &&
      `Most rows of ${listNames(changed)} have changed, so check that ${changed.length === 1 ? 'the name still fits' : 'the names still fit'}.`,
    empty.length > 0 &&
      `No row is in ${empty.length === 1 ? 'cluster' : 'clusters'} ${empty.join(', ')}. An empty cluster keeps its centre, its number and its name.`,
    lost.length > 0 && `No cluster carries on ${listNames(lost)}.`,
    moved.length > 0 && `The numbers end at ${sizes.length - 1}, so cluster ${moved.join(', and ')}.`,
  ].filter((warning) => warning !== false);
}
