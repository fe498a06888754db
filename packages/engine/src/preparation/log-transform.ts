import { streamOf } from '@pfkmeans/shared/numeric/random';
import { NONE } from '@pfkmeans/shared/numeric/rows';
import { identityTransform, type Transform } from '@pfkmeans/shared/numeric/transform';
import type { Points } from '../space/context.js';
import type { Space } from '../space/space.js';

/** Rows that a quartile is taken from: fewer as they would pass `cells` values, which the master holds. */
const SAMPLE = { rows: 20_000, cells: 2 ** 21 };

/** The same rows under any seed, so that the seed does not change the space. */
function drawRows(raw: Space): Promise<Points> {
  const size = Math.min(SAMPLE.rows, SAMPLE.cells / raw.dims);
  return raw.run('sample', {
    points: NONE,
    base: Float64Array.of(size / raw.rows),
    linear: 0,
    quadratic: 0,
    stream: streamOf(0, 'log-shift'),
    unweighted: true,
    bare: false,
  });
}

/** The weighted first quartile of the values above 0 in column j, if there are any. */
function firstPositiveQuartile({ values, weights }: Points, j: number): number | undefined {
  const dims = values.length / weights.length;
  const cells = Array.from(weights, (weight, row) => ({ weight, value: values[row * dims + j] }))
    .filter(({ weight, value }) => weight > 0 && value > 0)
    .sort((a, b) => a.value - b.value);
  let left = cells.reduce((sum, { weight }) => sum + weight, 0) / 4;
  for (const { weight, value } of cells) {
    left -= weight;
    if (left <= 0) return value;
  }
  return undefined;
}

/**
 * Takes the logarithm of some features, none of them negative, and leaves the others as they are. A column
 * with zeros is shifted by a small value of its own, so that its unit does not matter.
 */
export async function logTransform(raw: Space, logged: number[]): Promise<Transform> {
  const { min, max, finest } = raw.extent;
  const transform = identityTransform(raw.dims);
  let sample: Points | undefined;
  for (const j of logged) {
    transform.low[j] = min[j];
    transform.logShift[j] = 0;
    if (min[j] > 0) continue;
    sample ??= await drawRows(raw);
    transform.logShift[j] = firstPositiveQuartile(sample, j) ?? (max[j] > 0 ? finest[j] : 1);
  }
  return transform;
}
