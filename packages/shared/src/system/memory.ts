import { totalmem } from 'node:os';
import { memoryLimit } from './cgroups.js';

export const MB = 2 ** 20;

/** For a message. */
export const inMb = (bytes: number): string => `${Math.ceil(bytes / MB).toLocaleString('en-US')} MiB`;

let usable: number | undefined;

/** In bytes: the container's limit, where that is less than the machine's memory. */
export function usableMemory(): number {
  usable ??= Math.min(memoryLimit(), totalmem());
  return usable;
}

/**
 * The default of `--memory-mb`. A master has this share for jobs and as much for requests, and a worker has it beside
 * the half that its cache takes. The rest is for messages and the runtime.
 */
export const CHILDREN_SHARE = 0.4;
