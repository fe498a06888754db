/** K-means gives a dense region few centres for its rows. Size limits need them where the rows are. */
import { concat, rowOf, squaredDistance, sumOf } from '@pfkmeans/shared/numeric/rows';
import { evenlyByWeight } from '../kmeans/draw-sample.js';
import type { Context } from '../space/context.js';
import type { Bounds } from './transport.js';

/** Halvings that settle a number to float64's precision. */
const BISECTIONS = 52;

/** The centres in the order of a walk round their minimum spanning tree, which passes through a group in few stretches. */
async function tourOf(context: Context, centers: Float64Array, dims: number): Promise<number[]> {
  const k = centers.length / dims;
  const children = Array.from({ length: k }, (): number[] => []);
  const [squares, parents] = [new Float64Array(k).fill(Number.POSITIVE_INFINITY), new Int32Array(k)];
  const outside = Array.from({ length: k - 1 }, (_, i) => i + 1);
  for (let latest = 0; outside.length > 0; ) {
    await context.yieldTurn();
    let nearest = 0;
    for (let at = 0; at < outside.length; at++) {
      const cell = outside[at];
      const square = squaredDistance(centers, latest, centers, cell, dims);
      if (square < squares[cell]) [squares[cell], parents[cell]] = [square, latest];
      if (squares[cell] < squares[outside[nearest]]) nearest = at;
    }
    [latest] = outside.splice(nearest, 1);
    children[parents[latest]].push(latest);
  }
  const tour: number[] = [];
  for (const stack = [0]; stack.length > 0; stack.push(...children[tour[tour.length - 1]]))
    tour.push(stack.pop() as number);
  return tour;
}

/** How many centres each cell should have: all as many, but for those whose weight then breaks the bounds. */
function claimsOf(weights: Float64Array, { least, most }: Bounds): Float64Array {
  const total = sumOf(weights);
  const claims = (level: number): Float64Array =>
    weights.map(
      (weight) => weight && Math.max(weight / total / most, Math.min(weight / total / least, level)),
    );
  let [low, high] = [0, weights.length];
  for (let step = 0; step < BISECTIONS; step++) {
    const middle = (low + high) / 2;
    if (sumOf(claims(middle)) < weights.length) low = middle;
    else high = middle;
  }
  return claims(high);
}

/**
 * As many centres, dealt out along a tour so that every stretch of cells gets its claim to within one. A cell that gets
 * several has them on its rows. `shares` are those of all weight that a cluster may hold.
 */
export async function apportion(
  context: Context,
  {
    dims,
    values,
    weights,
    centers,
  }: { dims: number } & Record<'values' | 'weights' | 'centers', Float64Array>,
  shares: Bounds,
): Promise<{ centers: Float64Array; moved: number }> {
  const k = centers.length / dims;
  const rows = Array.from({ length: k }, (): number[] => []);
  const loads = new Float64Array(k);
  for (const [row, cell] of context.loops.neighbours({ values, dims }, 1, centers).indexes.entries()) {
    rows[cell].push(row);
    loads[cell] += weights[row];
  }
  const tour = await tourOf(context, centers, dims);
  const claims = claimsOf(loads, shares);
  const counts = evenlyByWeight(
    Float64Array.from(tour, (cell) => claims[cell]),
    k,
    0.5,
  );
  const points = tour.flatMap((cell, stop) =>
    Array.from({ length: counts[stop] }, (_, i) =>
      counts[stop] === 1
        ? rowOf(centers, dims, cell)
        : rowOf(values, dims, rows[cell][Math.floor((i * rows[cell].length) / counts[stop])]),
    ),
  );
  return { centers: concat(points), moved: counts.filter((count) => count === 0).length };
}
