import type { Scale } from '@pfkmeans/shared/api/options';
import { streamOf } from '@pfkmeans/shared/numeric/random';
import { NONE } from '@pfkmeans/shared/numeric/rows';
import type { Transform } from '@pfkmeans/shared/numeric/transform';
import { identityTransform } from '@pfkmeans/shared/numeric/transform';
import { columnMeans, columnVariances } from '../kmeans/moments.js';
import { LARGEST_VALUE } from '../plan/check-cells.js';
import type { Plan } from '../plan/plan.js';
import { listNames } from '../schema/column-refs.js';
import type { Context, Points } from '../space/context.js';
import type { Placement, Space } from '../space/space.js';
import { openSpace } from '../space/space.js';
import { viewThrough } from '../space/view.js';
import { layoutOf, unitOfBlock, weighted } from './layout.js';
import type { Opened } from './prepare.js';
import { isRoundingNoise } from './rounding-noise.js';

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
async function logTransform(raw: Space, logged: number[]): Promise<Transform> {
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

type FixedScale = Exclude<Scale, 'auto'>;

type Scaling = Pick<Transform, 'offset' | 'factor'>;

const inverse = (spread: number): number => (spread > 1 / LARGEST_VALUE ? 1 / spread : 1);

const SCALINGS: Record<Exclude<FixedScale, 'none'>, (space: Space) => Promise<Scaling>> = {
  async minmax({ extent: { min, max }, dims }) {
    const offset = min.slice(0, dims);
    return { offset, factor: offset.map((low, j) => inverse(max[j] - low)) };
  },
  async standard(space) {
    const offset = await columnMeans(space);
    return {
      offset,
      factor: (await columnVariances(space, offset)).map((variance) => inverse(Math.sqrt(variance))),
    };
  },
};

function noiseWarning(names: string[]): string {
  const [noun, verb, they] =
    names.length === 1 ? ['Column', 'varies', 'it is'] : ['Columns', 'vary', 'they are'];
  return `${noun} ${listNames(names)} ${verb} only by rounding noise, so ${they} not scaled up.`;
}

/** The transform that the options spell out: the plan's logarithms, one scaling for all columns, and the blocks' weights. */
export async function fixedTransform(
  context: Context,
  plan: Plan,
  placement: Placement,
  raw: Opened,
  scale: FixedScale,
): Promise<Transform> {
  if (plan.transform) return plan.transform;
  const transform = await logTransform(raw.space, plan.logged);
  const layout = layoutOf(plan.blocks);
  if (scale === 'none') return { ...transform, factor: weighted(transform.factor, layout) };
  const unscaled =
    plan.logged.length > 0
      ? await openSpace(viewThrough(raw.view, { transform, cosine: false }), placement)
      : raw.space;
  const { offset, factor } = await SCALINGS[scale](unscaled);

  const noisy = [...factor.keys()].filter((j) =>
    isRoundingNoise(raw.space.extent.min[j], raw.space.extent.max[j]),
  );
  // The noise of a large constant is large too, unless it is measured against that constant.
  for (const j of noisy) factor[j] = 1 / Math.max(1, Math.abs(offset[j]));
  if (noisy.length > 0) context.warn(noiseWarning(noisy.map((j) => plan.names[j])));
  const { min, max } = raw.space.extent;
  const units = factor.map((own, j) => (min[j] < max[j] ? 1 / own : 0));
  // Under `--categorical onehot`, a scaling that the user has named takes each indicator for a number.
  const { categorical, scale: asked } = context.options;
  const asNumbers = categorical === 'onehot' && asked !== 'auto';
  for (const block of layout.filter(
    ({ kind, scaling }) => scaling !== 'amount' && !(asNumbers && kind === 'category'),
  ))
    for (const j of block.features) factor[j] = inverse(unitOfBlock(block, units));
  return { ...transform, offset, factor: weighted(factor, layout) };
}
