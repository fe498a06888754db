/**
 * Scaling gives a column of pure noise as much say as one that holds the groups. A column whose density has
 * valleys can be scaled by the spread between them instead (after Raymaekers and Zamar, 2020).
 */
import { columnOf, type Sample } from '../geometry/points.js';
import { VALLEYS } from '../tuning/parameters.js';
import { bulkOf, meanAndDeviation } from './summary.js';

/** Whether a bin is far emptier than a peak. The root of a count has a standard error of 1/2. */
const isValley = (count: number, peak: number): boolean =>
  count <= VALLEYS.depth * peak && 2 * (Math.sqrt(peak) - Math.sqrt(count)) >= VALLEYS.significance;

/** The places at which the density of sorted values has a deep valley. */
export function valleysOf(sorted: Float64Array): number[] {
  const { low, width } = bulkOf(sorted);
  const bins = Math.round(Math.max(VALLEYS.leastBins, Math.min(VALLEYS.mostBins, Math.sqrt(sorted.length))));
  const counts = new Float64Array(bins);
  for (const value of sorted) {
    const bin = Math.floor(((value - low) / width) * bins);
    if (bin >= 0 && bin < bins) counts[bin]++;
  }
  const valleys: number[] = [];
  let [peak, lowest] = [0, 0];
  for (let bin = 1; bin < bins; bin++) {
    if (isValley(counts[lowest], counts[peak]) && isValley(counts[lowest], counts[bin])) {
      valleys.push(low + ((lowest + 0.5) / bins) * width);
      peak = lowest = bin;
    } else if (counts[bin] > counts[peak]) peak = lowest = bin;
    else if (counts[bin] < counts[lowest]) lowest = bin;
  }
  return valleys;
}

/** For each column, its deviation over the deviation between its valleys: 1 where it has none. */
export function valleyGains(points: Sample): Float64Array {
  return new Float64Array(points.dims).map((_, j) => {
    const sorted = columnOf(points, j).sort();
    const valleys = valleysOf(sorted);
    if (valleys.length === 0) return 1;
    const ends = [...valleys.map((valley) => sorted.findIndex((value) => value > valley)), sorted.length];
    const within = ends.reduce((sum, end, i) => {
      const part = sorted.subarray(ends[i - 1] ?? 0, end);
      const { deviation } = meanAndDeviation(part);
      return sum + (part.length / sorted.length) * deviation * deviation;
    }, 0);
    return within > 0 ? meanAndDeviation(sorted).deviation / Math.sqrt(within) : 1;
  });
}
