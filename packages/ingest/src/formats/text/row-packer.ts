import { encodePartition } from '@pfkmeans/shared/stores/partition-codec';
import { ColumnBuilder } from '../../cells/column-builder.js';
import { type Heading, PARTITION_CELLS, type Piece, rowsPerPartition } from '../../source/format.js';

/**
 * Gathers rows of a format that says which columns are numbers and which are words. A word stays one whatever
 * it looks like, so a class `2` is not clustered as an amount and the word `null` is not missing.
 */
export class RowPacker {
  readonly #heading: Heading;
  readonly #step: number;
  /** Column after column. A number that is not set is 0. */
  readonly #numbers: Float64Array;
  /** By column, then by row. A word that is not set is missing. */
  readonly #words = new Map<number, (string | undefined)[]>();
  #lines: number[] = [];
  #chars = 0;

  constructor(heading: Heading, wordColumns: number[]) {
    this.#heading = heading;
    this.#step = rowsPerPartition(heading.names.length);
    this.#numbers = new Float64Array(this.#step * heading.names.length);
    for (const column of wordColumns) this.#words.set(column, []);
  }

  setNumber(column: number, value: number): void {
    this.#numbers[column * this.#step + this.#lines.length] = value;
  }

  setWord(column: number, word: string | undefined): void {
    (this.#words.get(column) as (string | undefined)[])[this.#lines.length] = word;
    this.#chars += word?.length ?? 0;
  }

  /** Returns whether a partition is full. */
  endRow(line: number): boolean {
    return this.#lines.push(line) === this.#step || this.#chars > 8 * PARTITION_CELLS;
  }

  /** The rows ended since the last call, if any. */
  *take(): Generator<Piece> {
    const lines = this.#lines;
    const rows = lines.length;
    if (rows === 0) return;
    const { names } = this.#heading;
    const finished = names.map((_, column) => {
      const values = this.#numbers.subarray(column * this.#step, column * this.#step + rows);
      const words = this.#words.get(column);
      return words ? finishWords(words, values) : new ColumnBuilder(values).finish(rows);
    });
    const bytes = encodePartition({ rows, columns: finished.map(({ column }) => column) });
    this.#numbers.fill(0);
    for (const words of this.#words.values()) words.length = 0;
    this.#lines = [];
    this.#chars = 0;
    const tallies = finished.map(({ tally }) => tally);
    yield { ...this.#heading, rows, bytes, tallies, lineOf: (row) => lines[row] };
  }
}

/** A builder would read the words as cells, so it gives only the column's empty numbers. */
function finishWords(
  words: (string | undefined)[],
  values: Float64Array,
): ReturnType<ColumnBuilder['finish']> {
  const builder = new ColumnBuilder(values.fill(Number.NaN));
  const known = new Map<string, number>();
  const codes = Array.from(values, (_, row) => {
    const word = words[row];
    if (word && !known.has(word)) known.set(word, known.size + 1);
    return known.get(word ?? '') ?? 0;
  });
  const { column, tally } = builder.finish(values.length);
  if (known.size === 0) return { column, tally };
  const Codes = known.size <= 0xff ? Uint8Array : known.size <= 0xffff ? Uint16Array : Uint32Array;
  const firstWord = codes.indexOf(1);
  return {
    column: { ...column, texts: { words: [...known.keys()], codes: new Codes(codes) } },
    tally: {
      ...tally,
      words: codes.filter(Boolean).length,
      firstEmpty: codes.indexOf(0),
      firstWord,
      word: words[firstWord] ?? '',
    },
  };
}
