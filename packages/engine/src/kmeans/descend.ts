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

/** How far a centre goes, where 1 is to its mean. Below 2, the cost cannot rise. */
const RELAXATION = 1.7;
/** Rows move afterwards, which makes a split better and a merge cheaper than their figures say. */
const OPTIMISM = 1.5;
/**
 * Splits and merges take about as long as two steps. They are tried again after a pause if they saved as much as
 * two steps must, and at once if they saved far more. While they are due, a step may save `lull` of the usual.
 */
const MOVES = { worthwhile: 2, rich: 20, lull: 0.5 };
const MOST_STEPS = 100;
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
  /** A step has failed, so centres go just to their means, and only moves that surely save are made. */
  cautious: boolean;
}

export function descentFrom(centers: Float64Array): Descent {
  return { centers, steps: 0, cost: 0, nextMoves: 0, cautious: false };
}

/** An assignment with its means, and the terms of the cost that those would give. */
interface Position extends Assignment {
  means: Float64Array;
  terms: Float64Array;
}

async function positionAt(space: Space, centers: Float64Array, measuresNext = false): Promise<Position> {
  const assignment = await assignToAll(space, centers, measuresNext);
  const means = meansOf(assignment.sums, assignment.centers, space.cosine);
  return { ...assignment, means, terms: costTerms(means, assignment.sums) };
}

async function costAtMeans(space: Space, { centers, sums, terms }: Position): Promise<number> {
  return Math.max(0, (await measure(space, centers)).cost - costGain(costTerms(centers, sums), terms));
}

/**
 * What gains are compared with. It is the cost, unless the clusters explain less of the variance than they leave:
 * every gain is then a small share of the cost, and counts for more.
 */
function stakeOf({ means, weights }: Position, dims: number, cost: number): number {
  const total = sumOf(weights);
  const mean = new Float64Array(dims);
  for (let center = 0; center < weights.length; center++) {
    const share = weights[center] / total;
    for (let j = 0; j < dims; j++) mean[j] += share * means[center * dims + j];
  }
  const explained = sumOf(weights.map((weight, c) => weight * squaredDistance(means, c, mean, 0, dims)));
  return Math.sqrt(cost) * Math.sqrt(Math.min(cost, explained));
}

function pastMeans({ centers, means }: Position): Float64Array {
  const next = new Float64Array(means.length);
  for (let at = 0; at < next.length; at++) next[at] = centers[at] + RELAXATION * (means[at] - centers[at]);
  return next;
}

/** Splits and merges clusters, by writing over their centres in `next`. Gives the expected gain. */
async function move(
  context: Context,
  space: Space,
  { centers, means, weights }: Position,
  next: Float64Array,
  settings: { purpose: string; optimism: number },
): Promise<number> {
  const { cost } = await measure(space, centers);
  const clusters = { centers, means, weights, grid: space.grid, cost, weight: sumOf(weights) };
  const { places, gain } = await splitAndMerge(context, space, clusters, settings);
  for (const [center, place] of places) next.set(place, center * space.dims);
  return gain;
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
  let current = await positionAt(space, from.centers, from.cost === 0);
  let { steps, nextMoves, cautious } = from;
  let cost = from.cost || (await costAtMeans(space, current));
  while (steps < MOST_STEPS && cost > 0 && current.counts.length > 1) {
    const needed = worthwhile * stakeOf(current, space.dims, cost);
    // The start's centres may be far from their means, and would be thrown as far the other way.
    const next = steps === 0 || cautious ? current.means.slice() : pastMeans(current);
    if (steps === nextMoves) {
      const settings = { purpose: `${purpose}/${steps}`, optimism: cautious ? 1 : OPTIMISM };
      const pay = (await move(context, space, current, next, settings)) / needed;
      nextMoves = pay >= MOVES.worthwhile ? steps + (pay < MOVES.rich ? 2 : 1) : -1;
    }
    const after = await positionAt(space, asCenters(space, next));
    const gain = costGain(current.terms, after.terms);
    steps++;
    if (gain > 0) {
      current = after;
      cost = cost - gain < REMEASURE_AT * cost ? await costAtMeans(space, current) : cost - gain;
      if (gain < needed * (nextMoves < 0 ? 1 : MOVES.lull)) break;
    } else if (cautious || nextMoves < 0) {
      return current.means;
    } else [cautious, nextMoves] = [true, steps];
    onStep?.({ centers: current.centers, steps, cost, nextMoves, cautious });
  }
  return current.centers;
}
