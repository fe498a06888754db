/**
 * The two-level start, after SuperKMeans: cut the rows into about the square root of k cells, and then cluster
 * each cell by itself. A row meets some 2 sqrt(k) centres, where k-means|| measures it against 10 k.
 */
import { totalOf } from '@pfkmeans/shared/numeric/exact-sum';
import { concat, NONE, rowOf, sumOf } from '@pfkmeans/shared/numeric/rows';
import type { Context, Step } from '../../space/context.js';
import { type Kind, kindOf, type Space } from '../../space/space.js';
import { assignToAll } from '../assign.js';
import { asCenters } from '../cluster-sums.js';
import { Convergence } from '../convergence.js';
import { costsOf, divide, seedsOf } from '../divide.js';
import { effortOf } from '../effort.js';
import { lloyd } from '../lloyd.js';
import type { Init } from './init.js';

/** The cells are found on a sample of this many rows for each, in a few iterations. */
const CELLS = { rowsEach: 40, iterations: 4 };

export const FIND_CELLS: Step<Kind & { values: Float64Array; count: number }, Float64Array> = {
  name: 'cells',
  cells: ({ values }) => values.length,
  work: ({ values, count }) => values.length * count * CELLS.iterations,
  run(context, { values, count, ...kind }) {
    // The draw has taken the weights into account, and its order is random.
    const weights = new Float64Array(values.length / kind.dims).fill(1);
    return context.onPoints(kind, { values, weights }, async (few) => {
      const start = values.slice(0, count * kind.dims);
      return (await lloyd(few, start, new Convergence(few, { maxIter: CELLS.iterations, tol: 0 }))).centers;
    });
  },
};

async function findCells(
  context: Context,
  space: Space,
  count: number,
  purpose: string,
): Promise<Float64Array> {
  const stream = context.stream(purpose);
  const { values } = await space.run('pick', { points: NONE, count: count * CELLS.rowsEach, stream });
  return context.step(FIND_CELLS, { ...kindOf(space), values, count });
}

/** Shares out k centres: one to each cell, and the others by cost, but no more to a cell than it has rows. */
export function shareCenters(k: number, costs: Float64Array, rows: Float64Array): Float64Array {
  const shares = costs.map(() => 1);
  for (let left = k - shares.length; left > 0; left = k - sumOf(shares)) {
    const claims = costs.map((cost, cell) => (shares[cell] < rows[cell] ? cost : 0));
    const total = sumOf(claims);
    if (total === 0) break;
    for (let cell = 0, claimed = 0, given = 0; cell < shares.length; cell++) {
      claimed += claims[cell];
      const due = Math.round((claimed / total) * left);
      shares[cell] = Math.min(Math.max(1, rows[cell]), shares[cell] + due - given);
      given = due;
    }
  }
  return shares;
}

export const twoLevel: Init = async (context, space, { k, purpose, onRound }) => {
  const { dims } = space;
  const centers = await context.once(`${purpose}/cells`, () =>
    findCells(context, space, Math.round(Math.sqrt(k)), purpose),
  );
  // With no grid, no sums are kept.
  const cells = await space.run('assign', { centers, grid: NONE, measure: true });
  const clusters = {
    centers,
    grid: NONE,
    cost: totalOf(cells.cost),
    weight: space.rows * space.extent.min[dims],
  };
  onRound?.(clusters.cost);
  const shares = shareCenters(k, await costsOf(space, clusters), cells.counts);
  const seeds = await seedsOf(space, clusters, shares, context.stream(`${purpose}/seeds`));
  // Rows that lie on their centre are never drawn, so it stands in for them.
  for (const [cell, own] of seeds.entries()) {
    if (own.length < shares[cell]) own.push(rowOf(centers, dims, cell));
  }
  const counts = seeds.map((own) => own.length);
  const { cellIterations } = effortOf(context.options);
  const { parts, weights } = await divide(space, clusters, concat(seeds.flat()), counts, cellIterations);
  asCenters(space, parts);
  return weights.length === k && !weights.includes(0) ? parts : fillUp(space, parts, k);
};

/** Makes k centres of fewer, or of some that have no rows, as far as there are distinct rows. */
export async function fillUp(space: Space, centers: Float64Array, k: number): Promise<Float64Array> {
  const repeated = new Float64Array(k * space.dims).map((_, at) => centers[at % centers.length]);
  return (await assignToAll(space, repeated)).centers;
}
