import { NONE, sameNumbers } from '@pfkmeans/shared/numeric/rows';
import type { TaskArgs } from '@pfkmeans/shared/tasks/tasks';
import type { Assigner } from '../kernel/kernel.js';
import type { Workset } from '../rows/workset.js';
import { Assignment } from './assignment.js';
import type { Handler } from './handler.js';

/** Each row's nearest part within its cluster, so that the next task need only move the rows that change. */
class Division {
  #divider: Omit<Assigner, 'renumber'> | undefined;
  #settings = [NONE, NONE, NONE];

  constructor(readonly workset: Workset) {}

  async follow({ centers, grid, parts, ends, partGrid }: TaskArgs<'divide'>) {
    const settings = [centers, ends, partGrid];
    if (!this.#divider || !settings.every((numbers, i) => sameNumbers(numbers, this.#settings[i]))) {
      this.release();
      const { labels } = await this.workset.memo(Assignment).follow(centers, grid);
      this.#divider = await this.workset.frame.divider(labels, Int32Array.from(ends), partGrid);
      this.#settings = settings.map((numbers) => numbers.slice());
    }
    await this.#divider.assign(parts);
    return this.#divider;
  }

  release(): void {
    this.#divider?.release();
    this.#divider = undefined;
  }
}

export const divide: Handler<'divide'> = async (workset, args) => {
  const { sums, counts } = await workset.memo(Division).follow(args);
  if (!args.last) return { sums: sums.slice(), counts: counts.slice() };
  workset.forget(Division);
  return { sums, counts };
};
