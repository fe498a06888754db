/** Numbers such as -999, which instruments and surveys write for a missing value. */
import type { Tally } from '@pfkmeans/shared/table/batch';
import { type PartitionColumn, readNumbers } from '@pfkmeans/shared/table/partition';
import { excerpt } from '../cells/cell.js';

const MOST_NAMED = 5;

/** Six digits give back float32's -999.9. */
const shortened = (value: number) => (Number.isInteger(value) ? value : Number(value.toPrecision(6)));
/** Nines, or the ends of 16-bit numbers. */
const isSentinel = (value: number) =>
  Math.abs(value) >= 9 && /^(?:-?9{2,}(?:\.9+)?|-9|-32768|32767|65535)$/.test(String(shortened(value)));

/** Follows a column through the table. `read` decodes the partition, so it is called only when needed. */
export class SentinelCheck {
  readonly #counts = new Map<number, number>();
  /** Of the other values. */
  #min = Infinity;
  #max = -Infinity;

  add({ min, max }: Tally, rows: number, read: () => PartitionColumn): void {
    // The others only ever spread further, so a value that has been near them stays near.
    const low = this.#isFar(min) && isSentinel(min) ? min : Number.NaN;
    const high = this.#isFar(max) && isSentinel(max) ? max : Number.NaN;
    const suspect = !Number.isNaN(low) || !Number.isNaN(high);
    const values = suspect ? readNumbers(read().numbers, 0, rows) : min <= max ? [min, max] : [];
    for (let row = 0; row < values.length; row++) {
      const value = values[row];
      if (value === low || value === high) this.#counts.set(value, (this.#counts.get(value) ?? 0) + 1);
      else if (!Number.isNaN(value)) {
        this.#min = Math.min(this.#min, value);
        this.#max = Math.max(this.#max, value);
      }
    }
  }

  /** Whether a value lies farther from all the others than those lie apart, or alone is negative. */
  #isFar(value: number): boolean {
    const [min, max] = [this.#min, this.#max];
    return Math.max(min - value, value - max) > max - min || (value < 0 && min >= 0);
  }

  found(): { value: number; count: number }[] {
    return [...this.#counts]
      .filter(([value]) => this.#min < this.#max && this.#isFar(value))
      .map(([value, count]) => ({ value: shortened(value), count }));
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
    return `${value} stands far from the other values in ${count === 1 ? '1 cell' : `${count} cells`} of ${where}. If it means a missing value, say --na ${value}.`;
  });
}
