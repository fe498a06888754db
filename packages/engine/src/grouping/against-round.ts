/** Where round clusters and free shapes differ on the same cells, and which of them the density speaks against. */
import { rowOf, sumOf, takeRows } from '@pfkmeans/shared/numeric/rows';
import {
  clusterMeans,
  clusterWeights,
  type Labelling,
  membersOf,
  project,
  type Sample,
  subset,
} from '../select/geometry/points.js';
import type { Joined } from './join-cells.js';
import { crossingsOf, isBent, kurtosisOf, quantile } from './shape-form.js';
import { AUTO, FORM } from './shape-parameters.js';

/** Shares of the rows in the dense parts of the shapes. Two good answers may well differ at the edges. */
export interface Faults {
  /** Round clusters put them with a larger shape, across a gap. */
  mixed: number;
  /** Round clusters part them from the rest of an even or bent shape. */
  cut: number;
  /** Free shapes join them across a dip between round clusters. */
  merged: number;
}

/** Whether the borders have less than this part of the rows at the middles. A few stray rows are no piece. */
function hasDips(shape: Sample, pieces: Labelling, dip: number): boolean {
  const sizes = clusterWeights(shape.weights, pieces);
  const least = AUTO.leastPiece * Math.max(...sizes);
  const large = [...sizes.keys()].filter((piece) => sizes[piece] >= least);
  if (large.length < 2) return false;
  const kept = [...pieces.labels.keys()].filter((cell) => sizes[pieces.labels[cell]] >= least);
  const labels = Int32Array.from(kept, (cell) => large.indexOf(pieces.labels[cell]));
  const crossings = crossingsOf(subset(shape, kept), { k: large.length, labels });
  return crossings.reduce((sum, { border, middle }) => sum + border - dip * middle, 0) < 0;
}

/** Whether the pieces are bell-shaped on average, also towards their neighbours, which those of a blurred line are not. */
function areBells(shape: Sample, pieces: Labelling): boolean {
  const { dims, loops } = shape;
  const sizes = clusterWeights(shape.weights, pieces);
  const means = clusterMeans(shape, pieces);
  const { indexes: nearest } = loops.neighbours({ values: means, dims }, 1);
  let [around, along] = [0, 0];
  for (const [piece, own] of membersOf(pieces).entries()) {
    const axis = rowOf(means, dims, piece).map((x, j) => x - means[nearest[piece] * dims + j]);
    around += sizes[piece] * (kurtosisOf(subset(shape, own)) || 0);
    along += sizes[piece] * (kurtosisOf(project(subset(shape, own), axis)) || 0);
  }
  return around >= FORM.bell * sumOf(sizes) && along >= AUTO.bellPieces * sumOf(sizes);
}

/** Who is at fault where round clusters divide a convex shape into pieces, the largest of which goes into it `count` times. */
function faultIn(
  shape: Sample,
  pieces: Labelling,
  count: number,
  isClear: boolean,
): 'cut' | 'merged' | undefined {
  const isEven = kurtosisOf(shape) < (count >= AUTO.many.pieces ? AUTO.many.kurtosis : FORM.bell);
  // Gaussians side by side are flat as a whole too, but each of them is not.
  const isFlat = isEven && !areBells(shape, pieces);
  if (hasDips(shape, pieces, isFlat ? AUTO.evenDip : FORM.dip)) return 'merged';
  return isClear && isEven ? 'cut' : undefined;
}

/** `logged` are the cells as the round clusters see them, if that is by logarithms. */
export function faultsOf(cells: Sample, free: Joined, round: Labelling, logged?: Sample): Faults {
  const faults = { cut: 0, merged: 0 };
  /** By round cluster: the most weight that one shape has in it. */
  const greatest = new Float64Array(round.k);
  const wholes = [0, 0];
  let plain = 0;
  for (const [index, members] of membersOf(free).entries()) {
    const own = members.filter((cell) => !free.scattered[cell]);
    if (own.length === 0) continue;
    const shape = subset({ ...cells, weights: free.rows }, own);
    const radii = takeRows(free.radii, 1, own);
    const names = [...new Set(Array.from(own, (cell) => round.labels[cell]))];
    const pieces = {
      k: names.length,
      labels: Int32Array.from(own, (cell) => names.indexOf(round.labels[cell])),
    };
    const bent = own.length >= AUTO.fewestForBent && isBent(shape, radii);
    // The thin ends of a curve are no edge, but as much its own as the middle.
    const widest = quantile(radii, shape.weights, bent ? AUTO.ofBent : AUTO.densest);
    const sizes = clusterWeights(
      takeRows(cells.weights, 1, own).map((weight, i) => (radii[i] <= widest ? weight : 0)),
      pieces,
    );
    const [whole, largest] = [sumOf(sizes), Math.max(...sizes)];
    wholes.push(whole);
    const isClear = free.evidence[index] >= AUTO.sure;
    // A convex shape that only just stands out is no reason to overrule the clusters that a search has found.
    if (isClear || bent || round.k === 1) {
      plain += whole;
      for (const [piece, name] of names.entries()) greatest[name] = Math.max(greatest[name], sizes[piece]);
    }
    if (largest === whole) continue;
    // Skewed groups meet in a corner, like one bent shape, and only their logarithms show the gaps.
    const areApart = logged && hasDips(subset({ ...logged, weights: free.rows }, own), pieces, AUTO.logDip);
    const fault = areApart ? 'merged' : bent ? 'cut' : faultIn(shape, pieces, whole / largest, isClear);
    if (fault) faults[fault] += whole - largest;
  }
  const total = wholes.reduce((sum, whole) => sum + whole);
  const [, second] = wholes.sort((a, b) => b - a);
  if (second < AUTO.secondShare * total) return { mixed: 0, cut: 0, merged: 0 };
  return { mixed: (plain - sumOf(greatest)) / total, cut: faults.cut / total, merged: faults.merged / total };
}
