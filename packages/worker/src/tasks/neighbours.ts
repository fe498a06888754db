import type { Handler } from './handler.js';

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
