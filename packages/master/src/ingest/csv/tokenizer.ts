import { ColumnBuilder } from '../column-builder.js';
import { finishPart, type Part } from '../format.js';
import { EXACT_DIGITS, MINUS, POINT, POWERS_OF_TEN, parseDecimal, ZERO } from './decimal.js';
import { Dictionary } from './dictionary.js';
import { CR, LF, RowFault, type Scanner } from './scanner.js';

/** With a delimiter after each, a block of one-digit cells still makes one partition. */
const MAX_CELLS = 1 << 21;

/** The numbers of the partition in hand, column after column. Each thread keeps one for all blocks. */
let scratch = new Float64Array();

export interface TextPart extends Part {
  /** The line on which each row starts, from 0 at the start of the block. */
  lines: Uint32Array<ArrayBuffer>;
}

/** Turns rows of text into one partition. */
export class Tokenizer {
  readonly #scanner: Scanner;
  readonly #capacity: number;
  readonly #builders: ColumnBuilder[];
  readonly #dictionaries: (Dictionary | undefined)[];
  readonly #asText: Uint8Array;

  /** `asText` holds, for each column, 1 if its numbers keep their spelling. */
  constructor(scanner: Scanner, asText: Uint8Array) {
    const columns = asText.length;
    // A row takes two bytes or more. An odd stride keeps the columns on different cache sets.
    const capacity = Math.min(MAX_CELLS / columns, (scanner.bytes.length - scanner.position) / 2) | 1;
    if (scratch.length < capacity * columns) scratch = new Float64Array(capacity * columns);
    this.#scanner = scanner;
    this.#capacity = capacity;
    this.#asText = asText;
    this.#builders = Array.from(asText, (flag, column) => {
      return new ColumnBuilder(scratch.subarray(column * capacity, (column + 1) * capacity), flag === 1);
    });
    this.#dictionaries = this.#builders.map(() => undefined);
  }

  /** Reads rows until the block ends or the partition is full. */
  read(): TextPart {
    const scanner = this.#scanner;
    const builders = this.#builders;
    const lines = new Uint32Array(this.#capacity);
    let short: Part['short'];
    let rows = 0;
    for (; rows < lines.length && scanner.nextRow(); rows++) {
      lines[rows] = scanner.line;
      const fields = this.#readRow(rows);
      if (fields === builders.length) continue;
      if (fields > builders.length) {
        const count = builders.length + scanner.readRow().length;
        throw new RowFault(
          lines[rows],
          `the row has ${count} fields, but the first row has ${builders.length}`,
        );
      }
      short ??= { count: 0, first: rows };
      short.count++;
      for (let column = fields; column < builders.length; column++)
        builders[column].values[rows] = Number.NaN;
    }
    return { ...finishPart(builders, rows), lines: lines.slice(0, rows), short };
  }

  /**
   * The hot loop. It takes numbers such as -12.50 itself, in one pass, and leaves all else to
   * `#readField`. Returns the number of fields, and stops before the first one too many.
   */
  #readRow(row: number): number {
    const scanner = this.#scanner;
    const { bytes, delimiter } = scanner;
    const asText = this.#asText;
    const columns = asText.length;
    const capacity = this.#capacity;
    const values = scratch;
    const powers = POWERS_OF_TEN;
    let at = scanner.position;
    for (let column = 0, cell = row; column < columns; column++, cell += capacity) {
      const start = at;
      let byte = bytes[at];
      const negative = byte === MINUS;
      if (negative) byte = bytes[++at];
      const first = at;
      let value = 0;
      for (; byte >= ZERO && byte <= ZERO + 9; byte = bytes[++at]) value = value * 10 + (byte - ZERO);
      let digits = at - first;
      let plain = digits === 1 || (digits > 1 && bytes[first] !== ZERO);
      if (byte === POINT) {
        const point = at;
        for (byte = bytes[++at]; byte >= ZERO && byte <= ZERO + 9; byte = bytes[++at]) {
          value = value * 10 + (byte - ZERO);
        }
        const places = at - point - 1;
        digits += places;
        plain = digits > 0;
        if (places <= EXACT_DIGITS) value /= powers[places];
      }
      const ended = byte === delimiter || byte === LF || byte === CR;
      if (plain && ended && digits <= EXACT_DIGITS && asText[column] === 0) {
        values[cell] = negative ? -value : value;
      } else {
        scanner.position = start;
        scanner.scanField(at);
        this.#readField(row, column);
        at = scanner.position;
        byte = bytes[at];
      }
      if (byte !== delimiter) {
        scanner.position = at;
        scanner.nextField();
        return column + 1;
      }
      at++;
    }
    scanner.position = at;
    return columns + 1;
  }

  /** Stores the field that the scanner has just passed: a long, padded or quoted number, or text. */
  #readField(row: number, column: number): void {
    const scanner = this.#scanner;
    const { bytes, start, end } = scanner;
    const builder = this.#builders[column];
    if (start === end) {
      builder.values[row] = Number.NaN;
      return;
    }
    if (bytes[start] <= ZERO + 9 && !builder.asText && !isZeroPadded(bytes, start, end)) {
      const value = parseDecimal(bytes, start, end);
      builder.values[row] = value;
      if (!Number.isNaN(value)) return;
    }
    this.#dictionaries[column] ??= new Dictionary(builder);
    builder.setEntry(row, this.#dictionaries[column].find(scanner));
  }
}

/** As the function of this name in cell.ts, on bytes. */
function isZeroPadded(bytes: Buffer, start: number, end: number): boolean {
  if (bytes[start] !== ZERO || end - start < 2) return false;
  let at = start + 1;
  while (at < end && bytes[at] >= ZERO && bytes[at] <= ZERO + 9) at++;
  return at === end;
}
