import { PfkError } from '@pfkmeans/shared/api/errors';
import { encodePartition } from '@pfkmeans/shared/stores/partition-codec';
import { surveyNumbers } from '@pfkmeans/shared/table/pack-numbers';
import { ColumnBuilder } from '../cells/column-builder.js';
import { defaultNames } from '../cells/names.js';
import { type Piece, rowsPerPartition } from '../source/format.js';
import type { NumericArray, ReadControl } from '../source/input.js';
import { checkColumns } from '../source/limits.js';
import { fullTally, PlainBlocks, PROBED_ROWS } from './plain-block.js';

/** Values that stay in the first-level cache while each of their columns is picked out. */
const TILE_VALUES = 1 << 12;

type Settings = Pick<ReadControl, 'matrixLoops' | 'inProcess' | 'partitionBytes' | 'slabBytes'>;

/** Every column of a partition is an object to make and to collect, so wide ones grow where they need not travel. */
const IN_PROCESS = { rows: 4096, mostTimes: 4 };
/** Columns that lie a multiple of this many cells apart would compete for the same places in the processor's cache. */
const CLASHING = 128;

/** Values that are `single`, as float32 is, fill a partition with twice the rows. */
export function rowsInBlock(
  columns: number,
  { inProcess, partitionBytes }: Settings,
  single: boolean,
): number {
  const usual = rowsPerPartition(single ? columns / 2 : columns, partitionBytes);
  const rows = inProcess ? Math.max(usual, Math.min(IN_PROCESS.rows, IN_PROCESS.mostTimes * usual)) : usual;
  return rows % CLASHING === 0 ? rows - CLASHING / 8 : rows;
}

/** Turns blocks of a matrix into pieces, in memory that it uses again for each. */
export class MatrixPacker {
  /** The most rows in a block. */
  readonly step: number;
  /** Memory for a block. */
  readonly allocate: (bytes: number) => Uint8Array;
  readonly #names: string[];
  readonly #builder: ColumnBuilder;
  readonly #plain: PlainBlocks | undefined;
  #turned: NumericArray | undefined;

  constructor(rows: number, columns: number, settings: Settings, single = false) {
    const { matrixLoops } = settings;
    this.step = Math.min(rows, rowsInBlock(columns, settings, single));
    this.#plain = matrixLoops && new PlainBlocks(matrixLoops, rows, settings);
    this.allocate = matrixLoops?.allocate ?? ((bytes) => new Uint8Array(bytes));
    this.#names = defaultNames(columns);
    this.#builder = new ColumnBuilder(new Float64Array(this.step));
  }

  /** A block that holds row after row. */
  packRows(values: NumericArray): Piece {
    const columns = this.#names.length;
    const rows = values.length / columns;
    const plain = this.#plain?.pack(values, columns);
    if (plain) return { names: this.#names, header: false, array: true, rows, ...plain };
    // No later block is larger. Not `slice`, which copies nothing of a Buffer.
    this.#turned ??= values.map((value) => value as never);
    const turned = this.#turned;
    transpose(values, turned, rows, columns);
    return this.packColumns(this.#names.map((_, at) => turned.subarray(at * rows, (at + 1) * rows)));
  }

  /** The columns may be changed. */
  packColumns(columns: NumericArray[]): Piece {
    const rows = columns[0].length;
    const finished = columns.map((values) => this.#finish(values));
    const bytes = encodePartition({ rows, columns: finished.map(({ column }) => column) });
    const tallies = finished.map(({ tally }) => tally);
    return { names: this.#names, header: false, array: true, rows, bytes, tallies };
  }

  #finish(values: NumericArray): Finished {
    const kept = values instanceof Float32Array && keepSingles(values);
    if (kept) return kept;
    const out = this.#builder.values;
    if (values instanceof BigInt64Array || values instanceof BigUint64Array) {
      for (let row = 0; row < values.length; row++) out[row] = Number(values[row]);
    } else out.set(values);
    return this.#builder.finish(values.length);
  }
}

type Finished = ReturnType<ColumnBuilder['finish']>;

function transpose(from: NumericArray, to: NumericArray, rows: number, columns: number): void {
  const tile = Math.max(16, Math.floor(TILE_VALUES / columns));
  for (let start = 0; start < rows; start += tile) {
    const count = Math.min(tile, rows - start);
    for (let column = 0; column < columns; column++) {
      let at = start * columns + column;
      for (let out = column * rows + start, end = out + count; out < end; out++, at += columns)
        to[out] = from[at];
    }
  }
}

/** What a builder would make of a column that stays float32 and has no gaps, in one pass and no copy. */
function keepSingles(values: Float32Array): Finished | undefined {
  if (surveyNumbers(new Float64Array(values.subarray(0, PROBED_ROWS))).divisor !== 0) return undefined;
  let min = values[0];
  let max = min;
  for (let row = 0; row < values.length; row++) {
    const value = values[row];
    // Adding 0 turns -0 into 0.
    values[row] = value + 0;
    if (value >= min && value <= max) continue;
    if (!Number.isFinite(value)) return undefined;
    if (value < min) min = value;
    else max = value;
  }
  if (!Number.isFinite(max - min)) return undefined;
  return {
    column: { numbers: { values, divisor: 1, gaps: 0 }, texts: undefined },
    tally: fullTally(values.length, min, max),
  };
}

/** The row count of a typed array that holds row after row. */
export function rowsOfMatrix(values: NumericArray, columns: number): number {
  if (!Number.isInteger(columns) || columns < 1) {
    throw new PfkError('invalid_option', `A typed array needs a column count from 1, not ${columns}.`);
  }
  if (values.length % columns !== 0) {
    throw new PfkError('malformed_input', `${values.length} values do not make whole rows of ${columns}.`);
  }
  checkColumns(columns, 'The array');
  return values.length / columns;
}

export function* readMatrix(values: NumericArray, columns: number, settings: Settings): Generator<Piece> {
  const rows = rowsOfMatrix(values, columns);
  const packer = new MatrixPacker(rows, columns, settings, values instanceof Float32Array);
  for (let start = 0; start < rows; start += packer.step) {
    yield packer.packRows(values.subarray(start * columns, (start + packer.step) * columns));
  }
}
