import { DEFAULT_MAX_K } from '@pfkmeans/engine/fit/choose-space';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { type FitOptions, fitOptionsSchema, parseOptions } from '@pfkmeans/shared/api/options';

export type OptionLimits = Record<'maxK' | 'maxIter' | 'maxRuns', number>;

/** k-means|| gathers this many rows on the master in each round, so they are bounded with k. */
const OVERSAMPLING_PER_CLUSTER = 16;

/** A job's options. What was asked for above a limit is refused; a default above it is lowered. */
export function optionsWithin(limits: OptionLimits, given: unknown): FitOptions {
  const options = parseOptions(fitOptionsSchema, given);
  const { k, minK, maxK, centers, oversampling, runs } = options;
  const { maxIter } = (given ?? {}) as Partial<FitOptions>;
  const checks = [
    ['k', k, limits.maxK, '--max-k'],
    ['minK', minK, limits.maxK, '--max-k'],
    ['maxK', maxK, limits.maxK, '--max-k'],
    ['The number of centres', centers?.length, limits.maxK, '--max-k'],
    ['oversampling', oversampling, OVERSAMPLING_PER_CLUSTER * limits.maxK, '--max-k'],
    ['maxIter', maxIter, limits.maxIter, '--max-iter'],
    ['runs', runs, limits.maxRuns, '--max-runs'],
  ] as const;
  for (const [name, value, limit, flag] of checks) {
    if (typeof value !== 'number' || value <= limit) continue;
    throw new PfkError(
      'over_limit',
      `${name} is ${value}, above this server's limit of ${limit}. Lower it, or raise the master's ${flag}.`,
    );
  }
  options.maxIter = Math.min(options.maxIter, limits.maxIter);
  if (typeof k !== 'number' && !centers && limits.maxK < DEFAULT_MAX_K) options.maxK ??= limits.maxK;
  return options;
}
