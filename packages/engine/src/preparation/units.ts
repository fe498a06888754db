/** Between the data's own units and a job's space. */
import { PfkError } from '@pfkmeans/shared/api/errors';
import type { Scale } from '@pfkmeans/shared/api/options';
import type { Preparation, PreparedColumn } from '@pfkmeans/shared/api/result';
import { rowOf } from '@pfkmeans/shared/numeric/rows';
import type { Transform } from '@pfkmeans/shared/numeric/transform';
import { transformRows } from '@pfkmeans/shared/numeric/transform';
import type { View } from '@pfkmeans/shared/tasks/tasks';
import { type Block, ENCODERS, locate } from '../encoders/encoders.js';
import { normalise } from '../kmeans/cluster-sums.js';
import { LARGEST_VALUE } from '../plan/check-cells.js';
import type { Space } from '../space/space.js';

/** Given centres, from the data's own units into the view's space. */
export function toSpace(centers: Float64Array, { transform, cosine }: View): Float64Array {
  const dims = transform.offset.length;
  const scaled = transformRows(transform, centers);
  for (let center = 0; center < scaled.length / dims; center++) {
    const own = rowOf(scaled, dims, center);
    if (own.some((value) => !(Math.abs(value) <= LARGEST_VALUE))) {
      throw new PfkError('invalid_option', `Centre ${center + 1} holds a value that is too large.`);
    }
    if (cosine && !normalise(own)) {
      throw new PfkError(
        'invalid_option',
        `Centre ${center + 1} is 0 in every column, so it has no direction.`,
      );
    }
  }
  return scaled;
}

/** The way back, for a transform that only scales. */
export function unscale(points: Float64Array, { offset, factor }: Transform): Float64Array {
  const dims = offset.length;
  const unscaled = new Float64Array(points.length);
  for (let from = 0; from < points.length; from += dims) {
    for (let j = 0; j < dims; j++) unscaled[from + j] = points[from + j] / factor[j] + offset[j];
  }
  return unscaled;
}

/** What a transform does to the raw rows. A limit that no value passes is no step, and nor is an offset. */
export function describePreparation(
  scale: Scale,
  blocks: Block[],
  { extent }: Space,
  transform: Transform,
): Preparation {
  const { low, high, logShift, factor, metric } = transform;
  const measures = locate(blocks).flatMap(({ source, features, measures: own, firstFeature }) =>
    own.map(({ name }, i) => ({
      name,
      j: firstFeature + i,
      // The coordinates of a cycle or a place are all scaled alike, and their limits are in no unit of the table.
      joint: ENCODERS[source.kind].scaling === 'joint' && features.map((_, part) => firstFeature + part),
    })),
  );
  const isClipped = (j: number): boolean => extent.min[j] < low[j] || extent.max[j] > high[j];
  const columns = measures.map(({ name, j, joint }): PreparedColumn => {
    const [raised, lowered] = joint ? [] : [extent.min[j] < low[j], extent.max[j] > high[j]];
    const taken = {
      clip: (joint || [j]).some(isClipped),
      log: !Number.isNaN(logShift[j]),
      scale: factor[j] !== 1,
    };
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
