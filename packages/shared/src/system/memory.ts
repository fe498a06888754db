import { totalmem } from 'node:os';

/** In bytes: the container's limit, where that is less than the machine's memory. */
export function usableMemory(): number {
  return Math.min(process.constrainedMemory() || Number.POSITIVE_INFINITY, totalmem());
}
