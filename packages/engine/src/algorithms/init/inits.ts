import type { FitOptions } from '@pfkmeans/shared/api/options';
import type { Init } from './init.js';
import { kmeansParallel } from './kmeans-parallel.js';
import { kmeansPlusPlus } from './kmeans-plus-plus.js';
import { randomRows } from './random.js';
import { uniformPoints } from './uniform.js';

export const INITS: Record<FitOptions['init'], Init> = {
  'kmeans-parallel': kmeansParallel,
  'kmeans++': kmeansPlusPlus,
  random: randomRows,
  uniform: uniformPoints,
};
