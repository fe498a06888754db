/** Matrix Market: a banner, a line of sizes, then all values column by column (array) or `row column value` (coordinate). */

import type { PfkError } from '@pfkmeans/shared/api/errors';
import { quoteCell } from '@pfkmeans/shared/table/batch';
import { MatrixPacker } from '../../rows/matrix.js';
import { unreadable } from '../../source/foreign.js';
import { type Piece, type ReadContext, rowsPerPartition, type Source } from '../../source/format.js';
import { checkColumns, checkDense } from '../../source/limits.js';
import { ValueSpool } from '../../source/value-spool.js';
import { lineFault, linesOf, numberOf } from './lines.js';
import { wordsOf } from './signs.js';

/** The rows of this many partitions, 32 MB, are put together at a time. */
const SLAB_PARTITIONS = 8;
/** Entries that wait in memory before they go to the spool. */
const WAITING_ENTRIES = 1 << 20;

/** Takes the entries of a matrix in any order and gives its rows, in memory that does not grow with it. */
class ScatteredMatrix {
  readonly #rows: number;
  readonly #columns: number;
  readonly #slabRows: number;
  readonly #spool: ValueSpool<Float64Array>;
  /** By slab. In `waiting` and in each spooled item, a position in the slab and its value take turns. */
  readonly #slabs = new Map<number, { waiting: number[]; items: number[] }>();
  #waiting = 0;

  constructor(name: string, rows: number, columns: number, { signal }: ReadContext) {
    this.#rows = rows;
    this.#columns = columns;
    this.#slabRows = SLAB_PARTITIONS * rowsPerPartition(columns);
    this.#spool = new ValueSpool(name, signal);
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
      if (waiting.length > 0) items.push(this.#spool.put(new Float64Array(waiting)));
      waiting.length = 0;
    }
    this.#waiting = 0;
  }

  async *pieces(): AsyncGenerator<Piece> {
    const columns = this.#columns;
    const packer = new MatrixPacker(this.#rows, columns, {});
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

type Fault = (why: string) => PfkError;

interface Banner {
  sparse: boolean;
  /** Entries have no value, and stand for 1. */
  pattern: boolean;
  /** What an entry is multiplied by on the other side of the diagonal; 0 if it says nothing about that side. */
  mirror: number;
}

interface Size {
  rows: number;
  columns: number;
  entries: number;
}

const MIRRORS = new Map(Object.entries({ general: 0, symmetric: 1, hermitian: 1, 'skew-symmetric': -1 }));

function readBanner(words: string[], name: string, fault: Fault): Banner {
  const [, object, layout, field, symmetry = 'general'] = words.map((word) => word.toLowerCase());
  if (field === 'complex')
    throw unreadable(name, 'a matrix of complex numbers', 'Save its real part or its magnitude');
  const mirror = MIRRORS.get(symmetry);
  const sparse = layout === 'coordinate';
  const pattern = sparse && field === 'pattern';
  const known =
    (sparse || layout === 'array') && (pattern || /^(real|double|(unsigned-)?integer)$/.test(field));
  if (object !== 'matrix' || !known || mirror === undefined) {
    throw fault(
      `expected a kind such as "matrix coordinate real general", but found ${quoteCell(words.slice(1).join(' '))}`,
    );
  }
  return { sparse, pattern, mirror };
}

function readSize(words: string[], { sparse, mirror }: Banner, source: Source, fault: Fault): Size {
  if (words.length !== (sparse ? 3 : 2) || !words.every((word) => /^\d{1,15}$/.test(word))) {
    throw fault(`expected the counts of ${sparse ? 'rows, columns and entries' : 'rows and columns'}`);
  }
  const [rows, columns, stated] = words.map(Number);
  if (mirror !== 0 && rows !== columns) throw fault('a symmetric matrix needs as many rows as columns');
  if (sparse) checkDense(source.name, { rows, columns, values: mirror === 0 ? stated : 2 * stated });
  checkColumns(columns, source.name);
  return { rows, columns, entries: stated ?? (mirror === 0 ? rows * columns : (rows * (rows + mirror)) / 2) };
}

/** Returns a function that takes the words of each further line, and says how many entries there have been. */
function entryReader({ sparse, pattern, mirror }: Banner, size: Size, matrix: ScatteredMatrix) {
  let count = 0;
  // An array that is symmetric has its lower triangle only, and one that is skew has no diagonal either.
  const topOf = (column: number) => (mirror === 0 ? 0 : mirror === 1 ? column : column + 1);
  const next = { row: topOf(0), column: 0 };

  function add(row: number, column: number, text: string, fault: Fault): void {
    const value = numberOf(text);
    if (value === undefined) throw fault(`${quoteCell(text)} is not a number`);
    if (++count > size.entries)
      throw fault(`there are more than the ${size.entries} entries that the file states`);
    matrix.add(row, column, value);
    if (mirror !== 0 && row !== column) matrix.add(column, row, mirror * value);
  }

  return (words: string[], fault: Fault): number => {
    if (sparse) {
      if (words.length !== (pattern ? 2 : 3))
        throw fault(`expected a row${pattern ? ' and a column' : ', a column and a value'}`);
      const [row, column] = [Number(words[0]), Number(words[1])];
      const within = (place: number, most: number) => Number.isInteger(place) && place >= 1 && place <= most;
      if (!within(row, size.rows) || !within(column, size.columns)) {
        throw fault(
          `${quoteCell(`${words[0]} ${words[1]}`)} is no place in ${size.rows} rows and ${size.columns} columns, counted from 1`,
        );
      }
      add(row - 1, column - 1, words[2] ?? '1', fault);
      return count;
    }
    for (const word of words) {
      add(next.row, next.column, word, fault);
      if (++next.row === size.rows) next.row = topOf(++next.column);
    }
    return count;
  };
}

export async function* readMatrixMarket(
  source: Source,
  context: ReadContext,
): AsyncGenerator<Piece, undefined> {
  const { name } = source;
  let banner: Banner | undefined;
  let body: { size: Size; matrix: ScatteredMatrix; read: ReturnType<typeof entryReader> } | undefined;
  let count = 0;
  let line = 0;
  const fault = (why: string) => lineFault(name, line, why);
  try {
    for await (const { first, lines } of linesOf(source, context)) {
      for (const [at, text] of lines.entries()) {
        line = first + at;
        const words = wordsOf(text);
        if (words.length === 0 || (banner && words[0].startsWith('%'))) continue;
        if (!banner) banner = readBanner(words, name, fault);
        else if (body) count = body.read(words, fault);
        else {
          const size = readSize(words, banner, source, fault);
          const matrix = new ScatteredMatrix(name, size.rows, size.columns, context);
          body = { size, matrix, read: entryReader(banner, size, matrix) };
        }
      }
      await body?.matrix.makeRoom();
    }
    if (!body) throw fault('the file ends before the size of its matrix');
    const { rows, columns, entries } = body.size;
    if (count < entries) throw fault(`the file ends after ${count} of the ${entries} entries that it states`);
    source.unpacksTo(rows * columns);
    if (rows > 0 && columns > 0) yield* body.matrix.pieces();
  } finally {
    await body?.matrix.close();
  }
}
