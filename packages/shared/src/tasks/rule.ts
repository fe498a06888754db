import { NONE } from '../numeric/rows.js';
import type { Rule } from './tasks.js';

/** Each row goes to its nearest centre, and each cell is a cluster. */
export const plainRule = (centers: Float64Array): Rule => ({ centers, prices: NONE, clusters: NONE });

export const isPlain = ({ prices, clusters }: Rule): boolean => prices.length + clusters.length === 0;

export function clusterCount({ centers, clusters }: Rule, dims: number): number {
  return clusters.length > 0
    ? clusters.reduce((last, own) => Math.max(last, own)) + 1
    : centers.length / dims;
}
