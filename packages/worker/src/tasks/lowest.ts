import type { Rows } from '@pfkmeans/shared/tasks/tasks';
import type { Workset } from '../rows/workset.js';

/** Keeps the `count` rows with the lowest keys, ties to the lowest row. Rows are offered in order. */
export class Lowest {
  /** Only a key below this is worth offering. */
  limit: number;
  #kept: { row: number; key: number }[] = [];

  /** It keeps none that `count` of the `earlier` rows would beat. */
  constructor(
    readonly count: number,
    earlier?: Rows,
  ) {
    this.limit = earlier?.keys[count - 1] ?? Number.POSITIVE_INFINITY;
  }

  offer(row: number, key: number): void {
    this.#kept.push({ row, key });
    if (this.#kept.length >= 2 * this.count) this.#trim();
  }

  /** Offers a row by its arrival in an exponential race, which draws in proportion to `rate`. */
  race(row: number, rate: number, chance: number): void {
    // -log(1 - u) is at least u, which rules out most rows without the logarithm.
    if (chance / rate >= this.limit) return;
    const arrival = -Math.log1p(-chance) / rate;
    if (arrival < this.limit) this.offer(row, arrival);
  }

  #trim(): void {
    this.#kept = this.#kept.sort((a, b) => a.key - b.key || a.row - b.row).slice(0, this.count);
    this.limit = this.#kept[this.count - 1]?.key ?? this.limit;
  }

  /** Lowest first. */
  entries(): { row: number; key: number }[] {
    this.#trim();
    return this.#kept;
  }

  rowsOf(workset: Workset): Promise<Rows> {
    const kept = this.entries().sort((a, b) => a.row - b.row);
    return workset.take(
      kept.map(({ row }) => row),
      kept.map(({ key }) => key),
    );
  }
}
