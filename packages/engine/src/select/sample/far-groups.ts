/**
 * Groups that the scores would miss, though they lie far from all other rows: a pile of copies, which counts as
 * one row, and a handful of rows, which is too few for a valley and would be clipped.
 */
import { logarithm } from '@pfkmeans/shared/numeric/logarithm';
import { rowOf, squaredDistance, sumOf, takeRows } from '@pfkmeans/shared/numeric/rows';
import { clusterMeans, evenlySpaced, type Sample, subset, transformed } from '../geometry/points.js';
import { FAR, SAMPLE, SWEEP } from '../tuning/parameters.js';

/** The search's rows, with no value clipped. */
export interface Unclipped {
  points: Sample;
  /** How many drawn rows each stands for, which is 1 where all copies were kept. */
  copies: Float64Array;
  /** Whether a column has more than a few levels. A rare level is far from the others by its nature. */
  measured: boolean[];
}

const quantile = (values: ArrayLike<number>, share: number): number =>
  Float64Array.from(values).sort()[Math.floor(share * (values.length - 1))];

/** The rows with their distances from a place, nearest first. */
function around({ values, dims }: Sample, place: Float64Array, rows: Iterable<number>) {
  return Array.from(rows, (row) => ({
    row,
    distance: Math.sqrt(squaredDistance(values, row, place, 0, dims)),
  })).sort((a, b) => a.distance - b.distance);
}

/** For each row, the distance within which it has `count` of the `others`. */
function reachesOf(rows: Sample, count: number, others: Sample): Float64Array {
  const { squares } = rows.loops.neighbours(rows, count, others.values);
  return rows.weights.map((_, row) => Math.sqrt(squares[(row + 1) * count - 1]));
}

/** The distance within which most rows have a good part of the table around them: about that of a large group. */
function radiusOf(points: Sample, probes: Uint32Array) {
  const landmarks = subset(
    points,
    evenlySpaced(probes.length, FAR.landmarks).map((i) => probes[i]),
  );
  const count = Math.ceil(FAR.neighbourhood * landmarks.weights.length);
  const reaches = (rows: Sample): Float64Array => reachesOf(rows, count, landmarks);
  // Of a few wide rows every one is a probe, and a copy would take tens of MB.
  const probed = probes.length === points.weights.length ? points : subset(points, probes);
  return { radius: quantile(reaches(probed), FAR.core), reaches };
}

/** The rows that have few others within twice the radius, by their measured columns. */
function outerRows({ points, measured }: Unclipped, probes: Uint32Array): number[] {
  const seen = measured.every(Boolean)
    ? points
    : transformed(points, { factor: Float64Array.from(measured, Number) });
  const { radius, reaches } = radiusOf(seen, probes);
  if (!(radius > 0)) return [];
  const all = reaches(seen);
  return [...all.keys()].filter((row) => all[row] > 2 * radius);
}

/** Balls of outer rows, each in an empty shell that is thicker than the radius and than chance would leave. */
function balls(rows: Unclipped, probes: Uint32Array): number[][] {
  const outer = outerRows(rows, probes);
  if (outer.length < FAR.fewestRows) return [];
  const { points } = rows;
  const { radius } = radiusOf(points, probes);
  const isOuter = new Set(outer);

  /**
   * The largest among these rows, or none. Of values scattered along a line, m - 1 fall within r of another and no
   * more within R with a chance of (r / R)^(m - 1), and the outer rows have that chance once for every m of them.
   */
  function ballAround(place: Float64Array, among: Iterable<number>): number[] {
    const near = around(points, place, among);
    const last = near.findLastIndex(({ distance }, i) => {
      const next = near[i + 1]?.distance ?? Number.MAX_VALUE;
      if (i + 1 < FAR.fewestRows || distance > FAR.widest * radius || next - distance <= radius) return false;
      return (
        distance === 0 ||
        i * (logarithm(next) - logarithm(distance)) >= logarithm(outer.length / (i + 1) / FAR.chance)
      );
    });
    if (last < 0) return [];
    // The tail of a wide group may lie beyond a gap, and would be taken for a group of its own.
    const tail = ({ row, distance }: (typeof near)[number]) =>
      isOuter.has(row) && distance <= 2 * near[last].distance;
    return near.filter((each, i) => i <= last || tail(each)).map(({ row }) => row);
  }

  const untried = new Set(outer);
  const found: number[][] = [];
  for (const seed of untried) {
    const near = around(points, rowOf(points.values, points.dims, seed), outer);
    const close = near.filter(({ distance }, i) => i < FAR.fewestRows || distance <= radius);
    for (const { row, distance } of close) if (distance <= radius) untried.delete(row);
    const place = clusterMeans(
      subset(
        points,
        close.map(({ row }) => row),
      ),
    );
    // The outer rows are few, and rule out most places.
    if (ballAround(place, outer).length === 0) continue;
    const ball = ballAround(place, points.weights.keys());
    for (const row of ball) untried.delete(row);
    if (ball.length > 0) found.push(ball);
  }
  return found;
}

/**
 * Rows that come a handful of times as often as is usual, and lie farther from their neighbours than is usual. A
 * pile among other rows needs no centre of its own, since it cannot draw theirs away from them.
 */
function piles({ points, copies }: Unclipped, probes: Uint32Array): number[][] {
  const copiesOf = (rows: number[]): number[] => rows.map((row) => copies[row]);
  const median = quantile(copiesOf([...probes]), 0.5);
  const common = [...copies.keys()].filter((row) => copies[row] >= FAR.fewestRows * median);
  if (common.length === 0) return [];
  const reaches = (rows: number[]) => reachesOf(subset(points, rows), FAR.fewestRows + 1, points);
  const ofProbes = reaches([...probes]);
  const usualReach = quantile(
    ofProbes.filter((_, i) => copies[probes[i]] <= median),
    FAR.usual,
  );
  const usualCopies = quantile(copiesOf([...probes].filter((_, i) => ofProbes[i] <= usualReach)), FAR.usual);
  const heaped = common.filter((row) => copies[row] >= FAR.fewestRows * usualCopies);
  if (heaped.length === 0) return [];
  const ofHeaped = reaches(heaped);
  return heaped.flatMap((own, i) => {
    if (!(ofHeaped[i] > usualReach)) return [];
    const near = around(points, rowOf(points.values, points.dims, own), copies.keys());
    return [near.filter(({ distance }) => distance <= usualReach).map(({ row }) => row)];
  });
}

/** The rows of each far group. `probes` are rows that stand for equal parts of the table. */
export function findFarGroups(rows: Unclipped, probes: Uint32Array): number[][] {
  const { weights } = rows.points;
  const taken = new Set<number>();
  function isNew(group: number[]): boolean {
    if (group.some((row) => taken.has(row))) return false;
    for (const row of group) taken.add(row);
    return true;
  }
  // The scores see a larger ball, and any groups within it.
  const isHandful = (ball: number[]): boolean =>
    ball.length < SAMPLE.fewestRows || sumOf(takeRows(weights, 1, ball)) < SWEEP.smallest * sumOf(weights);
  const handfuls = balls(rows, probes)
    .sort((a, b) => b.length - a.length)
    .filter(isNew)
    .filter(isHandful);
  return [...handfuls, ...piles(rows, probes).filter(isNew)];
}
