import { MatrixPacker } from '../../rows/matrix.js';
import { type Piece, type ReadContext, rowsPerPartition } from '../../source/format.js';
import { Spool } from '../../source/spool.js';

/** The rows of this many partitions, 32 MB, are put together at a time. */
const SLAB_PARTITIONS = 8;
/** Entries that wait in memory before they go to the spool. */
const WAITING_ENTRIES = 1 << 20;

/** Takes the entries of a matrix in any order and gives its rows, in memory that does not grow with it. */
export class ScatteredMatrix {
  readonly #rows: number;
  readonly #columns: number;
  readonly #slabRows: number;
  readonly #keepCells: boolean | undefined;
  readonly #spool: Spool<Float64Array>;
  /** By slab. In `waiting` and in each spooled item, a position in the slab and its value take turns. */
  readonly #slabs = new Map<number, { waiting: number[]; items: number[] }>();
  #waiting = 0;

  constructor(name: string, rows: number, columns: number, { signal, keepCells }: ReadContext) {
    this.#rows = rows;
    this.#columns = columns;
    this.#slabRows = SLAB_PARTITIONS * rowsPerPartition(columns);
    this.#keepCells = keepCells;
    this.#spool = new Spool(name, signal);
  }

  /** Entries for the same cell add up. */
  add(row: number, column: number, value: number): void {
    const number = Math.floor(row / this.#slabRows);
    let slab = this.#slabs.get(number);
    if (!slab) {
      slab = { waiting: [], items: [] };
      this.#slabs.set(number, slab);
    }
    slab.waiting.push((row - number * this.#slabRows) * this.#columns + column, value);
    this.#waiting++;
  }

  /** To be called now and then between entries. */
  async makeRoom(): Promise<void> {
    if (this.#waiting < WAITING_ENTRIES) return;
    for (const { waiting, items } of this.#slabs.values()) {
      if (waiting.length > 0) items.push(await this.#spool.put(new Float64Array(waiting)));
      waiting.length = 0;
    }
    this.#waiting = 0;
  }

  async *pieces(): AsyncGenerator<Piece> {
    const columns = this.#columns;
    const packer = new MatrixPacker(this.#rows, columns, { keepCells: this.#keepCells });
    const cells = new Float64Array(Math.min(this.#rows, this.#slabRows) * columns);
    function place(entries: ArrayLike<number>): void {
      for (let at = 0; at < entries.length; at += 2) cells[entries[at]] += entries[at + 1];
    }
    for (let start = 0; start < this.#rows; start += this.#slabRows) {
      const { waiting = [], items = [] } = this.#slabs.get(start / this.#slabRows) ?? {};
      cells.fill(0);
      for (const item of items) place(await this.#spool.get(item));
      place(waiting);
      const slab = cells.subarray(0, (this.#rows - start) * columns);
      const step = packer.step * columns;
      for (let at = 0; at < slab.length; at += step) yield packer.packRows(slab.subarray(at, at + step));
    }
  }

  close(): Promise<void> {
    return this.#spool.close();
  }
}
