/** Which columns are amounts whose spread grows with their size, and are better clustered by their logarithm. */
import { logarithm } from '@pfkmeans/shared/numeric/logarithm';
import type { Transform } from '@pfkmeans/shared/numeric/transform';
import { kmeans } from '../geometry/fits.js';
import { clusterMeans, type Sample, spreadWithin, transformed } from '../geometry/points.js';
import { COLUMNS, SWEEP } from '../tuning/parameters.js';
import { bulkOf, type ColumnSummary, hasFewLevels, meanAndDeviation, tamed } from './summary.js';

/** The step `log(max(value, low) + shift)`. */
export interface LogStep {
  low: number;
  shift: number;
}

/** Undefined for a column that is no amount. A few negative values, such as refunds, count as 0. */
export function logStepOf({ sorted, min }: ColumnSummary): LogStep | undefined {
  if (bulkOf(sorted).low < 0) return undefined;
  if (min > 0) return { low: min, shift: 0 };
  const positive = sorted.filter((value) => value > 0);
  return positive.length > 0
    ? { low: 0, shift: positive[Math.floor(COLUMNS.logShiftQuantile * positive.length)] }
    : undefined;
}

/**
 * How much better a Gaussian fits y = log x than x, in log likelihood per row (Box and Cox, 1964):
 * log sd(x) - log sd(y) - mean(y). Zeros are left out, since a heap of them is no long tail.
 */
export function logGain(column: ColumnSummary): number {
  const step = logStepOf(column);
  if (!step || hasFewLevels(column)) return 0;
  const x = tamed(column.sorted.filter((value) => value > 0));
  const [plain, logged] = [x, x.map((value) => logarithm(value + step.shift))].map(meanAndDeviation);
  return plain.deviation > 0 && logged.deviation > 0
    ? logarithm(plain.deviation) - logarithm(logged.deviation) - logged.mean
    : 0;
}

/**
 * The log likelihood per row, in the data's own units, of cells with one variance for each column:
 * minus the sum over the columns of (log variance) / 2 - log(slope of the transform).
 */
async function cellLikelihood(
  sample: Sample,
  transform: Transform,
  columns: number[],
  random: () => number,
): Promise<number> {
  const points = transformed(sample, transform);
  const k = Math.min(COLUMNS.logCheckCells, Math.ceil(sample.weights.length / SWEEP.rowsPerCluster));
  const variances = spreadWithin(points, (await kmeans([points], k, 1, random))[0][0]);
  const means = clusterMeans(points);
  const { factor, offset, logShift } = transform;
  return columns.reduce((sum, j) => {
    // The slope of log x is 1 / x, whose logarithm has the mean -mean(log x).
    const slope = logarithm(factor[j]) - (Number.isNaN(logShift[j]) ? 0 : means[j] / factor[j] + offset[j]);
    return sum + slope - logarithm(variances[j] + COLUMNS.leastCellVariance) / 2;
  }, 0);
}

/**
 * A column is also skewed when its large groups lie low and its small ones high, all equally wide. A logarithm
 * would distort those. So it must also make the spread within small cells of rows more even.
 */
export async function logsHelpWithinGroups(
  sample: Sample,
  logged: Transform,
  plain: Transform,
  random: () => number,
): Promise<boolean> {
  const columns = [...logged.logShift.keys()].filter(
    (j) => !Number.isNaN(logged.logShift[j]) && Number.isNaN(plain.logShift[j]),
  );
  return (
    (await cellLikelihood(sample, logged, columns, random)) >
    (await cellLikelihood(sample, plain, columns, random))
  );
}
