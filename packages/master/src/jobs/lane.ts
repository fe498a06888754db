import type { FitOptions } from '@pfkmeans/shared/api/options';
import type { TableInfo } from '@pfkmeans/shared/table/table';
import type { Lane } from './catalog.js';

/** Cells times centres: a pass of this size takes one core a few milliseconds. */
const SMALL_WORK = 2 ** 26;
/** A search for k is charged as this many centres, for the many values that it tries. */
const SEARCH_CENTERS = 256;

/** A guess at a job's size from what is known before it runs. It decides nothing but where the job waits. */
export function laneOf({ rows, columns }: TableInfo, { k, centers, runs }: FitOptions): Lane {
  const perRow = centers?.length ?? (typeof k === 'number' ? k * runs : SEARCH_CENTERS);
  return rows * columns.length * perRow <= SMALL_WORK ? 'small' : 'large';
}
