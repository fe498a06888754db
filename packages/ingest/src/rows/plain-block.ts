/** The quick way for a block of a matrix in which no value is missing: native loops write the partition itself. */
import { encodeNumbers, NUMBER_KINDS } from '@pfkmeans/shared/stores/partition-codec';
import type { Tally } from '@pfkmeans/shared/table/batch';
import { COLUMN_FACTS, type MatrixLoops } from '@pfkmeans/shared/table/matrix-loops';
import { INT32_MAX, surveyNumbers, wholeKind } from '@pfkmeans/shared/table/pack-numbers';
import type { NumberArray } from '@pfkmeans/shared/table/partition';
import type { NumericArray, ReadControl } from '../source/input.js';

/** Enough to show that a column has no short decimal form. */
export const PROBED_ROWS = 16;
/** Partitions are cut from blocks of memory of up to this size, by default. Large pages make those far quicker to fill. */
const SLAB_BYTES = 64 << 20;

/** The tally of a column that holds a number in every row. */
export function fullTally(numbers: number, min: number, max: number): Tally {
  return { numbers, words: 0, min: min + 0, max: max + 0, firstEmpty: -1, firstWord: -1, word: '' };
}

const isStorable = (values: NumericArray): values is NumberArray =>
  NUMBER_KINDS.some((Kind) => values instanceof Kind);

type Settings = Pick<ReadControl, 'slabBytes' | 'inProcess'>;

export class PlainBlocks {
  readonly #loops: MatrixLoops;
  readonly #slabBytes: number;
  readonly #inProcess: boolean | undefined;
  readonly #probe = new Float64Array(PROBED_ROWS);
  #slab = new Uint8Array(0);
  #given = 0;
  #rowsLeft: number;

  /** `rows` are those of the whole matrix, or Infinity. */
  constructor(loops: MatrixLoops, rows: number, { slabBytes = SLAB_BYTES, inProcess }: Settings) {
    this.#slabBytes = slabBytes;
    this.#inProcess = inProcess;
    this.#rowsLeft = rows;
    this.#loops = loops;
  }

  /** Undefined for a block that needs the general way. */
  pack(
    block: NumericArray,
    columns: number,
  ): { bytes: Uint8Array<ArrayBuffer>; tallies: Tally[] } | undefined {
    if (!isStorable(block)) return undefined;
    const rows = block.length / columns;
    const found = this.#loops.survey(block, columns);
    const kinds = new Int32Array(columns);
    const tallies: Tally[] = [];
    for (let column = 0; column < columns; column++) {
      const [min, max, facts] = [found[3 * column], found[3 * column + 1], found[3 * column + 2]];
      if (!(facts & COLUMN_FACTS.finite)) return undefined;
      const whole = facts & COLUMN_FACTS.whole && Math.max(-min, max) <= INT32_MAX;
      const single = facts & COLUMN_FACTS.single;
      // As whole numbers with a divisor, these may take far less room.
      if (!whole && !single && this.#looksDecimal(block, columns, column)) return undefined;
      kinds[column] = NUMBER_KINDS.indexOf(
        whole ? wholeKind(min, max) : single ? Float32Array : Float64Array,
      );
      tallies.push(fullTally(rows, min, max));
    }
    const write = (offsets: Int32Array, bytes: Uint8Array): void =>
      this.#loops.turn(block, kinds, offsets, bytes);
    const allocate = (size: number) => this.#allocate(size, rows);
    return { bytes: encodeNumbers(rows, kinds, allocate, write, this.#inProcess), tallies };
  }

  #looksDecimal(block: NumberArray, columns: number, column: number): boolean {
    for (let row = 0; row < PROBED_ROWS; row++) this.#probe[row] = block[row * columns + column] ?? 0;
    return surveyNumbers(this.#probe).divisor !== 0;
  }

  #allocate(size: number, rows: number): Uint8Array<ArrayBuffer> {
    if (this.#slab.length < size) {
      const expected = Number.isFinite(this.#rowsLeft)
        ? Math.ceil(this.#rowsLeft / rows) * size
        : this.#given;
      this.#slab = this.#loops.allocate(
        Math.max(1, Math.floor(Math.min(this.#slabBytes, expected) / size)) * size,
      );
    }
    this.#rowsLeft -= rows;
    const bytes = this.#slab.subarray(0, size);
    this.#slab = this.#slab.subarray(size);
    this.#given += size;
    return bytes;
  }
}
