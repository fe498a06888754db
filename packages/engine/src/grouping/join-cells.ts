/** Joins small cells into shapes: each peak of density takes the cells that the densest ways lead to. */
import { sequence } from '@pfkmeans/shared/numeric/random';
import { sumOf } from '@pfkmeans/shared/numeric/rows';
import { kmeans } from '../select/geometry/fits.js';
import { clusterWeights, type Labelling, membersOf, type Sample, subset } from '../select/geometry/points.js';
import type { Context } from '../space/context.js';
import { Density, type Link, Sets } from './density.js';
import { findPeaks, growTree, type Seeds, type Tree } from './peaks.js';
import { DENSITY, SCATTER } from './shape-parameters.js';

export interface Limits {
  minK: number;
  maxK: number;
}

/** The shape of each cell. */
export interface Joined extends Labelling {
  /** By cell: 1 for the background. */
  scattered: Uint8Array;
  /** For each shape that there would be without limits on k: how clearly it stands out, where 1 is just enough. */
  evidence: number[];
}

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

/** Follows the links, shortest first, but never from one peak to another. */
function spread({ labels, evidence }: Seeds, links: Link[]): Labelling {
  const sets = new Sets(labels.length);
  const owners = labels.slice();
  for (const { from, to } of links) {
    const [a, b] = [owners[sets.find(from)], owners[sets.find(to)]];
    if (a >= 0 && b >= 0) continue;
    sets.join(from, to);
    owners[sets.find(from)] = Math.max(a, b);
  }
  return {
    k: Math.max(1, evidence.length),
    labels: labels.map((_, cell) => Math.max(0, owners[sets.find(cell)])),
  };
}

/** Halvings of the evidence's range, when weaker peaks must do. */
const HALVINGS = 10;

/** The clearest peaks that are at least `count`, or all that there are. */
function weakerPeaks(trees: Tree[], count: number): Seeds {
  let [low, high] = [0, 1];
  for (let round = 0; round < HALVINGS; round++) {
    const middle = (low + high) / 2;
    if (findPeaks(trees, middle).evidence.length >= count) low = middle;
    else high = middle;
  }
  return findPeaks(trees, low || high);
}

/** Joins shapes until `count` are left, first those that are small and near, as Ward's method does. */
function fewer(shapes: Labelling, rows: Float64Array, links: Link[], count: number): Labelling {
  const sizes = clusterWeights(rows, shapes);
  const sets = new Sets(shapes.k);
  const ends = ({ from, to }: Link): number[] => [from, to].map((cell) => sets.find(shapes.labels[cell]));
  const cost = (link: Link): number => link.reach * Math.min(...ends(link).map((shape) => sizes[shape]));
  let between = links;
  for (let k = shapes.k; k > count; k--) {
    between = between.filter((link) => new Set(ends(link)).size > 1);
    const [a, b] = ends(between.reduce((best, link) => (cost(link) < cost(best) ? link : best)));
    sets.join(a, b);
    sizes[a] += sizes[b];
  }
  const kept = [...sizes.keys()].filter((shape) => sets.find(shape) === shape);
  return { k: kept.length, labels: shapes.labels.map((shape) => kept.indexOf(sets.find(shape))) };
}

/** Where no valley is left, k-means halves the heaviest shape until there are `count`. */
async function more(context: Context, shapes: Labelling, cells: Sample, count: number): Promise<Labelling> {
  const random = sequence(context.stream('shapes/halves'));
  const labels = shapes.labels.slice();
  let { k } = shapes;
  for (; k < Math.min(count, labels.length); k++) {
    const members = membersOf({ k, labels });
    const sizes = clusterWeights(cells.weights, { k, labels }).map((size, c) =>
      members[c].length > 1 ? size : 0,
    );
    const own = members[sizes.indexOf(Math.max(...sizes))];
    const [[halves]] = await kmeans([subset(cells, own)], 2, 1, random);
    for (const [i, cell] of own.entries()) if (halves.labels[i] === 1) labels[cell] = k;
    await context.yieldTurn();
  }
  return { k, labels };
}

/** The cells that are far sparser than the dense part of their shape. */
function background(density: Density, shapes: Labelling, seeds: Seeds): Uint8Array {
  const { rows, size } = density;
  const radii = density.radii(SCATTER.scale);
  const among = (cells: ArrayLike<number>, share: number): number =>
    quantile(
      Float64Array.from(cells, (cell) => radii[cell]),
      Float64Array.from(cells, (cell) => rows[cell]),
      share,
    );
  const cores = membersOf({
    k: shapes.k + 1,
    labels: shapes.labels.map((own, cell) => (seeds.cores[cell] ? own : shapes.k)),
  });
  const members = membersOf(shapes);
  const usual = members.map((own, shape) => among(cores[shape].length > 0 ? cores[shape] : own, 0.5));
  const ratios = radii.map((radius, cell) => radius / usual[shapes.labels[cell]]);
  const sparse = [...ratios.keys()].filter((cell) => ratios[cell] >= SCATTER.sparse);
  const isPlain = sparse.reduce((sum, cell) => sum + rows[cell], 0) >= SCATTER.plainShare * sumOf(rows);
  const least = isPlain ? SCATTER.chance * among(sparse, 0.5) : Number.POSITIVE_INFINITY;
  return new Uint8Array(size).map((_, cell) =>
    Number(
      ratios[cell] >= SCATTER.remote || (radii[cell] >= least && ratios[cell] >= Math.sqrt(SCATTER.sparse)),
    ),
  );
}

/** The cells are distinct. `step` is the coarsest rounding of their coordinates. */
export async function joinCells(
  context: Context,
  cells: Sample,
  step: number,
  { minK, maxK }: Limits,
): Promise<Joined> {
  if (cells.weights.length === 1)
    return { k: 1, labels: new Int32Array(1), scattered: new Uint8Array(1), evidence: [] };
  const density = new Density(cells);
  const trees: Tree[] = [];
  const ways: Link[][] = [];
  for (const scale of DENSITY.scales) {
    await context.yieldTurn();
    const links = density.tree(density.radii(scale));
    ways.push(links);
    trees.push(growTree(density, links, scale, DENSITY.steps * step));
  }
  const [links] = ways;
  const clear = findPeaks(trees, 1);
  const seeds = Math.max(1, clear.evidence.length) < minK ? weakerPeaks(trees, minK) : clear;
  let shapes = spread(seeds, links);
  const scattered = background(density, shapes, seeds);
  const most = seeds === clear ? maxK : minK;
  if (shapes.k > most)
    shapes = fewer(
      shapes,
      density.rows.map((rows, cell) => rows * (1 - scattered[cell])),
      links,
      most,
    );
  if (shapes.k < minK) shapes = await more(context, shapes, cells, minK);
  return { ...shapes, scattered, evidence: clear.evidence };
}
