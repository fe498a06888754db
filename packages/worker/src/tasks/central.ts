import { Assignment } from './assignment.js';
import type { Handler } from './handler.js';

export const central: Handler<'central'> = async (workset, { centers, grid, count, probe }) => {
  const { labels, squares } = await workset.memo(Assignment).measure(centers, grid);
  const probed = await workset.frame.distances(probe);
  const { dims, weights } = workset.data;
  // Each list is in the order that mergeCentral keeps.
  const nearest = Array.from({ length: centers.length / dims }, (): number[] => []);
  const compare = (a: number, b: number): number => squares[a] - squares[b] || probed[a] - probed[b];
  for (let row = 0; row < labels.length; row++) {
    if (weights?.[row] === 0) continue;
    const kept = nearest[labels[row]];
    let place = kept.length;
    while (place > 0 && compare(row, kept[place - 1]) < 0) place--;
    if (place === count || (place > 0 && compare(row, kept[place - 1]) === 0)) continue;
    kept.splice(place, 0, row);
    kept.splice(count);
  }
  const rows = nearest.flat();
  return {
    ids: Float64Array.from(rows, (row) => workset.numbers.idOf(row)),
    keys: Float64Array.from(rows, (row) => labels[row]),
    weights: Float64Array.from(rows, (row) => weights?.[row] ?? 1),
    values: new Float64Array(rows.flatMap((row) => [squares[row], probed[row]])),
  };
};
