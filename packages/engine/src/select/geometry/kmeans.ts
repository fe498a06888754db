/**
 * k-means on a small sample, in plain loops. The search makes hundreds of these fits, each so small that
 * a task for every iteration would cost more than the arithmetic.
 */
import { rowOf, sumOf } from '@pfkmeans/shared/numeric/rows';
import { SETTLING, SWEEP } from '../parameters/parameters.js';
import type { Labelling, Sample } from './points.js';

export interface SampleFit extends Labelling {
  centers: Float64Array;
  cost: number;
}

/** Two sums side by side, since each addition would otherwise wait for the one before. */
export function squareBetween(
  a: Float64Array,
  from: number,
  b: Float64Array,
  to: number,
  dims: number,
): number {
  let even = 0;
  let odd = 0;
  let j = 0;
  for (; j + 1 < dims; j += 2) {
    const first = a[from + j] - b[to + j];
    const second = a[from + j + 1] - b[to + j + 1];
    even += first * first;
    odd += second * second;
  }
  const last = j < dims ? a[from + j] - b[to + j] : 0;
  return even + odd + last * last;
}

/** Labels, with Hamerly's bounds on each row's distance to its own centre and to the nearest other. */
interface Bounds {
  labels: Int32Array;
  upper: Float64Array;
  lower: Float64Array;
}

function assignRow(
  values: Float64Array,
  dims: number,
  row: number,
  centers: Float64Array,
  bounds: Bounds,
): void {
  let best = Number.POSITIVE_INFINITY;
  let second = Number.POSITIVE_INFINITY;
  let label = 0;
  for (let center = 0, at = 0; at < centers.length; center++, at += dims) {
    const square = squareBetween(values, row * dims, centers, at, dims);
    if (square < best) {
      second = best;
      best = square;
      label = center;
    } else if (square < second) second = square;
  }
  bounds.labels[row] = label;
  bounds.upper[row] = Math.sqrt(best);
  bounds.lower[row] = Math.sqrt(second);
}

function assignAll({ values, weights, dims }: Sample, centers: Float64Array): Bounds {
  const rows = weights.length;
  const bounds = {
    labels: new Int32Array(rows),
    upper: new Float64Array(rows),
    lower: new Float64Array(rows),
  };
  for (let row = 0; row < rows; row++) assignRow(values, dims, row, centers, bounds);
  return bounds;
}

/** Gives each row to its nearest centre. */
export function nearestCenters(sample: Sample, centers: Float64Array): Labelling {
  return { k: centers.length / sample.dims, labels: assignAll(sample, centers).labels };
}

/** The weighted sum of each cluster's rows, followed by their weight and their count. */
function addRow(
  { values, weights, dims }: Sample,
  row: number,
  sums: Float64Array,
  label: number,
  sign: number,
) {
  const at = label * (dims + 2);
  const weight = sign * weights[row];
  for (let j = 0; j < dims; j++) sums[at + j] += weight * values[row * dims + j];
  sums[at + dims] += weight;
  sums[at + dims + 1] += sign;
}

/** Moves each centre that has rows to their mean, and notes how far. */
function moveCenters(centers: Float64Array, sums: Float64Array, moves: Float64Array, dims: number): void {
  for (let center = 0; center < moves.length; center++) {
    const at = center * (dims + 2);
    let square = 0;
    for (let j = 0; j < dims && sums[at + dims + 1] > 0 && sums[at + dims] > 0; j++) {
      const step = sums[at + j] / sums[at + dims] - centers[center * dims + j];
      centers[center * dims + j] += step;
      square += step * step;
    }
    moves[center] = Math.sqrt(square);
  }
}

/** Assigns anew the rows whose bounds the moves have made to cross, and counts those that change cluster. */
function followMoves(
  sample: Sample,
  centers: Float64Array,
  moves: Float64Array,
  bounds: Bounds,
  sums: Float64Array,
) {
  const { values, dims } = sample;
  const { labels, upper, lower } = bounds;
  const longest = moves.reduce((most, move) => Math.max(most, move));
  let changed = 0;
  for (let row = 0; row < labels.length; row++) {
    const label = labels[row];
    upper[row] += moves[label];
    lower[row] -= longest;
    if (upper[row] <= lower[row]) continue;
    upper[row] = Math.sqrt(squareBetween(values, row * dims, centers, label * dims, dims));
    if (upper[row] <= lower[row]) continue;
    assignRow(values, dims, row, centers, bounds);
    if (labels[row] === label) continue;
    addRow(sample, row, sums, label, -1);
    addRow(sample, row, sums, labels[row], 1);
    changed++;
  }
  return changed;
}

function costOf({ values, weights, dims }: Sample, centers: Float64Array, labels: Int32Array): number {
  let cost = 0;
  for (let row = 0; row < labels.length; row++)
    cost += weights[row] * squareBetween(values, row * dims, centers, labels[row] * dims, dims);
  return cost;
}

/** Lloyd's algorithm from these centres. */
export function settle(sample: Sample, start: Float64Array, stop = SETTLING.rough): SampleFit {
  const { dims } = sample;
  const centers = start.slice();
  const k = centers.length / dims;
  const bounds = assignAll(sample, centers);
  const { labels } = bounds;
  const sums = new Float64Array(k * (dims + 2));
  const moves = new Float64Array(k);
  for (let row = 0; row < labels.length; row++) addRow(sample, row, sums, labels[row], 1);
  for (let iteration = 0; iteration < stop.iterations; iteration++) {
    moveCenters(centers, sums, moves, dims);
    if (followMoves(sample, centers, moves, bounds, sums) <= stop.moving * labels.length) break;
  }
  return { k, labels, centers, cost: costOf(sample, centers, labels) };
}

function drawBy(chances: Float64Array, random: () => number): number {
  let left = random() * sumOf(chances);
  let row = 0;
  while (row < chances.length - 1 && left >= chances[row]) left -= chances[row++];
  return row;
}

/** Fills `next` with each row's cost if row `added` became a centre too, and gives their sum. */
function costsWith(
  { values, weights, dims }: Sample,
  costs: Float64Array,
  added: number,
  next: Float64Array,
) {
  let total = 0;
  for (let row = 0; row < costs.length; row++) {
    const cost = weights[row] * squareBetween(values, row * dims, values, added * dims, dims);
    next[row] = Math.min(cost, costs[row]);
    total += next[row];
  }
  return total;
}

/** A way to draw k starting centres. */
export type Seeding = (sample: Sample, k: number, random: () => number) => Float64Array;

/** Greedy k-means++: each centre is the better of some rows drawn by their squared distance. */
export const seedByDistance: Seeding = (sample, k, random) => {
  const { values, weights, dims } = sample;
  const centers = new Float64Array(k * dims);
  let [costs, best, tried] = [0, 1, 2].map(() => new Float64Array(weights.length));
  costs.fill(Number.POSITIVE_INFINITY);
  for (let center = 0; center < k; center++) {
    let least = Number.POSITIVE_INFINITY;
    for (let trial = 0; trial < (center === 0 ? 1 : SWEEP.seedTrials); trial++) {
      const row = drawBy(center === 0 ? weights : costs, random);
      const cost = costsWith(sample, costs, row, tried);
      if (trial > 0 && cost >= least) continue;
      least = cost;
      [best, tried] = [tried, best];
      centers.set(rowOf(values, dims, row), center * dims);
    }
    [costs, best] = [best, costs];
  }
  return centers;
};

/** Rows drawn by weight alone, which seldom meets an outlier. */
export const seedByWeight: Seeding = ({ values, weights, dims }, k, random) => {
  const centers = new Float64Array(k * dims);
  for (let center = 0; center < k; center++)
    centers.set(rowOf(values, dims, drawBy(weights, random)), center * dims);
  return centers;
};

/** The fits from several starts, lowest cost first. */
export function kmeans(
  sample: Sample,
  k: number,
  starts: number,
  random: () => number,
  seed = seedByDistance,
): SampleFit[] {
  return Array.from({ length: starts }, () => settle(sample, seed(sample, k, random))).sort(
    (a, b) => a.cost - b.cost,
  );
}
