import { rowOf, valueAtRank } from '@pfkmeans/shared/numeric/rows';
import type { Laid } from '../../preparation/layout.js';
import type { Sample } from '../geometry/points.js';
import { COLUMNS } from '../tuning/parameters.js';

/** What a sample shows of one column. */
export interface ColumnSummary {
  sorted: Float64Array;
  /** Over all rows of the table. */
  min: number;
  max: number;
  distinct: number;
  /** The usual gap between two neighbouring values: 1 for whole numbers, and next to 0 for measurements. */
  step: number;
  /** For the two coordinates of a cycle, whose `step` is the usual distance between neighbours on the circle. */
  round?: 'cos' | 'sin';
}

/** Gaps below this share of the value are rounding. */
const ROUNDING = 1e-13;

/** What is known of the columns beyond the sample. */
export interface Outline {
  /** Of all rows, as read. */
  extent: { min: Float64Array; max: Float64Array };
  layout: Laid[];
}

/** The distinct points of a cycle, as [points][2]. */
function pointsOnCircle({ values, weights, dims }: Sample, [cos, sin]: number[]): Float64Array {
  const points = Array.from(weights, (_, row) => [values[row * dims + cos], values[row * dims + sin]]);
  const distinct = new Map(points.filter(([x]) => !Number.isNaN(x)).map((point) => [point.join(), point]));
  return Float64Array.from([...distinct.values()].flat());
}

/** A category, a flag, or a cycle of as few values as weekdays or months. */
export const isDiscrete = (sample: Sample, { scaling, kind, features }: Laid): boolean =>
  scaling === 'share' ||
  (kind === 'cycle' && pointsOnCircle(sample, features).length <= 2 * COLUMNS.mostLevels);

function stepOnCircle(sample: Sample, features: number[]): number {
  const { squares } = sample.loops.neighbours({ dims: 2, values: pointsOnCircle(sample, features) }, 1);
  return squares.length > 1 ? Math.sqrt(squares.sort()[(squares.length - 1) >> 1]) : 0;
}

export function summarise(sample: Sample, { extent, layout }: Outline): ColumnSummary[] {
  const gaps = new Float64Array(sample.weights.length);
  const all = sample.loops.sortedColumns(sample);
  const columns: ColumnSummary[] = Array.from({ length: sample.dims }, (_, j) => {
    const sorted = rowOf(all, gaps.length, j);
    let count = 0;
    for (let i = 1; i < sorted.length; i++) {
      const gap = sorted[i] - sorted[i - 1];
      if (gap > ROUNDING * Math.abs(sorted[i])) gaps[count++] = gap;
    }
    const step = count > 0 ? valueAtRank(gaps.subarray(0, count), (count - 1) >> 1) : 0;
    return { sorted, min: extent.min[j], max: extent.max[j], distinct: count + 1, step };
  });
  for (const { features } of layout.filter(({ kind }) => kind === 'cycle')) {
    const step = stepOnCircle(sample, features);
    for (const j of features) columns[j] = { ...columns[j], step, round: j === features[0] ? 'cos' : 'sin' };
  }
  return columns;
}

export const hasFewLevels = ({ distinct }: ColumnSummary): boolean => distinct <= COLUMNS.mostLevels;

/** The range of sorted values without their tails, which are at least one value each. */
export function bulkOf(sorted: Float64Array): { low: number; high: number; width: number } {
  const tail = Math.min(Math.max(1, Math.floor(COLUMNS.tail * sorted.length)), (sorted.length - 1) >> 1);
  const [low, high] = [sorted[tail], sorted[sorted.length - 1 - tail]];
  return { low, high, width: high - low };
}

/** Sorted values, with those far beyond their bulk brought in. */
export function tamed(sorted: Float64Array): Float64Array {
  const { low, high, width } = bulkOf(sorted);
  const margin = COLUMNS.clipBeyond * width;
  const isTame = sorted[0] >= low - margin && sorted[sorted.length - 1] <= high + margin;
  return width > 0 && !isTame
    ? sorted.map((value) => Math.min(Math.max(value, low - margin), high + margin))
    : sorted;
}

export function meanAndDeviation(values: Float64Array): { mean: number; deviation: number } {
  let mean = 0;
  let squares = 0;
  for (let i = 0; i < values.length; i++) mean += values[i] / values.length;
  for (let i = 0; i < values.length; i++) squares += (values[i] - mean) * (values[i] - mean);
  return { mean, deviation: Math.sqrt(squares / values.length) };
}
