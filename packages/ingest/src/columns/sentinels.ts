/** Numbers such as -999, which instruments and surveys write for a missing value. */
import type { Tally } from '@pfkmeans/shared/table/batch';
import { farValueWarning, shortValue } from '@pfkmeans/shared/table/far-values';
import { type PartitionColumn, readNumbers } from '@pfkmeans/shared/table/partition';
import { excerpt } from '../cells/cell.js';

const MOST_NAMED = 5;

/** Nines, or the ends of 16-bit numbers. */
const isSentinel = (value: number) =>
  Math.abs(value) >= 9 && /^(?:-?9{2,}(?:\.9+)?|-9|-32768|32767|65535)$/.test(String(shortValue(value)));

/** The ends of one column in some rows. */
export interface Extremes {
  min: number;
  max: number;
  /** Set where an end may be a sentinel. */
  suspects?: {
    /** Those ends in the order met, each with its number of cells. */
    counts: [value: number, count: number][];
    /** The least value above `min`, and the greatest below `max`. */
    above: number;
    below: number;
  };
}

/** Follows a column through the table, or through a part of it. */
export class SentinelCheck {
  readonly #counts = new Map<number, number>();
  /** Of the other values. */
  #min = Infinity;
  #max = -Infinity;

  /**
   * The extremes of the next piece. `read` decodes the partition, so it is called only when needed. The others only
   * ever spread further, so a check that has seen fewer rows suspects all that one of the whole table would.
   */
  look({ min, max }: Tally, rows: number, read: () => PartitionColumn): Extremes {
    const low = this.#isFar(min) && isSentinel(min) ? min : Number.NaN;
    const high = this.#isFar(max) && isSentinel(max) ? max : Number.NaN;
    if (Number.isNaN(low) && Number.isNaN(high)) return { min, max };
    const counts = new Map<number, number>();
    let [above, below] = [Infinity, -Infinity];
    const values = readNumbers(read().numbers, 0, rows);
    for (let row = 0; row < rows; row++) {
      const value = values[row];
      if (value === low || value === high) counts.set(value, (counts.get(value) ?? 0) + 1);
      if (value > min && value < above) above = value;
      if (value < max && value > below) below = value;
    }
    return { min, max, suspects: { counts: [...counts], above, below } };
  }

  add({ min, max, suspects }: Extremes): void {
    let [least, greatest] = [min, max];
    if (suspects) {
      for (const [value, count] of suspects.counts.filter(([end]) => this.#isFar(end))) {
        this.#counts.set(value, (this.#counts.get(value) ?? 0) + count);
        if (value === min) least = suspects.above;
        if (value === max) greatest = suspects.below;
      }
    }
    if (least > greatest) return;
    this.#min = Math.min(this.#min, least);
    this.#max = Math.max(this.#max, greatest);
  }

  /** Whether a value lies farther from all the others than those lie apart, or alone is negative. */
  #isFar(value: number): boolean {
    const [min, max] = [this.#min, this.#max];
    return Math.max(min - value, value - max) > max - min || (value < 0 && min >= 0);
  }

  found(): { value: number; count: number }[] {
    return [...this.#counts]
      .filter(([value]) => this.#min < this.#max && this.#isFar(value))
      .map(([value, count]) => ({ value: shortValue(value), count }));
  }
}

/** One warning for each such value. */
export function sentinelWarnings(columns: { name: string; check: SentinelCheck }[]): string[] {
  const byValue = new Map<number, { names: string[]; count: number }>();
  for (const { name, check } of columns) {
    for (const { value, count } of check.found()) {
      const seen = byValue.get(value) ?? { names: [], count: 0 };
      seen.names.push(name);
      seen.count += count;
      byValue.set(value, seen);
    }
  }
  return [...byValue].map(([value, { names, count }]) => {
    const more = names.length > MOST_NAMED ? ` and ${names.length - MOST_NAMED} more` : '';
    const where = `${names.length === 1 ? 'column' : 'columns'} ${names.slice(0, MOST_NAMED).map(excerpt).join(', ')}${more}`;
    return farValueWarning({ value, cells: count }, where);
  });
}
