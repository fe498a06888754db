import type { Trait } from '@pfkmeans/shared/api/evaluation';

const MOST_TRAITS = 3;
/** In standard deviations. A smaller difference sets nothing apart. */
const LEAST_DIFFERENCE = 0.1;

export interface Columns {
  names: string[];
  means: Float64Array;
  deviations: Float64Array;
}

/** The columns in which a cluster's mean lies farthest from that of all rows, ties to the first. */
export function traitsOf(mean: Float64Array, { names, means, deviations }: Columns): Trait[] {
  const traits: Trait[] = [];
  for (let j = 0; j < mean.length; j++) {
    const size = deviations[j] > 0 ? Math.abs(mean[j] - means[j]) / deviations[j] : 0;
    if (size <= (traits[MOST_TRAITS - 1]?.deviations ?? LEAST_DIFFERENCE)) continue;
    traits.push({ column: names[j], direction: mean[j] > means[j] ? 'high' : 'low', deviations: size });
    traits.sort((a, b) => b.deviations - a.deviations).splice(MOST_TRAITS);
  }
  return traits;
}
