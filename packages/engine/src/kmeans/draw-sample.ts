import { totalOf } from '@pfkmeans/shared/numeric/exact-sum';
import { gridTotals } from '@pfkmeans/shared/numeric/grid';
import { NONE, takeRows } from '@pfkmeans/shared/numeric/rows';
import type { Context, Points } from '../space/context.js';
import { type Space, weightGrid } from '../space/space.js';

export interface SampleRequest {
  /** About how many rows to draw. With no more than this in the space, all of positive weight are taken. */
  size: number;
  /** Rough centres. */
  centers: Float64Array;
  /** The parts of the sample that are drawn by squared distance, and evenly from each rough cluster. */
  byDistance: number;
  byCluster: number;
  purpose: string;
  /** The rows come without their values. */
  bare?: boolean;
}

/**
 * A weighted sample that stands for all rows. Besides a uniform part, it draws by distance and by rough
 * cluster, so that far rows and small clusters survive; a row's weight is divided by its chance.
 */
export async function drawSample(
  context: Context,
  space: Space,
  request: SampleRequest,
): Promise<Points & { ids: Float64Array }> {
  const { size, centers, byDistance, byCluster, purpose, bare = false } = request;
  let chances = {
    points: NONE,
    base: Float64Array.of(Number.POSITIVE_INFINITY) as Float64Array,
    quadratic: 0,
  };
  if (space.rows > size) {
    const grid = weightGrid(space);
    const totals = await space.run('nearest', { points: centers, trials: NONE, weightGrid: grid });
    const cost = totalOf(totals.cost);
    const weights = gridTotals(totals.weights, grid, 1);
    const uniform = (1 - byDistance - byCluster) / weights.reduce((sum, weight) => sum + weight);
    const base = weights.map((weight) => size * (uniform + byCluster / weights.length / weight));
    chances = { points: centers, base, quadratic: cost > 0 ? (size * byDistance) / cost : 0 };
  }
  const drawn = await space.run('sample', {
    ...chances,
    linear: 0,
    stream: context.stream(purpose),
    unweighted: false,
    bare,
  });
  return {
    ids: drawn.ids,
    values: drawn.values,
    weights: drawn.weights.map((weight, i) => weight / drawn.keys[i]),
  };
}

/** The same points with each distinct one once, carrying the weight of all its copies. */
export function mergeCopies({ values, weights }: Points): Points {
  const dims = values.length / weights.length;
  const words = new Int32Array(values.buffer, values.byteOffset, values.length * 2);
  const byHash = new Map<number, number>();
  const kept: number[] = [];
  const merged: number[] = [];
  weights.forEach((weight, row) => {
    let hash = 0;
    for (let at = row * dims * 2; at < (row + 1) * dims * 2; at++)
      hash = Math.imul(hash ^ (hash >>> 15) ^ words[at], 0x2c1b3c6d);
    const twin = byHash.get(hash);
    let same = twin !== undefined;
    for (let j = 0; same && j < dims; j++)
      same = values[row * dims + j] === values[kept[twin ?? 0] * dims + j];
    if (same) {
      merged[twin ?? 0] += weight;
    } else {
      byHash.set(hash, kept.push(row) - 1);
      merged.push(weight);
    }
  });
  return { values: takeRows(values, dims, kept), weights: new Float64Array(merged) };
}

/** How often each row is met by `count` even steps along the weights, which start at `phase` of a step. */
export function evenlyByWeight(weights: Float64Array, count: number, phase: number): Float64Array {
  const step = weights.reduce((sum, weight) => sum + weight, 0) / count;
  let passed = phase;
  return weights.map((weight) => {
    const before = Math.floor(passed);
    passed += weight / step;
    return Math.floor(passed) - before;
  });
}
