import { MAX_COLUMNS } from './table.js';

export const LF = 0x0a;
export const CR = 0x0d;
export const QUOTE = 0x22;
export const COMMA = 0x2c;
/** As a delimiter, it stands for a run of spaces. */
export const SPACE = 0x20;
/** The delimiter of a table of one column: a byte that UTF-8 never has. */
export const NO_DELIMITER = 0xff;
const TAB = 0x09;

/** Text that breaks the rules. `line` counts from 0 at the start of the bytes that were scanned. */
export class RowFault extends Error {
  readonly line: number;
  /** The row has more fields than the table has columns. */
  readonly tooWide: boolean;

  constructor(line: number, message: string, tooWide = false) {
    super(message);
    this.tooWide = tooWide;
    this.line = line;
  }
}

export class OverLimit extends RowFault {}

/** Whether a byte is padding around a field. */
export function isPadding(byte: number, delimiter: number): boolean {
  return (byte === SPACE || byte === TAB) && byte !== delimiter;
}

/**
 * Walks over the fields of whole rows, by RFC 4180 with three allowances: a line may end in LF, CR LF
 * or CR; padding may surround a field; and a quote that does not enclose a whole field is plain text.
 * `lastRowEnd` follows the same rules. The bytes must end with a line end, so no loop tests for more.
 */
export class Scanner {
  readonly bytes: Buffer;
  readonly delimiter: number;
  position = 0;
  /** Line ends passed so far. */
  line = 0;
  /** Where the last field's content lies, without its padding or quotes. */
  start = 0;
  end = 0;
  quoted = false;

  constructor(bytes: Uint8Array, delimiter: number) {
    this.bytes = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    this.delimiter = delimiter;
  }

  /** Passes blank lines, and tells whether a row follows. */
  nextRow(): boolean {
    const { bytes, delimiter } = this;
    while (this.position < bytes.length) {
      this.skipIndent();
      let at = this.position;
      while (isPadding(bytes[at], delimiter)) at++;
      if (bytes[at] !== LF && bytes[at] !== CR) return true;
      this.position = at;
      this.nextField();
    }
    return false;
  }

  /** Spaces that start a line separate nothing. */
  skipIndent(): void {
    if (this.delimiter === SPACE) while (this.bytes[this.position] === SPACE) this.position++;
  }

  /** Whether the row at `position` has nothing but delimiters and padding. */
  atEmptyRow(): boolean {
    const { bytes, delimiter } = this;
    let at = this.position;
    while (bytes[at] === delimiter || bytes[at] === SPACE || bytes[at] === TAB) at++;
    return bytes[at] === LF || bytes[at] === CR;
  }

  /** Passes the delimiter or line end at `position`, and tells whether the row goes on. */
  nextField(): boolean {
    const { bytes } = this;
    let byte = bytes[this.position++];
    if (byte === this.delimiter) {
      if (byte !== SPACE) return true;
      this.skipIndent();
      byte = bytes[this.position];
      if (byte !== LF && byte !== CR) return true;
      this.position++;
    }
    if (byte === CR && this.position < bytes.length && bytes[this.position] === LF) this.position++;
    this.line++;
    return false;
  }

  /**
   * Moves from the start of a field to its delimiter or line end. The caller may know that the field
   * is unquoted and reaches at least to `known`.
   */
  scanField(known = 0): void {
    const { bytes, delimiter } = this;
    let start = this.position;
    while (isPadding(bytes[start], delimiter)) start++;
    let at = Math.max(start, known);
    if (bytes[start] === QUOTE) {
      at = this.#scanQuoted(start);
      if (this.quoted) return;
    }
    for (let byte = bytes[at]; byte !== delimiter && byte !== LF && byte !== CR; ) byte = bytes[++at];
    this.position = at;
    while (at > start && isPadding(bytes[at - 1], delimiter)) at--;
    this.start = start;
    this.end = at;
    this.quoted = false;
  }

  /** Sets `quoted` if the quotes enclose the field, and returns the position after them. */
  #scanQuoted(open: number): number {
    const { bytes, delimiter } = this;
    let lines = 0;
    let close = open + 1;
    for (; ; close++) {
      if (close >= bytes.length) throw new RowFault(this.line, 'a quote is opened and never closed');
      const byte = bytes[close];
      if (byte === QUOTE) {
        if (bytes[close + 1] !== QUOTE) break;
        close++;
      } else if (byte === LF || (byte === CR && bytes[close + 1] !== LF)) lines++;
    }
    let at = close + 1;
    while (isPadding(bytes[at], delimiter)) at++;
    this.quoted = bytes[at] === delimiter || bytes[at] === LF || bytes[at] === CR;
    // Taking this for text would silently swallow the rows between two unrelated quotes.
    if (!this.quoted && lines > 0) {
      throw new RowFault(this.line, 'a quote is opened and not closed at the end of a field');
    }
    this.line += lines;
    this.start = open + 1;
    this.end = close;
    this.position = at;
    return at;
  }

  /** Where the line end that was just passed begins. */
  endOfLastRow(): number {
    const { bytes, position } = this;
    return position - (bytes[position - 1] === LF && bytes[position - 2] === CR ? 2 : 1);
  }

  /** The content of the last field. */
  text(): string {
    const text = this.bytes.toString('utf8', this.start, this.end);
    return this.quoted ? text.replaceAll('""', '"') : text;
  }

  /** The fields of the row at `position`; unquoted ones keep their padding. */
  readRow(): string[] {
    const fields: string[] = [];
    do {
      if (fields.length === MAX_COLUMNS) {
        throw new OverLimit(this.line, `the row has more than ${MAX_COLUMNS} fields, which is the limit`);
      }
      const from = this.position;
      this.scanField();
      fields.push(this.quoted ? this.text() : this.bytes.toString('utf8', from, this.position));
    } while (this.nextField());
    return fields;
  }

  /** The row at `position`, with its place. */
  takeRow(): SampledRow {
    const { position: start, line } = this;
    this.skipIndent();
    const empty = this.atEmptyRow();
    const cells = this.readRow();
    return { cells, empty, start, line, end: this.position, endLine: this.line };
  }
}

export interface SampledRow {
  cells: string[];
  empty: boolean;
  start: number;
  line: number;
  /** Where the next line starts. */
  end: number;
  endLine: number;
}

const SAMPLE_ROWS = 150;
const SAMPLE_BYTES = 256 << 10;

/**
 * Some rows from `position` on, without the empty ones, up to the first fault. The parser will report
 * that in its turn, unless it is in the first row and `strict` is set.
 */
export function sampleRows(scanner: Scanner, strict = false): SampledRow[] {
  const rows: SampledRow[] = [];
  let bytes = 0;
  try {
    while (rows.length < SAMPLE_ROWS && (bytes < SAMPLE_BYTES || rows.length < 2) && scanner.nextRow()) {
      const row = scanner.takeRow();
      if (row.empty) continue;
      rows.push(row);
      bytes += row.end - row.start;
    }
  } catch (error) {
    if (!(error instanceof RowFault) || (strict && rows.length === 0)) throw error;
  }
  return rows;
}
