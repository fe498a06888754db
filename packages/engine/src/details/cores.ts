/** Balls that cover the dense rows of free shapes. A row in none of them is off the shapes, wherever their means lie. */
import type { Norms } from '@pfkmeans/shared/api/norms';
import { squaredDistance, takeRows } from '@pfkmeans/shared/numeric/rows';
import type { Matrix, SampleLoops } from '@pfkmeans/shared/numeric/sample-loops';
import { quantileOf, shortened, thinned, upperFence } from './fences.js';
import { CORES, FALSE_ALARMS } from './limits.js';

/** How far a point is from the core that it is most nearly in, in that core's radii. */
export function coreScore(cores: number[][], points: Float64Array, row: number, dims: number): number {
  let least = Number.POSITIVE_INFINITY;
  for (const core of cores) {
    let square = 0;
    for (let j = 0; j < dims; j++)
      square += (points[row * dims + j] - core[j]) * (points[row * dims + j] - core[j]);
    least = Math.min(least, square / (core[dims] * core[dims]));
  }
  return Math.sqrt(least);
}

/** A ball about some rows of each cell. It reaches past them by as much as they lie apart, up to `overhang`. */
function ballsAbout(
  { values, dims }: Matrix,
  cells: number[],
  reaches: Float64Array,
  rows: number[],
  overhang: number,
): number[][] {
  const members = new Map<number, number[]>();
  for (const row of rows) if (!members.get(cells[row])?.push(row)) members.set(cells[row], [row]);
  // Copies of one row have no extent of their own.
  const least = Math.min(
    overhang,
    reaches.reduce((low, reach) => (reach > 0 ? Math.min(low, reach) : low), Infinity),
  );
  return [...members.values()].flatMap((own) => {
    if (own.length < CORES.leastRows) return [];
    const center = new Float64Array(dims);
    for (const row of own) for (let j = 0; j < dims; j++) center[j] += values[row * dims + j] / own.length;
    const farthest = own.reduce(
      (most, row) => Math.max(most, squaredDistance(values, row, center, 0, dims)),
      0,
    );
    const apart = own.reduce((most, row) => Math.max(most, reaches[row]), least);
    const radius = Math.sqrt(farthest) + Math.min(apart, overhang);
    if (!(radius > 0 && Number.isFinite(radius))) return [];
    return [[...center.map((value) => shortened(value, radius)), shortened(radius)]];
  });
}

/** From an even sample, with the cell of each row, and the cells whose rows are sparse. */
export function coresOf(
  loops: SampleLoops,
  all: Matrix,
  allCells: ArrayLike<number>,
  sparse: number[],
): Pick<Norms, 'cores' | 'scattered'> {
  const { dims } = all;
  const taken = thinned(
    Array.from(allCells, (_, row) => row),
    Math.sqrt(CORES.work / dims),
  );
  const sample = { values: takeRows(all.values, dims, taken), dims };
  const cells = taken.map((row) => allCells[row]);
  const count = Math.min(CORES.neighbours, taken.length - 1);
  if (count < 1) return {};
  const { squares } = loops.neighbours(sample, count);
  const reaches = Float64Array.from(taken, (_, row) => Math.sqrt(squares[(row + 1) * count - 1]));
  const sparsest = upperFence(reaches, FALSE_ALARMS.together);
  const rows = [...taken.keys()];
  const isSparse = new Set(sparse);

  // A sparse cell may be just the thin edge of a shape. The background is what lies well away from the dense cells.
  const inDense = rows.filter((row) => !isSparse.has(cells[row]) && reaches[row] <= sparsest);
  const middling = quantileOf(takeRows(reaches, 1, inDense).sort(), 0.5) ?? 0;
  const rough = ballsAbout(sample, cells, reaches, inDense, CORES.away * middling);
  const isAway = rows.map(
    (row) => isSparse.has(cells[row]) && coreScore(rough, sample.values, row, dims) > CORES.away,
  );
  const background = reaches.filter((_, row) => isAway[row]).sort();
  const hasBackground = background.length >= CORES.neighbours;
  const limit = hasBackground ? CORES.margin * quantileOf(background, CORES.background) : Infinity;
  const dense = rows.filter((row) => !isAway[row] && reaches[row] <= Math.min(limit, sparsest));
  const cores = ballsAbout(sample, cells, reaches, dense, CORES.overhang * limit);
  return cores.length > 0 ? { cores, ...(hasBackground && { scattered: true }) } : {};
}
