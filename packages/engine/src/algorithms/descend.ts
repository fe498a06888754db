/**
 * Refinement for tables where every pass counts. Each step is one of Lloyd's, over-relaxed: a centre goes past
 * its mean, which about halves the steps needed and ends lower. Some steps also split and merge clusters.
 */
import { squaredDistance, sumOf } from '@pfkmeans/shared/numeric/rows';
import type { Context } from '../space/context.js';
import type { Space } from '../space/space.js';
import { type Assignment, assignToAll, measure } from './assign.js';
import { asCenters, meansOf } from './cluster-sums.js';
import { costGain, costTerms } from './cost-gain.js';
import { splitAndMerge } from './split-merge.js';

const X = (name: string, value: number): number => Number(process.env[name] ?? value);
/** How far a centre goes, where 1 is to its mean. Below 2, the cost cannot rise. */
const RELAXATION = X('XX', 1.7);
const MOST_STEPS = 100;
/**
 * Splits and merges take about as long as two steps. They are tried again after a pause if they saved as much as
 * two steps must, and at once if they saved far more.
 */
const MOVES = { worthwhile: X('XM', 2), rich: 20 };
/** Subtracting gains from a measured cost loses precision, so one that has fallen to this share is measured anew. */
const REMEASURE_AT = 1e-6;

/** All that is needed to go on. */
export interface Descent {
  centers: Float64Array;
  steps: number;
  /** With every centre at the mean of its rows; 0 until it is known. */
  cost: number;
  /** The step that next splits and merges, or -1. */
  nextMoves: number;
}

export const descentFrom = (centers: Float64Array): Descent => ({ centers, steps: 0, cost: 0, nextMoves: 0 });

/** An assignment with its means, and the terms of the cost that those would give. */
function withMeans({ cosine }: Space, assignment: Assignment) {
  const means = meansOf(assignment.sums, assignment.centers, cosine);
  return { ...assignment, means, terms: costTerms(means, assignment.sums) };
}

async function costAtMeans(space: Space, { centers, sums, terms }: ReturnType<typeof withMeans>): Promise<number> {
  return Math.max(0, (await measure(space, centers)).cost - costGain(costTerms(centers, sums), terms));
}

/** The weighted squared distances of the means from their own mean. */
function explainedBy({ means, weights }: ReturnType<typeof withMeans>, dims: number): number {
  const total = sumOf(weights);
  const mean = new Float64Array(dims);
  for (const [center, weight] of weights.entries()) {
    for (let j = 0; j < dims; j++) mean[j] += (weight / total) * means[center * dims + j];
  }
  return weights.reduce((sum, weight, center) => sum + weight * squaredDistance(means, center, mean, 0, dims), 0);
}

function past(centers: Float64Array, means: Float64Array): Float64Array {
  const next = new Float64Array(means.length);
  for (let at = 0; at < next.length; at++) next[at] = centers[at] + RELAXATION * (means[at] - centers[at]);
  return next;
}

/**
 * Goes on until a step saves less than `worthwhile` of the cost, and leaves the last plain steps to Lloyd's
 * algorithm. `onStep` is told each state from which the same steps would follow.
 */
export async function descend(
  context: Context,
  space: Space,
  from: Descent,
  { worthwhile, purpose, onStep }: { worthwhile: number; purpose: string; onStep?(state: Descent): void },
): Promise<Float64Array> {
  let current = withMeans(space, await assignToAll(space, from.centers));
  let { steps, nextMoves } = from;
  let cost = from.cost || (await costAtMeans(space, current));
  // Where clusters explain little of the variance, every gain is a small share of the cost, and counts for more.
  const stake = (left: number): number => Math.sqrt(left * Math.min(left, explainedBy(current, space.dims)));
  while (steps < MOST_STEPS && cost > 0 && current.counts.length > 1) {
    const { centers, means, weights } = current;
    // The start's centres may be far from their means, and would be thrown as far the other way.
    const next = steps === 0 ? means.slice() : past(centers, means);
    if (steps === nextMoves) {
      const { cost: atCenters } = await measure(space, centers);
      const clusters = { centers, means, weights, grid: space.grid, cost: atCenters, weight: sumOf(weights) };
      const { places, gain } = await splitAndMerge(context, space, clusters, `${purpose}/${steps}`);
      for (const [center, place] of places) next.set(place, center * space.dims);
      const pay = gain / (worthwhile * stake(cost));
      nextMoves = pay < MOVES.worthwhile ? -1 : steps + (pay < MOVES.rich ? 2 : 1);
      if (process.env.XV) console.error('moves', places.size / 3, gain / cost, performance.now());
    }
    const after = withMeans(space, await assignToAll(space, asCenters(space, next)));
    const gain = costGain(current.terms, after.terms);
    if (gain <= 0) return means;
    current = after;
    cost = cost - gain < REMEASURE_AT * cost ? await costAtMeans(space, current) : cost - gain;
    steps++;
    if (process.env.XV) console.error(steps, cost, gain / cost, performance.now());
    if (gain < worthwhile * stake(cost) * (nextMoves < 0 ? 1 : X('XG', 0.5))) break;
    onStep?.({ centers: current.centers, steps, cost, nextMoves });
  }
  return current.centers;
}
