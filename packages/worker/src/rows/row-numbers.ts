/** The index of the last value that is at most `value` in an ascending list, or -1. */
export function lastAtMost(values: ArrayLike<number>, value: number): number {
  let low = 0;
  let high = values.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (values[middle] <= value) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

/** Maps a frame's rows to their numbers in the data set ("ids"), as runs of consecutive numbers. */
export class RowNumbers {
  readonly #rows: number[] = [];
  readonly #ids: number[] = [];
  #count = 0;
  #nextId = -1;

  /** Ids must be added in ascending order. */
  add(id: number, count: number): void {
    if (id !== this.#nextId) {
      this.#rows.push(this.#count);
      this.#ids.push(id);
    }
    this.#count += count;
    this.#nextId = id + count;
  }

  idOf(row: number): number {
    const run = lastAtMost(this.#rows, row);
    return this.#ids[run] + row - this.#rows[run];
  }

  /** How many of the frame's rows have an id below this one. */
  rowsBefore(id: number): number {
    const run = lastAtMost(this.#ids, id);
    return run < 0 ? 0 : Math.min(this.#rows[run] + id - this.#ids[run], this.#rows[run + 1] ?? this.#count);
  }

  /** Visits rows `first` up to `end` in runs within which `id = row + shift`. */
  eachRun(visit: (first: number, end: number, shift: number) => void, first = 0, end = this.#count): void {
    for (let run = Math.max(0, lastAtMost(this.#rows, first)); this.#rows[run] < end; run++) {
      const runEnd = this.#rows[run + 1] ?? this.#count;
      visit(Math.max(first, this.#rows[run]), Math.min(end, runEnd), this.#ids[run] - this.#rows[run]);
    }
  }
}
