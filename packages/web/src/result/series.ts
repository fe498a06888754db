/** The columns that form series. They are found in what every report holds, so a stored one has them too. */
import { measureAt } from '@pfkmeans/shared/api/column-words';
import type { ReportData } from '@pfkmeans/shared/api/report';
import { type Run, runsOf } from './series-names.js';

export interface Series {
  /** Such as `sales_jan to sales_dec`. */
  name: string;
  /** In order. `place` is in the result's `columns`, and `label` the part of its name that the others lack. */
  points: { place: number; position: number; label: string }[];
}

/** What the values must show where the names only number the columns. */
const VALUES = {
  /** Fewer are in a smooth order too often by chance. */
  leastPoints: 8,
  /** A column with no more values than the scale from 0 to 10 may hold a survey's answers. */
  mostRatings: 11,
  /** A survey has few items under one letter, so a longer `t1`, `t2`, ... is a series of small counts. */
  mostItems: 12,
  /** Roughness is 1 for columns in no order. A curve is below the first, or below the second and bent. */
  roughness: { plain: 0.1, bent: 0.35 },
  /** The squared change over two steps, in those over one: 4 on a slope, 2 among blocks of like columns, 1 in noise. */
  leastBend: 2.3,
  /** The steps over which a curve's change is spread. One leap is no curve. */
  leastSteps: 3.5,
  /** Rows wander if neighbours correlate so well, and better than across a column, in so many places. Chance gives a third. */
  wandering: { correlation: 0.4, share: 0.8 },
};

const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);
const mean = (values: number[]): number => sum(values) / values.length;

/** Whether the centres change gradually from column to column. */
function areSmooth({ result: { centers, sizes } }: ReportData, places: number[]): boolean {
  const curves = centers.map((center) => places.map((place) => center[place]));
  const pooled = (each: (curve: number[]) => number): number =>
    sum(curves.map((curve, c) => sizes[c] * each(curve)));
  const changes = (lag: number): number[] =>
    places.slice(lag).map((_, j) => pooled((curve) => (curve[j + lag] - curve[j]) ** 2));
  const variance = pooled((curve) => {
    const level = mean(curve);
    return mean(curve.map((value) => (value - level) ** 2));
  });
  const steps = changes(1);
  const isBent = mean(changes(2)) > VALUES.leastBend * mean(steps);
  return (
    mean(steps) < 2 * variance * VALUES.roughness[isBent ? 'bent' : 'plain'] &&
    sum(steps) ** 2 >= VALUES.leastSteps * sum(steps.map((step) => step * step))
  );
}

function correlation(a: number[], b: number[]): number {
  const [x, y] = [a, b].map((values) => {
    const level = mean(values);
    return values.map((value) => value - level);
  });
  const product = (u: number[], v: number[]): number => sum(u.map((value, i) => value * v[i]));
  return product(x, y) / Math.sqrt(product(x, x) * product(y, y));
}

/** Whether each row of the sample changes gradually, though their means may be flat. */
function rowsWander({ sample }: ReportData, places: number[]): boolean {
  const lines = places.map((place) => sample.values[sample.columns.indexOf(place)]);
  const { correlation: least, share } = VALUES.wandering;
  const between = lines.slice(2).flatMap((after, j) => {
    const [before, own] = [lines[j], lines[j + 1]];
    if (!before || !own || !after) return [];
    const near = Math.min(correlation(before, own), correlation(own, after));
    return Number(near > Math.max(least, correlation(before, after)));
  });
  return between.length >= VALUES.leastPoints - 2 && mean(between) >= share;
}

function isSeries(data: ReportData, { points, evidence }: Run, distinct: Map<string, number>): boolean {
  if (evidence === 'clear') return true;
  const places = points.map(({ place }) => place);
  const areRatings = places.every(
    (place) => (distinct.get(data.result.columns[place]) ?? 0) <= VALUES.mostRatings,
  );
  if (evidence === 'likely') return !areRatings || places.length > VALUES.mostItems;
  return (
    !areRatings &&
    places.length >= VALUES.leastPoints &&
    (areSmooth(data, places) || rowsWander(data, places))
  );
}

/** The names without the words and marks with which they all start or end. */
function ownParts(names: string[]): string[] {
  const split = names.map(
    (name): string[] => name.match(/\p{Lu}?\p{Ll}+|\p{L}+|\d+(?:[.,:]\d+)*|./gsu) ?? [],
  );
  const shared = (at: (i: number) => number): number =>
    split[0].findIndex((_, i) => split.some((parts) => parts.at(at(i)) !== split[0].at(at(i))));
  const [start, end] = [shared((i) => i), shared((i) => -1 - i)];
  return split.map((parts, i) => parts.slice(start, parts.length - end).join('') || names[i]);
}

/** Those that do most for the clusters first. */
export function seriesOf(data: ReportData): Series[] {
  const { result, profile } = data;
  const distinct = new Map(profile.columns.map((column) => [column.name, column.distinct]));
  const names = result.columns.map((name, place) => {
    const { kind, notation } = measureAt(result, place);
    return kind === 'number' || (kind === 'flag' && notation.as === 'share') ? name : '';
  });
  const taken = new Set<number>();
  const found: Series[] = [];
  for (const run of runsOf(names)) {
    if (run.points.some(({ place }) => taken.has(place)) || !isSeries(data, run, distinct)) continue;
    const own = run.points.map(({ place }) => names[place]);
    const labels = ownParts(own);
    for (const { place } of run.points) taken.add(place);
    found.push({
      name: `${own[0]} to ${own[own.length - 1]}`,
      points: run.points.map(({ place, position }, i) => ({ place, position, label: labels[i] })),
    });
  }
  const shares = new Map(result.evaluation.columnParts?.map(({ columns, share }) => [columns[0], share]));
  const shareOf = ({ points }: Series): number =>
    sum(points.map(({ place }) => shares.get(names[place]) ?? 0));
  return found.sort((a, b) => shareOf(b) - shareOf(a));
}
