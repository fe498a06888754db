/** Which cells are a thin background, and no part of a shape. */
import { sumOf, takeRows } from '@pfkmeans/shared/numeric/rows';
import { type Labelling, membersOf, nearestCenters, type Sample, subset } from '../select/geometry/points.js';
import type { Seeds } from './peaks.js';
import { quantile } from './shape-form.js';
import { SCATTER } from './shape-parameters.js';

/** By cell: the rows that it counts as, the radius that holds `SCATTER.scale` of them, and that for four times as many. */
export type Crowding = Record<'rows' | 'radii' | 'wider', Float64Array>;

export interface Background {
  /** By cell: 1 if it is scattered. */
  scattered: Uint8Array;
  /** Many of those have one density. */
  isLevel: boolean;
}

/** The cells that are far sparser than the core of their shape. `valley` is the least reach between two shapes. */
export function background(
  shapes: Labelling,
  { rows, radii, wider }: Crowding,
  { cores }: Seeds,
  valley: number,
): Background {
  const radiusIn = (cells: ArrayLike<number>, share = 0.5): number =>
    quantile(takeRows(radii, 1, cells), takeRows(rows, 1, cells), share);
  const members = membersOf(shapes);
  const inCores = members.map((own) =>
    own.some((cell) => cores[cell]) ? own.filter((cell) => cores[cell]) : own,
  );
  const usual = inCores.map((own) => radiusIn(own));
  const tops = inCores.map((own) => radiusIn(own, SCATTER.top));
  const ratios = radii.map((radius, cell) => radius / usual[shapes.labels[cell]]);
  const fences = members.map((own, shape) => {
    const [low, high] = [radiusIn(own, 0.25), radiusIn(own, 0.75)];
    const { least, most } = SCATTER.fence;
    return Math.min(
      most,
      Math.max(least, (high / usual[shape]) * (high / low) * (high / low) * (high / low)),
    );
  });
  const sparse = [...ratios.keys()].filter((cell) => ratios[cell] >= SCATTER.sparse);
  const level = radiusIn(sparse);
  const isLine =
    2 * sparse.filter((cell) => wider[cell] > SCATTER.growth * radii[cell]).length > sparse.length;
  // The rows of a tail get ever fewer as they get sparser. Those of a background gather at one density.
  const rowsAround = (radius: number): number =>
    sumOf(
      rows.filter(
        (_, cell) =>
          ratios[cell] >= SCATTER.outside &&
          Math.max(radii[cell] / radius, radius / radii[cell]) < SCATTER.band,
      ),
    );
  const least = SCATTER.chance * level;
  const isLevel =
    !isLine && valley <= SCATTER.valley * level && rowsAround(level) > rowsAround(least) + SCATTER.fewestRows;
  const scattered = Uint8Array.from(ratios, (ratio, cell) =>
    Number(
      ratio >= fences[shapes.labels[cell]] ||
        (isLevel && radii[cell] >= Math.max(least, SCATTER.edge * tops[shapes.labels[cell]])),
    ),
  );
  return { scattered, isLevel };
}

/** Gives each scattered cell to the shape that is nearest to it. */
export function toNearestShape(cells: Sample, { labels }: Labelling, scattered: Uint8Array): Int32Array {
  const [dense, thin] = [0, 1].map((flag) => [...labels.keys()].filter((cell) => scattered[cell] === flag));
  const moved = labels.slice();
  if (thin.length === 0) return moved;
  const nearest = nearestCenters(subset(cells, thin), subset(cells, dense).values).labels;
  for (const [i, cell] of thin.entries()) moved[cell] = labels[dense[nearest[i]]];
  return moved;
}
