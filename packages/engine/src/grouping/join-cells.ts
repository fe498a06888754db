/** Joins small cells into shapes: each peak of density takes the cells that the densest ways lead to. */
import { sequence } from '@pfkmeans/shared/numeric/random';
import { sumOf, takeRows } from '@pfkmeans/shared/numeric/rows';
import { kmeans } from '../select/geometry/fits.js';
import {
  clusterWeights,
  type Labelling,
  membersOf,
  nearestCenters,
  type Sample,
  subset,
} from '../select/geometry/points.js';
import type { Context } from '../space/context.js';
import { type Background, background, type Crowding, toNearestShape } from './background.js';
import { Density, type Link, Sets } from './density.js';
import { findPeaks, growTree, type Seeds, type Tree } from './peaks.js';
import { crossingsOf, isBent, kurtosisOf } from './shape-form.js';
import { AUTO, DENSITY, FORM, SCATTER, TOUCHING } from './shape-parameters.js';

export interface Limits {
  minK: number;
  maxK: number;
}

/** Distinct cells, and the coarsest step to which their coordinates are rounded. */
export interface Layout {
  cells: Sample;
  step: number;
}

/** The shape of each cell. */
export interface Joined extends Labelling, Crowding, Background {
  /** For each shape that there would be without limits on k: how clearly it stands out, where 1 is just enough. */
  evidence: number[];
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

/** The Gaussians that a shape consists of, if several do, with the evidence for each. The weights are rows. */
async function gaussiansIn(
  shape: Sample,
  random: () => number,
): Promise<{ centers: Float64Array; evidence: number[] } | undefined> {
  const most = Math.min(
    TOUCHING.most,
    Math.floor(Math.min(sumOf(shape.weights), shape.weights.length) / TOUCHING.fewestRows),
  );
  for (let k = most; k > 1; k--) {
    const [[fit]] = await kmeans([shape], k, TOUCHING.starts, random);
    if (clusterWeights(shape.weights, fit).some((rows) => rows < TOUCHING.fewestRows)) continue;
    const evidence = crossingsOf(shape, fit).map(({ border, middle }) =>
      border < FORM.dip * middle ? (Math.sqrt(middle) - Math.sqrt(border)) / TOUCHING.depth : 0,
    );
    if (
      evidence.every((own) => own >= 1) &&
      membersOf(fit).every((own) => kurtosisOf(subset(shape, own)) >= FORM.bell)
    )
      return { centers: fit.centers, evidence };
  }
  return undefined;
}

/** Divides the shapes that are Gaussians which touch. */
async function withGaussiansApart(context: Context, density: Density, joined: Joined): Promise<Joined> {
  const { cells } = density;
  if (cells.dims > AUTO.mostColumns) return joined;
  const random = sequence(context.stream('shapes/gaussians'));
  const [labels, evidence] = [joined.labels.slice(), [...joined.evidence]];
  const thin = density.radii(FORM.thinScale);
  let { k } = joined;
  for (const [index, members] of membersOf(joined).entries()) {
    const own = members.filter((cell) => !joined.scattered[cell]);
    const shape = subset({ ...cells, weights: joined.rows }, own);
    if (own.length < 2 * TOUCHING.fewestRows || isBent(shape, takeRows(joined.radii, 1, own))) continue;
    if (isBent(shape, takeRows(thin, 1, own), FORM.thinScale)) continue;
    const found = await gaussiansIn(shape, random);
    await context.yieldTurn();
    if (!found) continue;
    const numbers = found.evidence.map((_, piece) => (piece === 0 ? index : k++));
    for (const [piece, number] of numbers.entries()) evidence[number] = found.evidence[piece];
    for (const [i, piece] of nearestCenters(subset(cells, members), found.centers).labels.entries())
      labels[members[i]] = numbers[piece];
  }
  return { ...joined, k, labels, evidence };
}

export async function joinCells(
  context: Context,
  { cells, step }: Layout,
  { minK, maxK }: Limits,
): Promise<Joined> {
  if (cells.weights.length === 1)
    return {
      k: 1,
      labels: new Int32Array(1),
      scattered: new Uint8Array(1),
      rows: Float64Array.of(1),
      radii: Float64Array.of(1),
      wider: Float64Array.of(1),
      isLevel: false,
      evidence: [],
    };
  const density = new Density(cells, step);
  const trees: Tree[] = [];
  const ways: Link[][] = [];
  for (const scale of DENSITY.scales) {
    await context.yieldTurn();
    const links = density.tree(density.radii(scale));
    ways.push(links);
    trees.push(growTree(density, links, scale, DENSITY.steps * step));
  }
  const [links] = ways;
  const crowding = {
    rows: density.rows,
    wider: density.radii(4 * SCATTER.scale),
    radii: density.radii(SCATTER.scale).map((radius) => Math.max(radius, step)),
  };
  function grow(seeds: Seeds): Joined {
    const shapes = spread(seeds, links);
    const way = links.find(({ from, to }) => shapes.labels[from] !== shapes.labels[to]);
    const valley = way ? Math.max(way.reach, crowding.radii[way.from], crowding.radii[way.to]) : 0;
    const { scattered, isLevel } = background(shapes, crowding, seeds, valley);
    const labels = toNearestShape(cells, shapes, scattered);
    return { k: shapes.k, labels, ...crowding, scattered, isLevel, evidence: seeds.evidence };
  }
  const natural = await withGaussiansApart(context, density, grow(findPeaks(trees, 1)));
  if (natural.k >= minK && natural.k <= maxK) return natural;

  const k = natural.k < minK ? minK : maxK;
  const weaker = natural.k < k ? grow(weakerPeaks(trees, k)) : natural;
  const start = weaker.k > natural.k ? weaker : natural;
  const dense = start.rows.map((rows, cell) => rows * (1 - start.scattered[cell]));
  const limited = start.k > k ? fewer(start, dense, links, k) : await more(context, start, cells, k);
  return { ...start, ...limited, evidence: natural.evidence };
}
