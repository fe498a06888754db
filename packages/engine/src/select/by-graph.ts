/**
 * Groups in wide rows are seldom round or far apart, so the likelihood and the silhouette see only the few widest gaps.
 * But a row's nearest neighbours are mostly of its own group.
 */
import type { Transform } from '@pfkmeans/shared/numeric/transform';
import type { Context } from '../space/context.js';
import { Ladder, type Rung } from './ladder.js';
import type { SearchRows } from './rows.js';
import { type Finding, type Suggestion, withFirst } from './solution.js';
import { GRAPH, SWEEP, VERDICT } from './tuning/parameters.js';

export const suitsGraph = ({ large, distinct }: SearchRows): boolean =>
  large.dims >= GRAPH.leastColumns && distinct >= GRAPH.leastRows;

const hasValleys = (ladder: Ladder, rung: Rung): boolean => ladder.valleyOf(rung) <= VERDICT.distinct;

/** Of rungs by k, the best, or the finest that is as good and has valleys. None, if they show no groups. */
function elect(ladder: Ladder, rungs = ladder.rungs): Rung | undefined {
  const [best] = rungs.toSorted((a, b) => b.score - a.score);
  if (!best || best.cohesion < GRAPH.cohesion.least) return undefined;
  const finer = rungs.filter(
    (rung) => rung.fineness > best.fineness && rung.score >= GRAPH.asGood * best.score,
  );
  return finer.findLast((rung) => hasValleys(ladder, rung)) ?? best;
}

const percent = ({ cohesion }: Rung): string => `${Math.round(100 * cohesion)}%`;

/** The best clusterings on another level than the chosen one: a much coarser and a much finer one, if they are good. */
function otherLevels(ladder: Ladder, chosen: Rung): Rung[] {
  const good = ladder.rungs.filter(({ score }) => score >= VERDICT.close * chosen.score);
  return [
    good.filter(({ k }) => k * GRAPH.level <= chosen.k),
    good.filter(({ k }) => k >= chosen.k * GRAPH.level),
  ]
    .flatMap((side) => elect(ladder, side) ?? [])
    .sort((a, b) => b.score - a.score);
}

function offerOf(ladder: Ladder, rung: Rung, chosen: Rung): Suggestion {
  return {
    k: rung.k,
    reason: `${rung.k < chosen.k ? 'Coarser' : 'Finer'}; ${percent(rung)} of near neighbours stay together, beyond chance.`,
    solution: () => ladder.solutionOf(rung),
    nests: true,
  };
}

function verdictOn(
  ladder: Ladder,
  chosen: Rung,
  levels: Rung[],
): Pick<Finding, 'confidence' | 'reason' | 'structure'> {
  const kept = `The clusters keep ${percent(chosen)} of near neighbours together, beyond chance`;
  if (ladder.valleyOf(chosen) > VERDICT.division)
    return { structure: 'division', confidence: 'low', reason: `${kept}, but no gaps lie between them.` };
  const { low, high } = GRAPH.cohesion;
  if (chosen.cohesion >= high && levels.length === 0)
    return {
      structure: 'groups',
      confidence: 'high',
      reason: `${kept}, and no much coarser or finer ones come close.`,
    };
  return {
    structure: 'groups',
    confidence: chosen.cohesion < low ? 'low' : 'medium',
    reason: `${kept}. Other values of k may do nearly as well.`,
  };
}

function findingOn(ladder: Ladder, chosen: Rung): Finding {
  const levels = otherLevels(ladder, chosen);
  const verdict = verdictOn(ladder, chosen, levels);
  return {
    ...verdict,
    criterion: 'communities',
    chosen: ladder.solutionOf(chosen),
    distinct: verdict.structure === 'groups',
    options: ladder.rungs.map((rung) => {
      const { k, score, silhouette } = rung;
      return { k, score, silhouette, solution: () => ladder.solutionOf(rung) };
    }),
    alternatives: levels.map((rung) => offerOf(ladder, rung, chosen)),
  };
}

async function climbed(context: Context, rows: SearchRows, transform: Transform): Promise<Ladder> {
  const ladder = new Ladder(context, rows, transform);
  await ladder.climb();
  return ladder;
}

/** The graph's own answer, unless it shows no groups. */
export async function byGraph(
  context: Context,
  rows: SearchRows,
  transform: Transform,
): Promise<Finding | undefined> {
  const ladder = await climbed(context, rows, transform);
  const chosen = elect(ladder);
  return chosen && findingOn(ladder, chosen);
}

/** Whether clusters of the graph are clearly better than `own`, which the other lines of reasoning have found. */
function beats(ladder: Ladder, rung: Rung, own: Rung): boolean {
  if (rung.k === own.k || own.score >= GRAPH.beaten * rung.score) return false;
  const { valley, slack } = GRAPH.touching;
  const touching = rung.k > SWEEP.mostK ? 0 : Math.min(valley, ladder.valleyOf(own) + slack);
  return ladder.valleyOf(rung) <= Math.max(VERDICT.distinct, touching);
}

/** The finding, or clearly better clusters from the graph. Either way, the other level is offered. */
export async function checkedByGraph(
  context: Context,
  rows: SearchRows,
  transform: Transform,
  finding: Finding,
): Promise<Finding> {
  const isPeak = finding.criterion === 'likelihood';
  const isWide = rows.large.dims >= (isPeak ? GRAPH.leastColumnsAtPeak : GRAPH.leastColumns);
  if (!isWide || finding.structure === 'one-group') return finding;
  const ladder = await climbed(context, rows, transform);
  const chosen = elect(ladder);
  if (!chosen) return finding;
  const own = ladder.rungOf(finding.chosen);
  // The likelihood can count groups that have fewer rows than a row has neighbours, which the graph must join.
  if ((chosen.k > own.k || !isPeak) && beats(ladder, chosen, own)) {
    const better = findingOn(ladder, chosen);
    if (own.score < VERDICT.close * chosen.score) return better;
    const former = { ...offerOf(ladder, own, chosen), solution: () => finding.chosen };
    return withFirst(better, [former]);
  }
  const levels = otherLevels(ladder, own).filter((rung) => hasValleys(ladder, rung));
  return withFirst(
    finding,
    levels.map((rung) => offerOf(ladder, rung, own)),
  );
}
