import { availableParallelism } from 'node:os';
import { cpuLimit } from './cgroups.js';

let cores: number | undefined;

/** The default number of threads. Node 20 alone would count all the machine's cores in a container. */
export function usableCores(): number {
  cores ??= Math.min(availableParallelism(), Math.max(1, Math.round(cpuLimit())));
  return cores;
}
