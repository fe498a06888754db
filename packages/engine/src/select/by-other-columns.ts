/**
 * The answer for a table with categories. The likelihood would make a cluster of every value, so it sees only the
 * amounts. The sweep sees all columns, and judges each clustering by what it says about the others.
 */
import { sumOf } from '@pfkmeans/shared/numeric/rows';
import type { Transform } from '@pfkmeans/shared/numeric/transform';
import type { Context } from '../space/context.js';
import { type Answer, type Asking, answerByShape, answerFrom } from './answer.js';
import { chooseTrial, findingFor, isDistinct } from './by-stability.js';
import { padded, widened } from './columns/table.js';
import { type Examined, pfkSeeds, scaledBy } from './examine.js';
import { clusterMeans, type Labelling, spreadWithin } from './geometry/points.js';
import { breadth } from './geometry/restating.js';
import { type Finding, kOf, labelsOf, meansOf, restate, type Solution } from './solution.js';
import { told } from './stability/told.js';
import { Sweep, type Trial } from './sweep.js';
import { CATEGORIES } from './tuning/categories.js';
import { SAMPLE, SWEEP, VERDICT } from './tuning/parameters.js';

type Amounts = NonNullable<Examined['amounts']>;

/** For a table in which no clustering says more than one column does. */
const nothingToTell = ({
  far: { rest },
  preparations: {
    tried: [transform],
  },
}: Examined): Finding => ({
  confidence: 'medium',
  reason: 'No column says anything about the others, so any clusters would only restate one of them.',
  structure: 'one-group',
  criterion: 'stability',
  chosen: { transform, centers: clusterMeans(rest.place(rest.large, transform)) },
  distinct: false,
  options: [],
  alternatives: [{ k: 2, reason: 'A cut through the one group, if you need segments all the same.' }],
});

/** Clusters of the amounts as clusters of the whole table, in which the categories have no say. */
function onAllColumns(
  {
    preparations: {
      tried: [whole],
    },
  }: Examined,
  { columns }: Amounts,
  own: Solution,
): Solution {
  return {
    transform: widened(own.transform, columns, scaledBy(whole, 0)),
    centers: padded(own.centers, columns, whole.offset.length),
  };
}

/** The amounts' answer for the whole table. The categories help to draw the borders, as far as the groups hold or
 * come to tell more. */
async function followedByCategories(
  table: Examined,
  amounts: Amounts,
  answer: Answer,
  tells: (solution: Solution) => number,
): Promise<Answer> {
  const {
    rows,
    preparations: {
      tried: [whole],
    },
  } = table;
  const points = amounts.rows.place(amounts.rows.large, answer.chosen.transform);
  const within =
    sumOf(spreadWithin(points, labelsOf(amounts.rows, amounts.rows.large, answer.chosen))) / points.dims;
  const gain = Math.sqrt((within || sumOf(spreadWithin(points))) / CATEGORIES.within);
  const beside = (own: Solution, turn: number): Transform =>
    widened(own.transform, amounts.columns, scaledBy(whole, gain * turn));
  const groups = onAllColumns(table, amounts, answer.chosen);
  let turn = CATEGORIES.turns[CATEGORIES.turns.length - 1];
  for (const larger of CATEGORIES.turns.slice(0, -1)) {
    const moved = (least: number) => restate(rows, groups, beside(answer.chosen, larger), least);
    const anyhow = await moved(0);
    if (!anyhow || (tells(anyhow) <= tells(groups) && !(await moved(VERDICT.sameStory)))) continue;
    turn = larger;
    break;
  }
  const follow = (own: Solution): Solution => {
    const transform = beside(own, turn);
    const labelling = labelsOf(rows, rows.large, onAllColumns(table, amounts, own));
    return { transform, centers: meansOf(rows.place(rows.large, transform), labelling) };
  };
  return {
    ...answer,
    chosen: follow(answer.chosen),
    async solutionFor(k, preparation) {
      const own = await answer.solutionFor(k, preparation);
      const solution = own && follow(own);
      return solution && kOf(solution) === k ? solution : undefined;
    },
  };
}

/** `ids` are the sample's row numbers, and `independent` says that no column is related to another. */
export async function answerByOtherColumns(
  context: Context,
  table: Examined,
  { ids, independent }: { ids: Float64Array; independent: boolean },
  asking: Asking,
): Promise<Answer | null> {
  const {
    layout,
    discrete,
    amounts,
    far: { rest: rows },
    preparations: {
      tried: [whole],
    },
  } = table;
  const ofAmounts =
    amounts && amounts.rows.distinct >= SAMPLE.fewestRows
      ? await answerByShape(context, amounts, await pfkSeeds(context, amounts, ids), asking)
      : undefined;
  if (ofAmounts === null) return null;
  const groups = amounts && ofAmounts && onAllColumns(table, amounts, ofAmounts.chosen);

  const points = rows.place(rows.small, whole);
  const tells = (solution: Solution): number => told(points, layout, labelsOf(rows, rows.small, solution));
  const unordered = discrete.map(({ features }) => ({ features, reach: Number.POSITIVE_INFINITY }));
  // What is told grows with k, so it has only a quarter of the silhouette's say.
  const credit = (labelling: Labelling): number =>
    layout.length === 1
      ? 1
      : Math.sqrt(Math.sqrt(told(points, layout, labelling))) * breadth(points, unordered, labelling);
  const sweep = new Sweep(context, rows, whole, false, groups ? [groups] : [], credit);
  if (!independent) await sweep.run(2, SWEEP.mostK);
  /** Finer clusters that score lower, and that no valleys divide, must at least tell more. A cut through one group does not. */
  function orCoarser(elected: Trial | undefined): Trial | undefined {
    if (!elected || isDistinct(sweep, elected)) return elected;
    const enough = CATEGORIES.tellsNoLess * told(points, layout, elected);
    const isAsGood = (trial: Trial): boolean =>
      trial.k < elected.k && trial.score > elected.score && told(points, layout, trial) >= enough;
    return sweep.scored.findLast(isAsGood) ?? elected;
  }
  const best = sweep.bestScore > 0 ? orCoarser(chooseTrial(sweep)) : undefined;

  /** Whether the amounts' groups are the answer. They have a head start, as they may be small or have a metric. */
  function stand(groups: Solution): boolean {
    if (!best) return true;
    // Only the sweep keeps to the weights that the user has given, but it does not reach many clusters.
    if (layout.some(({ weight }) => weight !== undefined) && kOf(groups) <= SWEEP.mostK) return false;
    const finer = best.k > kOf(groups) && Math.min(best.stability ?? 0, best.weakest ?? 0) >= VERDICT.stable;
    return tells(groups) >= (finer ? 1 : CATEGORIES.tellsAsMuch) * told(points, layout, best);
  }
  if (amounts && groups && ofAmounts.structure === 'groups' && stand(groups))
    return followedByCategories(table, amounts, ofAmounts, tells);
  return answerFrom(context, table, best ? await findingFor(sweep, best) : nothingToTell(table), () => sweep);
}
