/** Where round clusters and free shapes differ on the same cells, and which of them the density speaks against. */
import { squaredDistance, sumOf } from '@pfkmeans/shared/numeric/rows';
import {
  centred,
  clusterMeans,
  clusterWeights,
  type Labelling,
  membersOf,
  type Sample,
  subset,
} from '../select/geometry/points.js';
import { Sets } from './density.js';
import type { Joined } from './join-cells.js';
import { AUTO } from './shape-parameters.js';

/** Shares of the pairs of rows that either answer puts together, without the background. */
export interface Faults {
  /** Round clusters join them across a gap. */
  mixed: number;
  /** Round clusters part them within an even or hollow shape, where there is no dip. */
  cut: number;
  /** Free shapes join them across a dip between round clusters. */
  merged: number;
}

/** Mardia's kurtosis over that of a Gaussian: 2/3 for an even disc, and 1/2 for a ring. */
function kurtosisOf(sample: Sample): number {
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

/** Joins the pieces of one shape that are neighbours with no dip between them. */
function withoutDips(shape: Sample, pieces: Labelling): Sets {
  const { values, weights, dims, loops } = shape;
  const means = clusterMeans(shape, pieces);
  const sets = new Sets(pieces.k);
  if (pieces.k === 1) return sets;
  const { indexes } = loops.neighbours(shape, 2, means);
  const members = membersOf(pieces);
  const pairs = new Set<number>();
  for (let row = 0; row < weights.length; row++) {
    const [a, b] = [indexes[2 * row], indexes[2 * row + 1]];
    pairs.add(Math.min(a, b) * pieces.k + Math.max(a, b));
  }
  for (const pair of pairs) {
    const [a, b] = [Math.floor(pair / pieces.k), pair % pieces.k];
    const apart = squaredDistance(means, a, means, b, dims);
    // Three slabs of equal width across the line between the means: at each of them, and halfway.
    const slabs = [0, 0, 0];
    for (const row of [...members[a], ...members[b]]) {
      const along =
        1 +
        (squaredDistance(values, row, means, a, dims) - squaredDistance(values, row, means, b, dims)) / apart;
      const slab = Math.round(along);
      if (slab >= 0 && slab <= 2 && Math.abs(along - slab) < 1 / 3) slabs[slab] += weights[row];
    }
    if (slabs[1] >= AUTO.dip * Math.min(slabs[0], slabs[2])) sets.join(a, b);
  }
  return sets;
}

const pairsIn = (sizes: Float64Array): number => sumOf(sizes.map((size) => size * size));

export function faultsOf(cells: Sample, free: Joined, round: Labelling): Faults {
  const total = sumOf(cells.weights);
  const weights = cells.weights.map((weight, cell) => (free.scattered[cell] ? 0 : weight / total));
  let [both, cut, merged] = [0, 0, 0];
  for (const members of membersOf(free)) {
    const own = members.filter((cell) => weights[cell] > 0);
    if (own.length === 0) continue;
    const shape = subset({ ...cells, weights }, own);
    const names = [...new Set(Array.from(own, (cell) => round.labels[cell]))];
    const pieces = {
      k: names.length,
      labels: Int32Array.from(own, (cell) => names.indexOf(round.labels[cell])),
    };
    const sets = withoutDips(shape, pieces);
    const wholes = { k: pieces.k, labels: pieces.labels.map((piece) => sets.find(piece)) };
    const [inPieces, inWholes] = [pieces, wholes].map((each) => pairsIn(clusterWeights(shape.weights, each)));
    const inShape = pairsIn(Float64Array.of(sumOf(shape.weights)));
    both += inPieces;
    merged += inShape - inWholes;
    if (pieces.k > 1 && kurtosisOf(shape) < AUTO.flat) cut += inWholes - inPieces;
  }
  const [inFree, inRound] = [free, round].map((each) => pairsIn(clusterWeights(weights, each)));
  const either = inFree + inRound - both;
  return { mixed: (inRound - both) / either, cut: cut / either, merged: merged / either };
}
