// Models that are written out by hand, so that a test can see what an encoder makes of a cell.
import { predict } from 'pfkmeans';

const WIDTHS = { cycle: [2, 1], place: [3, 2] };

/** An unscaled model of the column `x`, with `y` as a place's longitude. Its one centre is at `center`, or else 0. */
export function oneColumnModel({ categories, ...encoding }, center) {
  const count = categories?.length ?? 1;
  const [features, measures] = WIDTHS[encoding.kind] ?? [count, count];
  const isPlace = encoding.kind === 'place';
  return {
    format: 'pfkmeans-model',
    version: 3,
    table: { header: true, columns: isPlace ? ['x', 'y'] : ['x'] },
    missing: 'skip',
    scale: 'none',
    distance: 'euclidean',
    encodings: [{ column: 'x', ...(isPlace && { longitude: 'y' }), ...encoding }],
    features: Array.from({ length: features }, (_, j) => ({
      column: 'x',
      category: categories?.[j],
      offset: 0,
      factor: 1,
    })),
    metric: null,
    centers: [Array(measures).fill(0)],
    scaledCenters: [center ?? Array(features).fill(0)],
  };
}

/** Each cell's distance from the centre, or NaN where it is a gap. A place's cell is a pair. */
export async function measureCells(encoding, cells, center) {
  const rows = cells.map((cell) => (Array.isArray(cell) ? { x: cell[0], y: cell[1] } : { x: cell }));
  const { distances, warnings } = await predict(oneColumnModel(encoding, center), rows);
  return { distances: [...distances], warnings };
}
