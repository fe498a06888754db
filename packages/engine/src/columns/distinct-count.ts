import type { Cells } from '@pfkmeans/shared/tasks/tasks';

/** The distinct values among `present` cells, from their `exact + 1` lowest keys. Above `exact`, an estimate. */
export function distinctOf({ keys }: Cells, exact: number, present: number): number {
  if (keys.length <= exact) return keys.length;
  // Keys are uniform, so the more values there are, the closer to 0 the lowest ones lie.
  return Math.min(present, Math.max(keys.length, Math.round(exact / keys[exact])));
}
