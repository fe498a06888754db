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

/** Runs of consecutive numbers among `count` rows: the first row of each, and that row's number. */
export interface Runs {
  rows: Float64Array;
  ids: Float64Array;
  count: number;
}

/** Pieces hold the rows from `firstId` on, or those of them that are `kept`. They must be in order. */
export function runsOf(pieces: { firstId: number; rows: number; kept?: Uint32Array }[]): Runs {
  const [rows, ids]: number[][] = [[], []];
  let [count, nextId] = [0, -1];
  const add = (id: number, length: number): void => {
    if (id !== nextId) {
      rows.push(count);
      ids.push(id);
    }
    count += length;
    nextId = id + length;
  };
  for (const piece of pieces) {
    if (piece.kept) for (const row of piece.kept) add(piece.firstId + row, 1);
    else add(piece.firstId, piece.rows);
  }
  return { rows: new Float64Array(rows), ids: new Float64Array(ids), count };
}

/** Maps a frame's rows to their numbers in the data set ("ids"). */
export class RowNumbers {
  readonly #rows: Float64Array;
  readonly #ids: Float64Array;
  readonly #count: number;

  constructor({ rows, ids, count }: Runs) {
    this.#rows = rows;
    this.#ids = ids;
    this.#count = count;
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
      // As whole numbers, since the visitor's loop over a float would be slower.
      const [from, to] = [
        Math.max(first, this.#rows[run]) | 0,
        Math.min(end, this.#rows[run + 1] ?? this.#count) | 0,
      ];
      visit(from, to, this.#ids[run] - this.#rows[run]);
    }
  }
}
