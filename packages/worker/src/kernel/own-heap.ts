import { tryAddon } from './addon.js';

/** A job's passing arrays take about as much as its table before the first are freed, but seldom more than this. */
const MOST_SUPPLIED = 128 * 2 ** 20;

/**
 * Makes new memory cheaper for a process that does one job and ends: see native/pages.h. The function that it
 * returns is to be told the size of the table, once that is read.
 */
export function keepHeap(): (tableBytes: number) => void {
  const { addon } = tryAddon();
  addon?.keepHeap();
  return (tableBytes) => addon?.supplyHeap(Math.min(tableBytes, MOST_SUPPLIED));
}

/** Gives the system what the C library has kept of freed memory, where it does so. */
export const trimHeap = (): void => tryAddon().addon?.trimHeap();
