import { PfkError } from '@pfkmeans/shared/api/errors';
import { MAX_ROW_BYTES, megabytes } from '../../source/limits.js';

/** The text of one object or list, and the line on which it starts. */
export interface RowText {
  text: string;
  line: number;
}

const [LF, SPACE, QUOTE, COMMA, BACKSLASH, OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] =
  Buffer.from('\n ",\\[]{}');
/** No table nests so deep, and code that walks a value would run out of stack. */
const MAX_NESTING = 500;

/** Finds the rows in JSON by its brackets alone, so that each can be parsed by itself. */
export class RowSplitter {
  readonly #name: string;
  /** What may come between rows. */
  #expect: 'rows' | 'array' | 'first' | 'row' | 'comma' | 'nothing';
  #depth = 0;
  #inString = false;
  #escaped = false;
  #line = 1;
  #rowLine = 1;
  /** The start of the row under way, from earlier chunks. */
  #held: Buffer[] = [];
  #heldBytes = 0;

  /** The rows are the items of one array, or else follow one another as in JSON Lines. */
  constructor(name: string, inArray: boolean) {
    this.#name = name;
    this.#expect = inArray ? 'array' : 'rows';
  }

  /** The rows that end in this chunk. */
  *push(chunk: Uint8Array): Generator<RowText> {
    const bytes = Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length);
    for (let start = 0; start < bytes.length; ) {
      if (this.#depth === 0 && !this.#startsRow(bytes[start])) {
        start++;
        continue;
      }
      const end = this.#scan(bytes, start);
      this.#heldBytes += end - start;
      if (this.#heldBytes > MAX_ROW_BYTES) {
        const why = `a bracket is never closed, or the row is over the limit of ${megabytes(MAX_ROW_BYTES)}`;
        throw new PfkError('too_large', `${this.#name}, line ${this.#rowLine}: ${why}.`);
      }
      if (this.#depth > 0) this.#held.push(Buffer.from(bytes.subarray(start)));
      else {
        const text =
          this.#held.length === 0
            ? bytes.toString('utf8', start, end)
            : Buffer.concat([...this.#held.splice(0), bytes.subarray(start, end)]).toString();
        this.#heldBytes = 0;
        yield { text, line: this.#rowLine };
      }
      start = end;
    }
  }

  end(): void {
    if (this.#depth > 0)
      throw this.#fault('the row is never closed; the file may be cut short', this.#rowLine);
    if (this.#expect === 'rows' || this.#expect === 'nothing') return;
    throw this.#fault('the array is never closed; the file may be cut short');
  }

  #startsRow(byte: number): boolean {
    if (byte === LF) this.#line++;
    if (byte <= SPACE && byte > 0) return false;
    const expect = this.#expect;
    if (expect === 'array') this.#expect = 'first';
    else if (expect === 'nothing') throw this.#fault('text follows the end of the array');
    else if (byte === CLOSE_LIST && (expect === 'first' || expect === 'comma')) this.#expect = 'nothing';
    else if (expect === 'comma') {
      if (byte !== COMMA) throw this.#fault('expected a comma between rows');
      this.#expect = 'row';
    } else if (byte === OPEN_LIST || byte === OPEN_OBJECT) {
      if (expect !== 'rows') this.#expect = 'comma';
      this.#rowLine = this.#line;
      return true;
    } else throw this.#fault('expected a row, which is a JSON object or list');
    return false;
  }

  /** The position after the row's last byte, or after the chunk's. */
  #scan(bytes: Buffer, start: number): number {
    let depth = this.#depth;
    let inString = this.#inString;
    let at = start + Number(this.#escaped);
    while (at < bytes.length) {
      const byte = bytes[at++];
      if (byte === QUOTE) inString = !inString;
      else if (byte === LF) {
        if (inString) throw this.#fault('a quote is never closed');
        this.#line++;
      } else if (byte < OPEN_LIST) continue;
      else if (inString) at += Number(byte === BACKSLASH);
      else if (byte === OPEN_LIST || byte === OPEN_OBJECT) {
        if (++depth > MAX_NESTING) throw this.#fault(`values are nested over ${MAX_NESTING} deep`);
      } else if ((byte === CLOSE_LIST || byte === CLOSE_OBJECT) && --depth === 0) break;
    }
    this.#depth = depth;
    this.#inString = inString;
    this.#escaped = at > bytes.length;
    return Math.min(at, bytes.length);
  }

  #fault(why: string, line = this.#line): PfkError {
    return new PfkError('malformed_input', `${this.#name}, line ${line}: ${why}.`);
  }
}
