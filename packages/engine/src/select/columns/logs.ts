/** Which columns are amounts whose spread grows with their size, and are better clustered by their logarithm. */
import { logarithm } from '@pfkmeans/shared/numeric/logarithm';
import { COLUMNS } from '../tuning/parameters.js';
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
