import { squaredDistance } from '@pfkmeans/shared/numeric/rows';

/** Below this, gathering a group's rows costs too much beside scanning it. */
const SMALLEST_GROUP = 36;
const MOST_GROUPS = 32;

/** How many lower bounds a row keeps: never more than a quarter of the row's own size. */
export function groupCount(k: number, dims: number): number {
  return Math.max(1, Math.min(Math.floor(k / SMALLEST_GROUP), Math.floor(dims / 4), MOST_GROUPS));
}

/**
 * Orders the centres so that each run of `size` lies close together, by halving them again and again
 * across their widest direction. The grouping affects speed alone.
 */
export function groupCenters(centers: Float64Array, dims: number): { order: Int32Array; size: number } {
  const k = centers.length / dims;
  const groups = groupCount(k, dims);
  // The filter scores six centres at a time.
  const size = groups === 1 ? k : Math.ceil(k / groups / 6) * 6;
  const order = new Int32Array(k).map((_, center) => center);
  const across = new Float64Array(k);
  const between = (a: number, b: number): number => squaredDistance(centers, a, centers, b, dims);
  const farthest = (members: Int32Array, from: number): number => {
    for (const center of members) across[center] = between(center, from);
    return members.reduce((best, center) => (across[center] > across[best] ? center : best));
  };
  const halve = (members: Int32Array): void => {
    if (members.length <= size) return;
    const otherEnd = farthest(members, farthest(members, members[0]));
    for (const center of members) across[center] -= between(center, otherEnd);
    members.sort((a, b) => across[a] - across[b]);
    const cut = Math.floor(Math.ceil(members.length / size) / 2) * size;
    halve(members.subarray(0, cut));
    halve(members.subarray(cut));
  };
  halve(order);
  return { order, size };
}
