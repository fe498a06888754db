import { exactSum } from '@pfkmeans/shared/numeric/exact-sum';
import type { Handler } from './handler.js';

export const range: Handler<'range'> = async ({ frame, data, numbers }) => ({
  ...(await frame.range()),
  rows: data.rows,
  firstRow: data.rows > 0 ? numbers.idOf(0) : Number.POSITIVE_INFINITY,
});

export const moments: Handler<'moments'> = async ({ frame, data }, { center, squared, grid }) => ({
  sums: await frame.moments(center, squared, grid),
  counts: Float64Array.of(data.rows),
});

export const pairs: Handler<'pairs'> = async ({ frame, data, numbers }, { points, block, weights }) => {
  const weighted = weights.length > 0;
  const first = numbers.rowsBefore(block.start);
  const pointWeights = weighted ? weights : new Float64Array(points.length / data.dims).fill(1);
  const totals = await frame.distanceSums(points, pointWeights, Int32Array.of(pointWeights.length), first);
  // A pair inside the block is met from both its ends.
  for (let row = first, end = numbers.rowsBefore(block.end); row < end; row++) totals[row] /= 2;
  return { total: exactSum(totals, weighted ? data.weights : undefined) };
};

export const neighbours: Handler<'neighbours'> = async (
  { frame, data, numbers },
  { points, rows, own, radii },
) => {
  const ids = new Int32Array(data.rows).map((_, row) => numbers.idOf(row));
  const found = await frame.neighbours(points, own ? ids : ids.map(() => -1), radii);
  const byId = (values: Float64Array): Float64Array => {
    const spread = new Float64Array(rows);
    for (let row = 0; row < ids.length; row++) spread[ids[row]] = values[row];
    return spread;
  };
  return { indexes: byId(found.indexes), squares: byId(found.squares), overlaps: byId(found.overlaps) };
};
