import type { FitOptions } from '@pfkmeans/shared/api/options';
import type { Space } from '../../space/space.js';
import { passWork } from '../effort.js';
import type { Init } from './init.js';
import { kmeansParallel } from './kmeans-parallel.js';
import { kmeansPlusPlus } from './kmeans-plus-plus.js';
import { randomRows } from './random.js';
import { twoLevel } from './two-level.js';
import { uniformPoints } from './uniform.js';

/** The work of a pass up to which k-means|| takes about a tenth of a second. */
const SMALL = 5e7;

type Named = Exclude<FitOptions['init'], 'auto'>;

/** The start that the option stands for on this space. */
export function startFor(init: FitOptions['init'], space: Space, k: number): Named {
  if (init !== 'auto') return init;
  return passWork(space, k) <= SMALL ? 'kmeans-parallel' : 'two-level';
}

export const INITS: Record<Named, Init> = {
  'two-level': twoLevel,
  'kmeans-parallel': kmeansParallel,
  'kmeans++': kmeansPlusPlus,
  random: randomRows,
  uniform: uniformPoints,
};
