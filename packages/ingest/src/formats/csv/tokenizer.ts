import { COMMA, CR, LF, RowFault, type Scanner, SPACE } from '@pfkmeans/shared/table/scanner';
import { ColumnBuilder } from '../../cells/column-builder.js';
import { finishPart, type Part } from '../../source/format.js';
import type { Block } from './blocks.js';
import { EXACT_DIGITS, MINUS, PLUS, POINT, POWERS_OF_TEN, parseDecimal, ZERO } from './decimal.js';
import { Dictionary, type Notes } from './dictionary.js';
import { castVote, countSign, type Evidence, NO_VOTE, placeVote, VOTES, Vote } from './evidence.js';
import type { Layout } from './layout.js';
import { nextDataRow, type Remarks, remark } from './layout.js';
import { RegularRows } from './regular-rows.js';

/** All that parsing a block depends on. */
export interface BlockJob {
  block: Block;
  layout: Layout;
  /** For each column, the byte of its decimal mark. */
  marks: Uint8Array;
  /** The columns to add up, by which a row of totals is known. */
  summed: number[];
  /** For each column, 1 if its numbers keep their spelling. */
  asText: Uint8Array;
  keepRecords: boolean;
}

const PHONE_DIGITS = 7;
/** With a delimiter after each, a block of one-digit cells still makes one partition. */
const MAX_CELLS = 1 << 21;

/** As constants of this module, which the hot loop reads faster than imports. */
const { point: FOR_POINT, comma: FOR_COMMA, eitherPoint: EITHER } = Vote;

/** The numbers of the partition in hand, column after column. Each thread keeps one for all blocks. */
let scratch = new Float64Array();

export interface TextPart extends Part {
  /** The line on which each row starts, from 0 at the start of the block. */
  lines: Uint32Array<ArrayBuffer>;
  /** By column, for those that the job names. */
  sums: Record<number, number>;
  /** With `keepRecords`: where in the block each row's record starts and ends. */
  bounds?: Int32Array<ArrayBuffer>;
  /** Some row has more or fewer fields than there are columns. */
  ragged: boolean;
}

/** Turns rows of text into one partition. */
export class Tokenizer {
  readonly #scanner: Scanner;
  readonly #capacity: number;
  readonly #builders: ColumnBuilder[];
  readonly #dictionaries: (Dictionary | undefined)[];
  readonly #job: BlockJob;
  readonly #evidence: Evidence;
  readonly #remarks: Remarks;

  /** What the rows show is added to `seen`. */
  constructor(scanner: Scanner, job: BlockJob, seen: { evidence: Evidence; remarks: Remarks }) {
    const { asText, marks } = job;
    const columns = asText.length;
    // A row that is not blank takes two bytes or more. An odd stride keeps the columns on different cache sets.
    const capacity =
      Math.min(
        Math.max(MAX_CELLS, scanner.bytes.length / 4) / columns,
        (scanner.bytes.length - scanner.position) / (job.layout.oneColumn ? 1 : 2),
      ) | 1;
    if (scratch.length < capacity * columns) scratch = new Float64Array(capacity * columns);
    this.#scanner = scanner;
    this.#capacity = capacity;
    this.#job = job;
    this.#evidence = seen.evidence;
    this.#remarks = seen.remarks;
    this.#builders = Array.from(asText, (flag, column) => {
      const values = scratch.subarray(column * capacity, (column + 1) * capacity);
      return new ColumnBuilder(values, flag === 1, marks[column] === POINT ? '.' : ',');
    });
    this.#dictionaries = this.#builders.map(() => undefined);
  }

  /** Reads rows until the block ends or the partition is full. */
  read(): TextPart {
    const scanner = this.#scanner;
    const builders = this.#builders;
    const { layout, summed, keepRecords } = this.#job;
    const lines = new Uint32Array(this.#capacity);
    let short: Part['short'];
    const bounds = new Int32Array(2 * lines.length);
    const regular = RegularRows.of(
      scanner,
      this.#job,
      { values: scratch, lines, bounds },
      (row, column, from) => this.#readField(row, column, from),
    );
    let [rows, ragged] = [0, false];
    for (; ; rows++) {
      if (regular) rows = regular.readFrom(rows);
      if (rows === lines.length || !nextDataRow(scanner, layout, this.#remarks)) break;
      lines[rows] = scanner.line;
      const start = scanner.position;
      scanner.skipIndent();
      const fields = this.#readRow(rows);
      if (fields > builders.length) this.#passExtraFields(lines[rows]);
      bounds[2 * rows] = start;
      bounds[2 * rows + 1] = Math.max(start, scanner.endOfLastRow());
      ragged ||= fields !== builders.length;
      if (fields >= builders.length) continue;
      if (layout.delimiter === SPACE) {
        const why = `the row has ${fields} of ${builders.length} fields, and spaces do not show which are absent`;
        throw new RowFault(lines[rows], `${why}. Write NA for a missing value, or give --delimiter`);
      }
      short ??= { count: 0, first: rows };
      short.count++;
      for (let column = fields; column < builders.length; column++)
        builders[column].values[rows] = Number.NaN;
    }
    const sums = Object.fromEntries(summed.map((column) => [column, sumOf(builders[column].values, rows)]));
    regular?.castVotes(this.#evidence);
    const kept = keepRecords ? bounds.slice(0, 2 * rows) : undefined;
    return { ...finishPart(builders, rows), lines: lines.slice(0, rows), short, sums, bounds: kept, ragged };
  }

  /** Fields past the last column may only be empty, as trailing separators leave them. */
  #passExtraFields(line: number): void {
    const scanner = this.#scanner;
    const { fields } = this.#job.layout;
    const columns = this.#builders.length;
    let count = columns;
    let filled = false;
    do {
      scanner.scanField();
      filled ||= scanner.end > scanner.start;
      count++;
    } while (scanner.nextField());
    if (filled) {
      const hint = scanner.delimiter === COMMA ? '. A number or a text with a comma in it needs quotes' : '';
      throw new RowFault(line, `the row has ${count} fields, but the first row has ${columns}${hint}`, true);
    }
    if (count > fields) remark(this.#remarks, 'wide', line);
  }

  /**
   * For a row that is not regular, or any row without the native kernel. It takes numbers such as -12.50 itself, in one pass, and leaves all else to
   * `#readField`. Returns the number of fields, and stops before the first one too many.
   */
  #readRow(row: number): number {
    const scanner = this.#scanner;
    const { bytes, delimiter } = scanner;
    const { asText, marks } = this.#job;
    // A run of spaces takes more than one step to pass.
    const step = delimiter === SPACE ? -1 : delimiter;
    const evidence = this.#evidence;
    const { counts } = evidence;
    const stride = VOTES;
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
      if (byte === step && plain && digits <= EXACT_DIGITS && asText[column] === 0) {
        values[cell] = negative ? -value : value;
        at++;
        continue;
      }
      let vote = -1;
      if (byte === marks[column] && byte !== delimiter) {
        vote = byte === POINT ? FOR_POINT : FOR_COMMA;
        const point = at;
        for (byte = bytes[++at]; byte >= ZERO && byte <= ZERO + 9; byte = bytes[++at]) {
          value = value * 10 + (byte - ZERO);
        }
        const places = at - point - 1;
        if (places === 3 && plain && digits <= 3 && bytes[first] !== ZERO) vote += EITHER;
        digits += places;
        plain = places > 0;
        if (places <= EXACT_DIGITS) value /= powers[places];
      }
      const ended = byte === delimiter || byte === LF || byte === CR;
      if (plain && ended && digits <= EXACT_DIGITS && asText[column] === 0) {
        values[cell] = negative ? -value : value;
        if (vote >= 0 && counts[stride * column + vote]++ === 0) {
          placeVote(evidence, column, vote, start, scanner.line);
        }
      } else {
        scanner.position = start;
        scanner.scanField(at);
        this.#readField(row, column, start);
        at = scanner.position;
        byte = bytes[at];
      }
      if (byte === step) at++;
      else {
        scanner.position = at;
        if (!scanner.nextField()) return column + 1;
        at = scanner.position;
      }
    }
    scanner.position = at;
    return columns + 1;
  }

  /** Stores the field that the scanner has just passed: a long, padded or quoted number, or text. */
  #readField(row: number, column: number, from: number): void {
    const scanner = this.#scanner;
    const { bytes, start, end } = scanner;
    const builder = this.#builders[column];
    if (start === end) {
      builder.values[row] = Number.NaN;
      return;
    }
    if (bytes[start] <= ZERO + 9 && !builder.asText) {
      const mark = this.#job.marks[column];
      const value = parseDecimal(bytes, start, end, mark);
      builder.values[row] = value;
      if (!Number.isNaN(value) && !(Number.isInteger(value) && isCode(bytes, start, end))) {
        const vote = voteOf(bytes, start, end, mark);
        if (vote !== NO_VOTE) castVote(this.#evidence, column, vote, from, scanner.line);
        return;
      }
    }
    this.#dictionaries[column] ??= new Dictionary(builder, this.#job.layout.fields);
    const spelling = this.#dictionaries[column].find(scanner);
    builder.setEntry(row, spelling);
    if (spelling.notes) this.#note(spelling.notes, column, from);
  }

  #note({ vote, sign, total, swallowed }: Notes, column: number, from: number): void {
    const { line } = this.#scanner;
    if (vote !== NO_VOTE) castVote(this.#evidence, column, vote, from, line);
    if (sign !== '') countSign(this.#evidence.signs, column, sign);
    if (swallowed > 0) remark(this.#remarks, 'quoted', line - swallowed);
    if (total) remark(this.#remarks, 'total', line);
  }
}

function sumOf(values: Float64Array, rows: number): number {
  let sum = 0;
  for (let row = 0; row < rows; row++) if (Number.isFinite(values[row])) sum += values[row];
  return sum;
}

/** As `testimonyOf`, on the bytes of a number that `parseDecimal` has read. */
function voteOf(bytes: Buffer, start: number, end: number, mark: number): number {
  const isDigit = (at: number) => bytes[at] >= ZERO && bytes[at] <= ZERO + 9;
  const first = isDigit(start) || bytes[start] === mark ? start : start + 1;
  let at = first;
  while (at < end && isDigit(at)) at++;
  if (at === end || bytes[at] !== mark) return NO_VOTE;
  const groups = at > first && at - first <= 3 && bytes[first] !== ZERO;
  const either = groups && end - at === 4 && isDigit(at + 1) && isDigit(at + 2) && isDigit(at + 3);
  return (mark === POINT ? FOR_POINT : FOR_COMMA) + (either ? EITHER : 0);
}

/** A whole number whose spelling is kept: one with leading zeros, a telephone number, or one too long for float64. */
function isCode(bytes: Buffer, start: number, end: number): boolean {
  let at = start + 1;
  while (at < end && bytes[at] >= ZERO && bytes[at] <= ZERO + 9) at++;
  if (at !== end) return false;
  const first = bytes[start];
  return end - start > (first === ZERO ? 1 : first === PLUS ? PHONE_DIGITS : EXACT_DIGITS);
}
