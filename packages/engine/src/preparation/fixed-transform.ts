import type { Scale } from '@pfkmeans/shared/api/options';
import type { Transform } from '@pfkmeans/shared/numeric/transform';
import { byFeature } from '../encoders/encoders.js';
import { columnMeans, columnVariances } from '../kmeans/moments.js';
import { LARGEST_VALUE } from '../plan/check-cells.js';
import type { Plan } from '../plan/plan.js';
import { listNames } from '../schema/column-refs.js';
import type { Context } from '../space/context.js';
import { openSpace, type Placement, type Space } from '../space/space.js';
import { viewThrough } from '../space/view.js';
import { logTransform } from './log-transform.js';
import type { Opened } from './prepare.js';
import { isRoundingNoise } from './rounding-noise.js';

export type FixedScale = Exclude<Scale, 'auto'>;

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

export function noiseWarning(names: string[]): string {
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
  const transform = await logTransform(raw.space, plan.logged);
  const weights = Float64Array.from(byFeature(plan.blocks), ({ weight }) => weight);
  if (scale === 'none') return { ...transform, factor: weights };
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
  return { ...transform, offset, factor: factor.map((own, j) => own * weights[j]) };
}
