import type { Scale } from '@pfkmeans/shared/api/options';
import type { Preparation, PreparedColumn } from '@pfkmeans/shared/api/result';
import type { Transform } from '@pfkmeans/shared/numeric/transform';
import type { Space } from '../space/space.js';

/** What a transform does to the raw rows. A limit that no value passes is no step, and nor is an offset. */
export function describePreparation(
  scale: Scale,
  names: string[],
  { extent }: Space,
  transform: Transform,
): Preparation {
  const { low, high, logShift, factor, metric } = transform;
  const columns = names.map((name, j): PreparedColumn => {
    const [raised, lowered] = [extent.min[j] < low[j], extent.max[j] > high[j]];
    const taken = { clip: raised || lowered, log: !Number.isNaN(logShift[j]), scale: factor[j] !== 1 };
    return {
      name,
      steps: (['clip', 'log', 'scale'] as const).filter((step) => taken[step]),
      ...(raised && { low: low[j] }),
      ...(lowered && { high: high[j] }),
      ...(taken.log && { logShift: logShift[j] }),
    };
  });
  return { scale, columns, learntMetric: metric.length > 0 };
}
