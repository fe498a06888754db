/** The form of one shape, in up to three columns: whether it is bent, even or bell-shaped, and where it has dips. */
import { squaredDistance, sumOf } from '@pfkmeans/shared/numeric/rows';
import {
  centred,
  clusterMeans,
  type Labelling,
  membersOf,
  type Sample,
  spreadWithin,
} from '../select/geometry/points.js';
import { FORM, SCATTER } from './shape-parameters.js';

/** The value that has this share of the weight below it. */
export function quantile(values: Float64Array, weights: Float64Array, share: number): number {
  const order = [...values.keys()].sort((a, b) => values[a] - values[b]);
  let left = share * sumOf(weights);
  for (const at of order) {
    left -= weights[at];
    if (left <= 0) return values[at];
  }
  return values[order[order.length - 1]];
}

/** Mardia's kurtosis over that of a Gaussian: 2/3 for an even disc, and 1/2 for a ring. */
export function kurtosisOf(sample: Sample): number {
  const { values, weights, dims } = centred(sample);
  const total = sumOf(weights);
  const product = (a: Float64Array, b: Float64Array): number =>
    sumOf(a.map((x, row) => x * b[row] * weights[row])) / total;
  // Gram-Schmidt whitens the columns.
  const axes: Float64Array[] = [];
  for (let j = 0; j < dims; j++) {
    let axis = weights.map((_, row) => values[row * dims + j]);
    const before = product(axis, axis);
    for (const other of axes) {
      const overlap = product(axis, other);
      axis = axis.map((x, row) => x - overlap * other[row]);
    }
    const variance = product(axis, axis);
    if (variance > 2 ** -40 * before) axes.push(axis.map((x) => x / Math.sqrt(variance)));
  }
  const squares = weights.map((_, row) => axes.reduce((sum, axis) => sum + axis[row] * axis[row], 0));
  return product(squares, squares) / (axes.length * (axes.length + 2));
}

/** By dimensions from 1: the volume of a unit ball, and one over the density at the median row of a standard Gaussian. */
const VOLUMES = [
  { ball: 2, gaussian: 3.15 },
  { ball: Math.PI, gaussian: 4 * Math.PI },
  { ball: (4 * Math.PI) / 3, gaussian: 51.4 },
];

/**
 * Whether a Gaussian of the shape's covariance takes far more room than its rows do. For a convex shape they are alike.
 * The weights are rows, and `radii` hold `scale` of them.
 */
export function isBent(shape: Sample, radii: Float64Array, scale = SCATTER.scale): boolean {
  const { dims, weights, loops } = shape;
  const [radius, balls] = [quantile(radii, weights, 0.5), sumOf(weights) / scale];
  const variances = loops.eigenvalues(spreadWithin(shape, undefined, 'covariances'), dims);
  const { ball, gaussian } = VOLUMES[dims - 1];
  // No axis counts as thinner than a ball.
  const widths = variances.map((variance) =>
    Math.sqrt(variance / (radius * radius) + 1 / (variances.length + 2)),
  );
  return widths.reduce((volume, width) => volume * width, gaussian) >= FORM.bent * ball * balls;
}

/**
 * For each piece of a shape, the weight at its densest border and that at the middles of the two pieces there.
 * Each two neighbours are cut across the
 * line between their means into three slabs: at each mean, and halfway.
 */
export function crossingsOf(shape: Sample, pieces: Labelling): { border: number; middle: number }[] {
  const { values, weights, dims, loops } = shape;
  const means = clusterMeans(shape, pieces);
  const { indexes } = loops.neighbours(shape, 2, means);
  const members = membersOf(pieces);
  return members.map((own, a) => {
    const slabsWith = [
      ...new Set(Array.from(own, (row) => indexes[2 * row + Number(indexes[2 * row] === a)])),
    ].map((b) => {
      const apart = squaredDistance(means, a, means, b, dims);
      const slabs = [0, 0, 0];
      for (const row of [...own, ...members[b]]) {
        const along =
          1 +
          (squaredDistance(values, row, means, a, dims) - squaredDistance(values, row, means, b, dims)) /
            apart;
        const slab = Math.round(along);
        if (slab >= 0 && slab <= 2 && Math.abs(along - slab) < FORM.slab) slabs[slab] += weights[row];
      }
      return { border: slabs[1], middle: Math.sqrt(slabs[0] * slabs[2]) };
    });
    return slabsWith.reduce((best, other) => (other.border > best.border ? other : best));
  });
}
