/** Which columns are amounts whose spread grows with their size, and are better clustered by their logarithm. */

import { logarithm } from '@pfkmeans/shared/numeric/logarithm';
import type { SampleLoops } from '@pfkmeans/shared/numeric/sample-loops';
import { identityTransform } from '@pfkmeans/shared/numeric/transform';
import { COLUMNS } from '../tuning/parameters.js';
import { bulkOf, type ColumnSummary, hasFewLevels, meanAndDeviation, tamed } from './summary.js';

const UNCHANGED = identityTransform(1);

/** The step `log(max(value, low) + shift)`. */
export interface LogStep {
  low: number;
  shift: number;
}

function positiveOf(sorted: Float64Array): Float64Array {
  const first = sorted.findIndex((value) => value > 0);
  return sorted.subarray(first < 0 ? sorted.length : first);
}

/** Undefined for a column that is no amount. A few negative values, such as refunds, count as 0. */
export function logStepOf({ sorted, min }: ColumnSummary): LogStep | undefined {
  if (bulkOf(sorted).low < 0) return undefined;
  if (min > 0) return { low: min, shift: 0 };
  const positive = positiveOf(sorted);
  return positive.length > 0
    ? { low: 0, shift: positive[Math.floor(COLUMNS.logShiftQuantile * positive.length)] }
    : undefined;
}

/**
 * How much better a Gaussian fits y = log x than x, in log likelihood per row (Box and Cox, 1964):
 * log sd(x) - log sd(y) - mean(y). Zeros are left out, since a heap of them is no long tail.
 */
export function logGain(column: ColumnSummary, loops: SampleLoops): number {
  const step = logStepOf(column);
  if (!step || hasFewLevels(column)) return 0;
  const x = tamed(positiveOf(column.sorted));
  const y = new Float64Array(x.length);
  loops.transform({ values: x, dims: 1 }, { ...UNCHANGED, logShift: Float64Array.of(step.shift) }, y);
  const [plain, logged] = [x, y].map(meanAndDeviation);
  return plain.deviation > 0 && logged.deviation > 0
    ? logarithm(plain.deviation) - logarithm(logged.deviation) - logged.mean
    : 0;
}
