/**
 * Under size limits Lloyd's algorithm cannot take a centre across a gap, from a group with too few rows to one with too
 * many. The prices show both, so this search moves centres from cheap cells to dear ones, on a sample.
 */
import { exponentAbove, powerOfTwo } from '@pfkmeans/shared/numeric/grid';
import { sequence } from '@pfkmeans/shared/numeric/random';
import { rowOf, sumOf } from '@pfkmeans/shared/numeric/rows';
import { NO_TIES } from '@pfkmeans/shared/tasks/rule';
import type { Assignment } from '../kmeans/assign.js';
import { asCenters } from '../kmeans/cluster-sums.js';
import { drawSample } from '../kmeans/draw-sample.js';
import { effortOf } from '../kmeans/effort.js';
import type { Context, Points, Step } from '../space/context.js';
import { type Kind, kindOf, type Space } from '../space/space.js';
import { apportion } from './apportion.js';
import { sendLots, wholeBounds } from './routes.js';
import type { Bounds, Lot } from './transport.js';

const RELOCATION = {
  /** The sample has so many rows for each centre. That shows where the groups are, and all rows then settle the borders. */
  rowsPerCenter: 24,
  leastRows: 500,
  /** Lloyd's iterations end when one saves less than this share of a cluster's cost. */
  settled: 0.05,
  /** A trial is given up when so many more iterations like its last would not bring it level. */
  hope: 3,
  /** The free centres are tried too unless more than these are out of place. Their rows would then have far to go. */
  fewMoved: 32,
  /** The cheapest and the dearest of so many cells are taken. */
  drawn: 4,
  /** The search ends after so many failures in a row for each centre. */
  failures: 3,
  /** In products: what a row takes, a pair of row and centre beside its columns, and an arc in a search for a path. */
  work: { row: 4000, pair: 20, arc: 120 },
};

/** Each cluster's bounds, as shares of all rows. */
interface Relocating extends Kind, Points, Bounds {
  centers: Float64Array;
}

/** Centres, and prices that suit them, with the hub's last. */
export interface Start {
  centers: Float64Array;
  prices: Float64Array;
}

export const unpriced = (centers: Float64Array, dims: number): Start => ({
  centers,
  prices: new Float64Array(centers.length / dims + 1),
});

interface Trial extends Start {
  cost: number;
  /** As they were sent to the centres before these. */
  lots: Lot[];
}

async function relocate(context: Context, request: Relocating, sample: Space): Promise<Start[]> {
  const { dims, values, weights } = request;
  const k = request.centers.length / dims;
  const unit = powerOfTwo(exponentAbove(sumOf(weights)) - 40);
  const masses = weights.map((weight) => Math.max(1, Math.round(weight / unit)));
  const total = sumOf(masses);
  const bounds = wholeBounds({ least: request.least * total, most: request.most * total }, total, k);
  const random = sequence(context.stream('relocate'));
  const { row, pair, arc } = RELOCATION.work;
  let budget = effortOf(context.options).relocation;

  /** One iteration, in which a row may be split between cells. The cost is that to the new means. */
  async function iterate({ centers, prices: start }: Start): Promise<Trial> {
    const prices = start.slice();
    const lots = Array.from(masses, (mass, id): Lot => ({ id, weight: mass, mass, routes: [] }));
    const { work } = await sendLots(context, sample.run, { centers, ties: NO_TIES }, lots, prices, bounds);
    budget -= lots.length * (row + k * (pair + dims)) + work * arc;
    const [shifts, loads] = [new Float64Array(centers.length), new Float64Array(k)];
    let cost = 0;
    for (const { id, routes } of lots) {
      for (const { cell, flow, cost: square } of routes) {
        if (flow === 0) continue;
        cost += flow * square;
        loads[cell] += flow;
        for (let j = 0; j < dims; j++)
          shifts[cell * dims + j] += flow * (values[id * dims + j] - centers[cell * dims + j]);
      }
    }
    const means = centers.map((center, at) => {
      const shift = shifts[at] / (loads[Math.floor(at / dims)] || 1);
      cost -= shift * shifts[at];
      return center + shift;
    });
    return { centers: asCenters(request, means), prices, cost, lots };
  }

  async function settle(start: Start, toBeat = Number.POSITIVE_INFINITY): Promise<Trial> {
    for (let before = await iterate(start); ; ) {
      const after = await iterate(before);
      const gain = before.cost - after.cost;
      const isOver =
        gain <= (RELOCATION.settled * after.cost) / k || after.cost - RELOCATION.hope * gain > toBeat;
      if (isOver || budget <= 0) return after;
      before = after;
    }
  }

  function moved({ centers, prices, lots }: Trial): Start {
    const draw = (sign: number): number =>
      Array.from({ length: RELOCATION.drawn }, () => Math.floor(random() * k)).reduce((best, cell) =>
        sign * prices[cell] > sign * prices[best] ? cell : best,
      );
    const [cheap, dear] = [draw(-1), draw(1)];
    const rows = lots.filter(({ routes }) => routes.some(({ cell, flow }) => cell === dear && flow > 0));
    const { id } = rows[Math.floor(random() * rows.length)] ?? lots[0];
    const trial = { centers: centers.slice(), prices: prices.slice() };
    trial.centers.set(rowOf(values, dims, id), cheap * dims);
    trial.prices[cheap] = prices[dear];
    return trial;
  }

  const dealt = await apportion(context, request, request);
  let best = await settle(unpriced(dealt.centers, dims));
  const others = dealt.moved <= RELOCATION.fewMoved ? [unpriced(request.centers, dims)] : [];
  for (const start of dealt.moved > 0 ? others : []) {
    const trial = await settle(start, best.cost);
    if (trial.cost < best.cost) best = trial;
  }
  for (let failures = 0; budget > 0 && failures < RELOCATION.failures * k; ) {
    const trial = await settle(moved(best), best.cost);
    const isWorthwhile = best.cost - trial.cost > (RELOCATION.settled * best.cost) / k;
    failures = isWorthwhile ? 0 : failures + 1;
    if (trial.cost < best.cost) best = trial;
  }
  return [...others, { centers: best.centers, prices: best.prices }];
}

export const RELOCATE: Step<Relocating, Start[]> = {
  name: 'relocate',
  cells: ({ values, weights }) => values.length + 12 * weights.length,
  run: (context, request) =>
    context.onPoints(request, request, (sample) => relocate(context, request, sample)),
};

/**
 * The starts that are worth a try on all rows, for clusters that each hold between two shares of the rows. The sample is weighted so that the rows
 * nearest to each of the `free` centres count just what they do in the table, since the limits turn on that.
 */
export async function relocated(
  context: Context,
  space: Space,
  free: Pick<Assignment, 'centers' | 'weights'>,
  centers: Float64Array,
  shares: Bounds,
): Promise<Start[]> {
  const { dims } = space;
  const size = Math.max(RELOCATION.leastRows, (RELOCATION.rowsPerCenter * centers.length) / dims);
  const request = { size, centers: free.centers, byDistance: 0, byCluster: 0.25, purpose: 'relocate/sample' };
  const { values, weights } = await drawSample(context, space, request);
  const { indexes } = context.loops.neighbours({ values, dims }, 1, free.centers);
  const drawn = new Float64Array(free.weights.length);
  for (const [row, cell] of indexes.entries()) drawn[cell] += weights[row];
  const scaled = weights.map((weight, row) => weight * (free.weights[indexes[row]] / drawn[indexes[row]]));
  return context.step(RELOCATE, { ...kindOf(space), ...shares, values, weights: scaled, centers });
}
