/**
 * An update is streaming k-means. By itself that never leaves the optimum that the first rows led to, however poor. So a
 * model also keeps its rows as some small groups, its _parts_, and clusters those anew when that pays.
 */
import type { Model, Parts, Seen } from '@pfkmeans/shared/api/model';
import { concat, listRows, rowOf, sumOf, takeRows } from '@pfkmeans/shared/numeric/rows';
import { isPlain, plainRule } from '@pfkmeans/shared/tasks/rule';
import type { Rule } from '@pfkmeans/shared/tasks/tasks';
import { clusterOf } from '../grouping/clusters.js';
import { forebears, movesOf, numbersAfter } from '../grouping/moves.js';
import { type Clustering, measure } from '../kmeans/assign.js';
import { meansOf } from '../kmeans/cluster-sums.js';
import { costGain, costTerms } from '../kmeans/cost-gain.js';
import { drawSample } from '../kmeans/draw-sample.js';
import type { Context, Points, Step } from '../space/context.js';
import { type Kind, kindOf, type Space } from '../space/space.js';
import { type Found, findCenters } from './find-centers.js';
import { followRows } from './follow-rows.js';

const PARTS = {
  /** Enough for each cluster to be cut in several ways, and for a far row to stay by itself. */
  least: 256,
  perCluster: 8,
  /** Keeps them within a few MB of the model file. */
  mostValues: 2 ** 17,
  /** A smaller share of the cost is not worth changing what the clusters are. */
  gain: 0.01,
  /** A cluster with a smaller share of the rows may be a few typing slips. */
  leastShare: 0.005,
};

/** With `scatter`, the cost of the rows to their own points. */
type Summary = Points & { scatter: number };

/** The groups that have any weight. */
function summaryOf({ centers, sums, weights, cost }: Clustering): Summary {
  const means = meansOf(sums, centers, false);
  const filled = [...weights.keys()].filter((group) => weights[group] > 0);
  return {
    values: takeRows(means, sums.dims, filled),
    weights: takeRows(weights, 1, filled),
    scatter: Math.max(0, cost - costGain(costTerms(centers, sums), costTerms(means, sums))),
  };
}

interface Regrouping extends Kind {
  earlier: Summary;
  batch: Summary;
  /** Where streaming k-means has put them. */
  centers: Float64Array;
  most: number;
  /** No cluster is given up for one with a smaller share of the rows. */
  leastShare: number;
}

interface Regrouped {
  parts: Summary;
  /** Other centres, with the earlier rows of each, the share of the cost that they save, and which clusters they carry on. */
  better?: { centers: Float64Array; held: Points; gain: number; carried: boolean[] };
}

/** Numbers other centres after those whose points they have most of. One carries on if most are the same on both sides. */
function lineUp({ values, weights }: Points, dims: number, before: Float64Array, found: Float64Array) {
  const k = before.length / dims;
  const [rules, shared] = [[before, found].map(plainRule), new Map<number, number>()];
  const [sizesBefore, sizesNow] = [new Float64Array(k), new Float64Array(k)];
  for (const [point, weight] of weights.entries()) {
    const [from, to] = rules.map((rule) => clusterOf(rule, rowOf(values, dims, point), 0));
    shared.set(from * k + to, (shared.get(from * k + to) ?? 0) + weight);
    sizesBefore[from] += weight;
    sizesNow[to] += weight;
  }
  const numbers = numbersAfter(forebears(movesOf(shared, k), k));
  const order = numbers.map((_, number) => numbers.indexOf(number));
  const carried = order.map(
    (to, from) => 2 * (shared.get(from * k + to) ?? 0) > Math.max(sizesBefore[from], sizesNow[to]),
  );
  return { centers: takeRows(found, dims, order), carried };
}

export const REGROUP: Step<Regrouping, Regrouped> = {
  name: 'regroup',
  cells: ({ earlier, batch }) => earlier.values.length + batch.values.length,
  async run(job, { earlier, batch, centers, most, leastShare, ...kind }) {
    const context = job.aside();
    const k = centers.length / kind.dims;
    const all = {
      values: concat([earlier.values, batch.values]),
      weights: concat([earlier.weights, batch.weights]),
    };
    const scatter = earlier.scatter + batch.scatter;
    const merged =
      all.weights.length > most &&
      (await context.onPoints({ ...kind, cosine: false }, all, async (space) =>
        summaryOf(
          (
            await findCenters(context.with({ effort: 'fast', refine: false }), space, { k: most })
          ).final,
        ),
      ));
    const parts = merged ? { ...merged, scatter: scatter + merged.scatter } : { ...all, scatter };
    if (all.weights.length <= k || earlier.weights.length === 0) return { parts };

    const [now, { final }] = await context.onPoints(
      kind,
      all,
      async (space) => [await measure(space, centers), await findCenters(context, space, { k })] as const,
    );
    const gain = (now.cost - final.cost) / (scatter + now.cost);
    const slight = ({ weights }: Clustering): number =>
      weights.filter((own) => own < leastShare * sumOf(weights)).length;
    if (!(gain > PARTS.gain) || final.counts.length < k || slight(final) > slight(now)) return { parts };
    const lined = lineUp(all, kind.dims, centers, final.centers);
    const { sums, weights } = await context.onPoints(kind, earlier, (space) => measure(space, lined.centers));
    return {
      parts,
      better: { ...lined, held: { values: meansOf(sums, lined.centers, false), weights }, gain },
    };
  },
};

/** After the decay. Until its first update, a model's clusters are its only parts. */
function earlierParts(
  { parts, weights: own, cost = 0 }: Seen,
  { scaledCenters }: Model,
  decay: number,
): Summary {
  const { points = scaledCenters, weights = own, scatter = cost } = parts ?? {};
  const kept = [...weights.keys()].filter((part) => decay * weights[part] > 0);
  return {
    values: Float64Array.from(kept.flatMap((part) => points[part])),
    weights: Float64Array.from(kept, (part) => decay * weights[part]),
    scatter: decay * scatter,
  };
}

export interface Updated extends Found {
  /** By cell: how much the earlier rows count there. */
  held: Float64Array;
  /** Set where the earlier rows have been shared out anew. By cluster: whether it is still the one that it was. */
  carried?: boolean[];
  parts?: Parts;
}

export async function update(context: Context, space: Space, model: Model, rule: Rule): Promise<Updated> {
  const { decay = 1, refine } = context.options;
  const [seen, { dims }, k] = [model.seen as Seen, space, model.centers.length];
  const held = Float64Array.from(seen.weights, (weight) => decay * weight);
  const streamed = {
    ...(await followRows(context, space, rule, { values: rule.centers, weights: held })),
    held,
  };
  const most = Math.min(Math.max(PARTS.least, PARTS.perCluster * k), Math.floor(PARTS.mostValues / dims));
  if (!refine || !isPlain(rule) || most < 2 * k) return streamed;

  const { centers } = streamed.final;
  const { parts: summary, better } = await context.once('regroup', async () => {
    const sample = await drawSample(context, space, {
      size: most,
      centers,
      byDistance: 0.5,
      byCluster: 0.25,
      purpose: 'parts',
    });
    const batch = summaryOf(await measure(space, sample.weights.length > 0 ? sample.values : centers));
    return context.step(REGROUP, {
      ...kindOf(space),
      earlier: earlierParts(seen, model, decay),
      batch,
      centers,
      most,
      // Plain k-means goes by the cost alone, as one fit of all the rows would.
      leastShare: model.autoScale ? PARTS.leastShare : 0,
    });
  });
  const parts = {
    points: listRows(summary.values, dims),
    weights: [...summary.weights],
    scatter: summary.scatter,
  };
  if (!better) return { ...streamed, parts };
  const saving = `${Math.round(100 * better.gain)}%`;
  const changed = [...better.carried.keys()].filter((cluster) => !better.carried[cluster]);
  if (changed.some((cluster) => model.names?.[cluster])) {
    context.warn(
      `Other clusters would fit all the rows so far at a cost that is ${saving} lower, but an update keeps those that have names. Fit the rows anew to see them.`,
    );
    return { ...streamed, parts };
  }
  if (changed.length > 0)
    context.warn(
      `${changed.length === 1 ? 'Cluster' : 'Clusters'} ${changed.join(', ')} now ${changed.length === 1 ? 'holds' : 'hold'} other rows than before, which lowers the cost of all rows so far by ${saving}. To keep a cluster as it is, give it a name.`,
    );
  const found = await followRows(context, space, plainRule(better.centers), better.held, 'follow again');
  return { ...found, held: better.held.weights, carried: better.carried, parts };
}
