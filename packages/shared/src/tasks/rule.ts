import { uniformAt } from '../numeric/random.js';
import { NONE } from '../numeric/rows.js';
import type { Rule, TaskArgs } from './tasks.js';

export const NO_TIES: Rule['ties'] = { widths: NONE, keys: NONE, rows: NONE, cells: NONE };

/** Each row goes to its nearest centre, and each cell is a cluster. */
export const plainRule = (centers: Float64Array): Rule => ({
  centers,
  prices: NONE,
  clusters: NONE,
  ties: NO_TIES,
});

export const isPlain = ({ prices, clusters }: Rule): boolean => prices.length + clusters.length === 0;

export function clusterCount({ centers, clusters }: Rule, dims: number): number {
  return clusters.length > 0
    ? clusters.reduce((last, own) => Math.max(last, own)) + 1
    : centers.length / dims;
}

/** What a row and a cell each bring to a nudge. Their product has 20 bits before the point, and 32 after. */
export const drawOfRow = (row: number): number => uniformAt(1, row);
export const keyOfCell = (cell: number): number => (1 + uniformAt(2, cell)) * 2 ** 20;

/** Adding and subtracting it rounds to a whole number. */
const ROUNDER = 1.5 * 2 ** 52;

/** Spread evenly over the width, around 0. Every kernel must reproduce it. */
export function nudge(draw: number, key: number, width: number): number {
  const product = draw * key;
  return width * (product - (product + ROUNDER - ROUNDER));
}

/** Whether the task Border keeps a row of a stratum that has `count`. More rows never bring one back. */
export const isKept = (row: number, count: number, { room, stream }: TaskArgs<'border'>): boolean =>
  count <= room || uniformAt(stream, row) * count < room;
