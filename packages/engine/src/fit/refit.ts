/** A fit that starts from a model, whose encoders, preparation, numbers and names stay as they are. */
import type { Model } from '@pfkmeans/shared/api/model';
import { unlessUnnamed } from '@pfkmeans/shared/api/names';
import type { FitOptions } from '@pfkmeans/shared/api/options';
import { sameNumbers } from '@pfkmeans/shared/numeric/rows';
import type { Dataset } from '@pfkmeans/shared/table/table';
import type { Rule } from '@pfkmeans/shared/tasks/tasks';
import { type Clusters, clustersBy, renumbered } from '../grouping/clusters.js';
import { forebears, homesOf, movesBetween, numbersAfter } from '../grouping/moves.js';
import { encodeByModel, planFrom, warnOfFarRows } from '../model/plan-from.js';
import type { Plan } from '../plan/plan.js';
import { limitsSizes } from '../plan/size-limits.js';
import type { Opened } from '../preparation/prepare.js';
import type { Context } from '../space/context.js';
import type { Placement, Space } from '../space/space.js';
import { chooseShape, findClusters } from './choose-shape.js';
import type { Choice } from './choose-space.js';
import type { Found } from './find-centers.js';
import { followRows } from './follow-rows.js';
import type { Method } from './method.js';
import { nextModel, updatedCenters } from './next-model.js';
import {
  adviceOn,
  byLineage,
  type Lineage,
  refitWarnings,
  updateWarnings,
  type Verdict,
} from './refit-notes.js';
import { type Updated, update } from './update.js';
import { findWithinSizes } from './within-sizes.js';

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

/** Sums are exact, so the very rows of the fit give these figures again, in any order. */
const areItsOwnRows = ({ seen }: Model, { counts, cost }: Clusters): boolean =>
  seen?.cost === cost && sameNumbers(Float64Array.from(seen.rows), counts);

/** Shares of the cost that other clusters must save: to be taken where a k is asked for, and else to be spoken of. */
const GAIN = { taken: 0.01, told: 0.1 };

/** Lloyd's algorithm from the model's cells. A model that fits the rows as it is stays so, and no row moves. */
async function continueFrom(
  context: Context,
  space: Space,
  model: Model,
  before: Clusters,
  settled: boolean,
): Promise<Found> {
  const { centers } = before.rule;
  const still = { converged: true, steps: [] };
  if (limitsSizes(context.options)) {
    const found = await findWithinSizes(settled ? context.with({ maxIter: 0 }) : context, space, {}, centers);
    return settled ? { ...found, run: still } : found;
  }
  const kept = { final: before, run: still, history: [], lloydMs: 0 };
  if (settled) return kept;
  const found = await followRows(context, space, before.rule, {
    values: centers,
    weights: new Float64Array(centers.length / space.dims),
  });
  // Even the first iteration was too small for the stopping rule.
  return found.run.converged && found.run.steps.length === 1 && !model.seen ? kept : found;
}

/** Clusters that are found anew, under the numbers of those that they carry on. They are `intact` if each lies where that did. */
async function findAnew(context: Context, space: Space, model: Model, rule: Rule, choice: Partial<Choice>) {
  const found = await findClusters(context, space, choice);
  const later = found.final.rule;
  const homes = homesOf(rule, later, space.dims, model.seen?.weights);
  const own = forebears(await movesBetween(space, rule, later), found.final.counts.length, homes);
  const numbers = numbersAfter(own);
  return {
    found: { ...found, final: { ...found.final, ...(await clustersBy(space, renumbered(later, numbers))) } },
    earlier: numbers.map((_, number) => own[numbers.indexOf(number)]),
    intact:
      own.length === homes.size && own.every((from, to) => from !== undefined && homes.get(from) === to),
  };
}

export function fromModel(dataset: Dataset, given: FitOptions, model: Model): Method {
  const { options, plan, rule } = planFrom(dataset, given, model);
  const earlierK = model.centers.length;
  let verdict: Verdict | undefined;
  let before: Clusters;
  let updated: Updated | undefined;
  let earlier: Lineage = [...model.centers.keys()];

  async function chooseSpace(
    context: Context,
    _plan: Plan,
    placement: Placement,
    raw: Opened,
  ): Promise<Choice> {
    await warnOfFarRows(context, model, plan, raw);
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

  async function findCenters(context: Context, space: Space, chosen: Partial<Choice>): Promise<Found> {
    before = await clustersBy(space, rule);
    if (options.update) {
      updated = await update(context, space, model, rule);
      return updated;
    }
    const take = (anew: Awaited<ReturnType<typeof findAnew>>): Found => {
      earlier = anew.earlier;
      return anew.found;
    };
    if (chosen.k !== undefined) {
      const anew = await findAnew(context, space, model, rule, chosen);
      if (options.k !== undefined || anew.intact) return take(anew);
    }
    const settled = options.stop === 'auto' && options.tol === undefined && areItsOwnRows(model, before);
    const continued = await continueFrom(context, space, model, before, settled);
    if (settled || model.cellClusters || space.rows < earlierK) return continued;

    // Centres cannot follow a group that has gone to one that has come.
    const anew = await findAnew(context.aside(), space, model, rule, { k: earlierK });
    const gain = 1 - anew.found.final.cost / continued.final.cost;
    if (options.k !== undefined && gain > GAIN.taken) return take(anew);
    if (gain > GAIN.told)
      context.warn(
        `As many other clusters would fit these rows at a cost that is ${Math.round(100 * gain)}% lower. To take those, say --k ${earlierK}.`,
      );
    return continued;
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
      moves: byLineage(await movesBetween(subject.space, rule, subject.final.rule), earlier),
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
