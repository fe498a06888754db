import { NONE } from '@pfkmeans/shared/numeric/rows';
import type { Cells } from '@pfkmeans/shared/tasks/cells';

/** Counts by key, and forgets all but the `limit` lowest keys. */
export class LowestKeys {
  readonly #counts = new Map<number, number>();
  #ceiling: number;

  /** It also forgets the keys that `limit` of the `earlier` ones are below. */
  constructor(
    private readonly limit: number,
    earlier?: Cells,
  ) {
    this.#ceiling = earlier?.keys[limit - 1] ?? 1;
  }

  add(key: number, count: number): void {
    if (key > this.#ceiling) return;
    this.#counts.set(key, (this.#counts.get(key) ?? 0) + count);
    if (this.#counts.size <= 2 * this.limit) return;
    const keys = this.#sorted();
    this.#ceiling = keys[this.limit - 1];
    for (const high of keys.subarray(this.limit)) this.#counts.delete(high);
  }

  cells(): Cells {
    const keys = this.#sorted().slice(0, this.limit);
    return { keys, counts: keys.map((key) => this.#counts.get(key) ?? 0), weights: NONE };
  }

  #sorted(): Float64Array {
    return new Float64Array(this.#counts.keys()).sort();
  }
}
