/** The columns in which a cluster's mean lies farthest from that of all rows. */
import type { Trait } from '@pfkmeans/shared/api/evaluation';
import { offsetOf } from '@pfkmeans/shared/api/notation';
import { ENCODERS, type Located } from '../encoders/encoders.js';
import type { ColumnStatistics } from './column-totals.js';
import { NAMES } from './limits.js';

const MOST_TRAITS = 3;
/** In standard deviations. A smaller difference sets nothing apart. */
const LEAST_DIFFERENCE = 0.1;

/** In the data's own units, by measure. */
export interface Measured {
  centers: number[][];
  means: number[];
  deviations: number[];
}

/** How far a cluster's mean lies from that of all rows in some features together, in their standard deviation. */
export function shiftOf(
  { clusterMeans, means, deviations }: ColumnStatistics,
  cluster: number,
  from: number,
  count: number,
): number {
  const at = cluster * means.length;
  if (count === 1)
    return deviations[from] > 0 ? Math.abs(clusterMeans[at + from] - means[from]) / deviations[from] : 0;
  let [square, variance] = [0, 0];
  for (let j = from; j < from + count; j++) {
    square += (clusterMeans[at + j] - means[j]) * (clusterMeans[at + j] - means[j]);
    variance += deviations[j] * deviations[j];
  }
  return variance > 0 ? Math.sqrt(square / variance) : 0;
}

/** A cycle or a place is judged as a whole, and given by the measure that lies farthest out. */
function jointTrait(block: Located, cluster: number, prepared: ColumnStatistics, own: Measured): Trait {
  const offsets = block.measures.map(({ notation }, i) => {
    const m = block.firstMeasure + i;
    return offsetOf(notation, own.centers[cluster][m], own.means[m]) / own.deviations[m] || 0;
  });
  const i = offsets.length > 1 && Math.abs(offsets[1]) > Math.abs(offsets[0]) ? 1 : 0;
  return {
    column: block.measures[i].name,
    direction: offsets[i] > 0 ? 'high' : 'low',
    deviations: shiftOf(prepared, cluster, block.firstFeature, block.features.length),
  };
}

/** Of a column's categories, that which is commonest beyond its due speaks for it. */
function plainTrait({ firstFeature, measures }: Located, cluster: number, prepared: ColumnStatistics): Trait {
  const { clusterMeans, means } = prepared;
  const excess = (i: number): number =>
    clusterMeans[cluster * means.length + firstFeature + i] - means[firstFeature + i];
  const shift = (i: number): number => shiftOf(prepared, cluster, firstFeature + i, 1);
  let best = 0;
  for (let i = 1; i < measures.length; i++)
    if (Math.sign(excess(i)) * shift(i) > Math.sign(excess(best)) * shift(best)) best = i;
  return {
    column: measures[best].name,
    direction: excess(best) > 0 ? 'high' : 'low',
    deviations: shift(best),
  };
}

/** Each column once, ties to the first. One that the cluster mostly lacks has no say, and a text has its terms. */
export function traitsOf(
  blocks: Located[],
  cluster: number,
  prepared: ColumnStatistics,
  own: Measured,
): Trait[] {
  const traits: Trait[] = [];
  for (const block of blocks) {
    if (block.source.kind === 'text') continue;
    if (prepared.gaps[cluster * prepared.means.length + block.firstFeature] > NAMES.mostly) continue;
    // Most columns of a wide table are passed over here, with nothing made for them.
    const least = traits[MOST_TRAITS - 1]?.deviations ?? LEAST_DIFFERENCE;
    if (block.features.length === 1 && shiftOf(prepared, cluster, block.firstFeature, 1) <= least) continue;
    const trait =
      ENCODERS[block.source.kind].scaling === 'joint'
        ? jointTrait(block, cluster, prepared, own)
        : plainTrait(block, cluster, prepared);
    if (trait.deviations <= least) continue;
    traits.push(trait);
    traits.sort((a, b) => b.deviations - a.deviations).splice(MOST_TRAITS);
  }
  return traits;
}
