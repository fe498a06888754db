/** A free shape has no centre to speak for it. Its outline is measured on a sample of its dense rows. */
import type { Evaluation, Range, ShapeProfile } from '@pfkmeans/shared/api/evaluation';
import { type Notation, offsetOf } from '@pfkmeans/shared/api/notation';
import { rowOf, squaredDistance, sumOf } from '@pfkmeans/shared/numeric/rows';
import { type Feature, type Located, toMeasures } from '../encoders/encoders.js';
import { clustersBy } from '../grouping/clusters.js';
import type { Context, Step } from '../space/context.js';
import { fetchRows, fetchValues } from '../space/fetch-values.js';
import { sampleByCluster } from './cluster-sample.js';
import { SHAPES } from './limits.js';
import { readingOf } from './measures.js';
import type { Described } from './name-columns.js';
import type { Subject } from './subject.js';
import type { Fenced } from './wild-values.js';

/** The same clusters, and one more that takes the scattered cells from them. A cluster that has no others keeps its own. */
export async function withScatteredApart(subject: Subject): Promise<Subject> {
  const { rule, counts, scattered = [] } = subject.final;
  const loose = new Set(scattered);
  const hasDense = new Set(rule.clusters.filter((_, cell) => !loose.has(cell)));
  const clusters = rule.clusters.map((own, cell) =>
    loose.has(cell) && hasDense.has(own) ? counts.length : own,
  );
  if (!clusters.includes(counts.length)) return subject;
  return { ...subject, final: await clustersBy(subject.space, { ...rule, clusters }) };
}

/** Of a measure in some rows: its range, the values that have `SHAPES.otherSide` beyond them, and the median. */
export interface Quantiles extends Range {
  lower: number;
  upper: number;
  median: number;
}

export interface Outline extends Pick<ShapeProfile, 'separation' | 'neighbour'> {
  /** Row numbers, the most central first. */
  typical: number[];
  /** By measure: the values of the typical row that is farthest from the middle of all rows, NaN for a gap. */
  landmark: number[];
  quantiles: (Quantiles | null)[];
  /** The shapes that lie within its hollow. */
  holds: number[];
}

export interface Outlines {
  shapes: Outline[];
  /** Of all rows, by measure. */
  overall: (Quantiles | null)[];
}

interface Request {
  dims: number;
  k: number;
  /** The sample, in step. The cluster of a scattered row is k. */
  ids: Float64Array;
  clusters: Float64Array;
  weights: Float64Array;
  cells: Float64Array;
  cellClusters: Float64Array;
  /** Each cluster's mean as a point, and as measures; and those of all rows. */
  means: Float64Array;
  centers: number[][];
  overall: number[];
  features: Feature[];
  blocks: Located[];
  /** The first features of the columns that have ranges. */
  ranged: number[];
  fenced: Fenced[];
}

/** Gives the value that has a share of the rows' weight below it. */
function quantiler(rows: number[], valueAt: (i: number) => number, weights: Float64Array) {
  const order = rows
    .map((i) => ({ value: valueAt(i), weight: weights[i] }))
    .sort((a, b) => a.value - b.value);
  const total = order.reduce((sum, { weight }) => sum + weight, 0);
  return (share: number): number => {
    let held = 0;
    for (const { value, weight } of order) {
      held += weight;
      if (held >= share * total) return value;
    }
    return order[order.length - 1].value;
  };
}

/** Each row's own cell, and the nearest dense cell of another shape, with the distances to both. */
function nearestCells({ dims, k, clusters, cells, cellClusters }: Request, points: Float64Array) {
  return Array.from(clusters, (cluster, i) => {
    let [cell, other, own, apart] = [-1, -1, Number.POSITIVE_INFINITY, Number.POSITIVE_INFINITY];
    for (let at = 0; at < cellClusters.length && cluster < k; at++) {
      if (cellClusters[at] === k) continue;
      const square = squaredDistance(points, i, cells, at, dims);
      if (cellClusters[at] === cluster && square < own) [cell, own] = [at, square];
      if (cellClusters[at] !== cluster && square < apart) [other, apart] = [cellClusters[at], square];
    }
    return { cell, other, own: Math.sqrt(own), apart: Math.sqrt(apart) };
  });
}

type Nearest = ReturnType<typeof nearestCells>;

/** The rows at the centres of cells that together lie nearest to all the shape's rows, chosen greedily as in k-medoids. */
function typicalOf(
  { dims, weights }: Request,
  points: Float64Array,
  near: Nearest,
  rows: number[],
): number[] {
  const byCell = new Map<number, { row: number; weight: number }>();
  for (const i of rows) {
    const { row, weight } = byCell.get(near[i].cell) ?? { row: i, weight: 0 };
    byCell.set(near[i].cell, { row: near[i].own < near[row].own ? i : row, weight: weight + weights[i] });
  }
  if (rows.length === 0) return [];
  const cells = [...byCell.values()].sort((a, b) => b.weight - a.weight).slice(0, SHAPES.mostCells);
  const apart = cells.map((a) =>
    cells.map((b) => Math.sqrt(squaredDistance(points, a.row, points, b.row, dims))),
  );
  // A cell of stray rows would be chosen for lying far from the others.
  const masses = Float64Array.from(cells, ({ weight }) => weight);
  const all = [...cells.keys()];
  const radii = apart.map((line) => quantiler(all, (i) => line[i], masses)(SHAPES.neighbourhood));
  const widest = quantiler(all, (i) => radii[i], masses)(SHAPES.densest);
  const candidates = all.filter((i) => radii[i] <= widest);
  let reach = cells.map(() => Number.POSITIVE_INFINITY);
  const chosen: number[] = [];
  while (chosen.length < SHAPES.typicalRows && candidates.some((i) => reach[i] > 0)) {
    const costs = candidates.map((own) =>
      apart[own].reduce((sum, distance, i) => sum + cells[i].weight * Math.min(distance, reach[i]), 0),
    );
    const best = candidates[costs.indexOf(Math.min(...costs))];
    chosen.push(cells[best].row);
    reach = reach.map((distance, i) => Math.min(distance, apart[best][i]));
  }
  return chosen;
}

/**
 * The median of 1 - a / b on a shape's border, where b is a row's distance to the nearest dense row of another shape,
 * and a is how far it must reach for its mates in its own.
 */
function separationOf(
  { dims, k, clusters, weights }: Request,
  points: Float64Array,
  near: Nearest,
  rows: number[],
) {
  const others = [...clusters.keys()].filter((i) => clusters[i] < k && clusters[i] !== clusters[rows[0]]);
  if (rows.length === 0 || others.length === 0) return { separation: null, neighbour: null };
  const edge = quantiler(rows, (i) => near[i].apart, weights)(SHAPES.border);
  const border = rows.filter((i) => near[i].apart <= edge).sort((a, b) => near[a].apart - near[b].apart);
  const every = Math.ceil(border.length / SHAPES.mostScored);
  const mates = Math.min(rows.length - 1, Math.ceil(SHAPES.mates * rows.length));
  const marginOf = (i: number): number => {
    const squareTo = (other: number): number => squaredDistance(points, i, points, other, dims);
    const own = Float64Array.from(rows.map(squareTo)).sort()[mates];
    const apart = others.reduce((least, other) => Math.min(least, squareTo(other)), Number.POSITIVE_INFINITY);
    return Math.max(0, 1 - Math.sqrt(own / apart)) || 0;
  };
  const scored = border.filter((_, place) => place % every === 0);
  return { separation: quantiler(scored, marginOf, weights)(1 / 2), neighbour: near[border[0]].other };
}

/** A shape holds another if nearly all the other's rows lie nearer to its mean than nearly all its own. */
function heldBy(
  { dims, means, weights }: Request,
  points: Float64Array,
  members: number[][],
  outer: number,
): number[] {
  const reach = (cluster: number, share: number): number =>
    quantiler(members[cluster], (i) => squaredDistance(points, i, means, outer, dims), weights)(share);
  const hollow = reach(outer, SHAPES.outside);
  return [...members.keys()]
    .filter(
      (inner) => members[inner].length > 0 && squaredDistance(means, inner, means, outer, dims) < hollow,
    )
    .filter((inner) => reach(inner, 1 - SHAPES.outside) < hollow);
}

/** A longitude is measured from the mean, so that a range can cross the date line. */
function quantilesOf(
  line: Float64Array,
  rows: number[],
  weights: Float64Array,
  notation: Notation,
  mean: number,
) {
  const present = rows.filter((i) => !Number.isNaN(line[i]));
  if (present.length === 0) return null;
  const offsetAt = (i: number): number =>
    notation.as === 'longitude' ? mean + offsetOf(notation, line[i], mean) : line[i];
  const at = quantiler(present, offsetAt, weights);
  const { outside, otherSide } = SHAPES;
  const [low, lower, median, upper, high] = [outside, otherSide, 1 / 2, 1 - otherSide, 1 - outside].map(at);
  return { low, lower, median, upper, high };
}

export const OUTLINE: Step<Request, Outlines> = {
  name: 'outline',
  cells: ({ ids, dims, cells }) => 2 * ids.length * dims + cells.length,
  work: ({ ids, cells }) => ids.length * cells.length,
  async run(context, request, run) {
    const { dims, k, ids, clusters, weights, features, blocks, centers, overall, fenced } = request;
    const points = await fetchValues(run, ids, dims);
    const near = nearestCells(request, points);
    await context.yieldTurn();
    const { values, gaps } = await fetchRows(run, ids, features);
    const ranged = new Set(request.ranged);
    const lines = blocks.flatMap((block) => {
      const { firstFeature: j, measures } = block;
      if (!ranged.has(j)) return measures.map(() => undefined);
      const { fences = [] } = fenced.find((own) => own.block.firstFeature === j) ?? {};
      const measured = Array.from(ids, (_, i) => {
        const own = rowOf(values, dims, i).subarray(j, j + block.features.length);
        const isWild = fences.some(({ low, high }, part) => own[part] < low || own[part] > high);
        return gaps[i * dims + j] || isWild ? [] : toMeasures([block], own);
      });
      return measures.map(({ notation }, m) => ({
        notation,
        line: ids.map((_, i) => measured[i][m] ?? Number.NaN),
      }));
    });
    const measure = (rows: number[], means: number[]) =>
      lines.map((own, m) => (own ? quantilesOf(own.line, rows, weights, own.notation, means[m]) : null));
    const members = Array.from({ length: k }, (): number[] => []);
    for (const [i, cluster] of clusters.entries()) members[cluster]?.push(i);
    const middle = new Float64Array(dims);
    const total = sumOf(weights);
    for (const [at, value] of points.entries())
      middle[at % dims] += (value * weights[Math.floor(at / dims)]) / total;
    const outward = (i: number): number => squaredDistance(points, i, middle, 0, dims);

    const shapes: Outline[] = [];
    for (const [cluster, rows] of members.entries()) {
      const typical = typicalOf(request, points, near, rows);
      const [outermost] = typical.toSorted((a, b) => outward(b) - outward(a));
      shapes.push({
        typical: typical.map((i) => ids[i]),
        landmark: lines.map((own) => own?.line[outermost] ?? Number.NaN),
        quantiles: measure(rows, centers[cluster]),
        holds: rows.length > 0 ? heldBy(request, points, members, cluster) : [],
        ...separationOf(request, points, near, rows),
      });
      await context.yieldTurn();
    }
    return { shapes, overall: measure([...ids.keys()], overall) };
  },
};

/** Categories, answers and cycles are told by their means here too, and texts by their terms. */
const RANGED = new Set(['number', 'date', 'place']);

/** `dense` has the scattered rows apart, after the first k clusters. */
export async function outlinesOf(
  context: Context,
  dense: Subject,
  k: number,
  { blocks, measured, fenced }: Pick<Described, 'blocks' | 'measured' | 'fenced'>,
): Promise<Outlines> {
  const { space, final, features, plan } = dense;
  const { dims } = space;
  const { rows: most, leastRows, cells, ofCluster } = SHAPES.sample;
  const size = Math.max(leastRows, Math.min(most, cells / dims));
  const floor = Math.max(SHAPES.typicalRows, Math.min(ofCluster, size / k));
  const total = sumOf(final.weights);
  const { ids, clusters, standsFor } = await sampleByCluster(dense, {
    wanted: space.rows <= size ? final.counts : final.weights.map((own) => floor + (size * own) / total),
    stream: context.stream('outlines'),
  });
  const vectors = new Set(plan.captions?.vectors);
  const isRanged = (block: Located): boolean =>
    RANGED.has(block.source.kind) && !vectors.has(block.source.column) && readingOf(dense, block) !== 'flag';
  const request = {
    ...{
      dims,
      k,
      ids,
      clusters,
      weights: standsFor.map((weight) => weight / total),
      features,
      blocks,
      fenced,
    },
    cells: final.rule.centers,
    cellClusters: final.rule.clusters,
    means: final.centers,
    centers: measured.centers,
    overall: measured.means,
    ranged: blocks.filter(isRanged).map(({ firstFeature }) => firstFeature),
  };
  return context.step(OUTLINE, request, space.run);
}

const rangesOf = (quantiles: Outline['quantiles']): (Range | null)[] =>
  quantiles.map((own) => own && { low: own.low, high: own.high });

/** What a result says of each shape, and of all. */
export function shapeProfiles(
  { shapes, overall }: Outlines,
  { final: { counts, weights } }: Subject,
): { each: ShapeProfile[]; all: NonNullable<Evaluation['shapes']> } {
  const scored = [...shapes.keys()].filter((cluster) => shapes[cluster].separation !== null);
  const sum = (of: (cluster: number) => number): number => scored.reduce((total, own) => total + of(own), 0);
  const separation = sum((own) => weights[own] * (shapes[own].separation ?? 0)) / sum((own) => weights[own]);
  return {
    each: shapes.map(({ quantiles, separation, neighbour }, cluster) => ({
      denseRows: counts[cluster],
      ranges: rangesOf(quantiles),
      separation,
      neighbour,
    })),
    all: {
      separation: scored.length > 0 ? separation : null,
      ranges: rangesOf(overall),
    },
  };
}
