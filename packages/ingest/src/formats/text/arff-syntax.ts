/** The lines of an ARFF file, one at a time. */

import type { PfkError } from '@pfkmeans/shared/api/errors';
import { quoteCell } from '@pfkmeans/shared/table/batch';

export type Fault = (why: string) => PfkError;
/** Undefined stands for `?`, the missing value. */
export type Value = string | undefined;

export interface Attribute {
  name: string;
  isNumber: boolean;
  /** Of a nominal attribute: its first value, which a sparse row leaves out. */
  zero?: string;
}

const ESCAPES: Record<string, string> = { n: '\n', r: '\r', t: '\t' };

/** Reads a line from left to right. */
class Cursor {
  readonly #line: string;
  readonly #fault: Fault;
  #at = 0;

  constructor(line: string, fault: Fault) {
    this.#line = line;
    this.#fault = fault;
  }

  /** The next character after any spaces, or '' at the end or at a comment. */
  peek(): string {
    while (this.#line.charCodeAt(this.#at) <= 32) this.#at++;
    const next = this.#line.charAt(this.#at);
    return next === '%' ? '' : next;
  }

  /** Passes the character if it is next. */
  take(character: string): boolean {
    const found = this.peek() === character;
    if (found) this.#at++;
    return found;
  }

  /** A text in quotes, or else all up to where `end` matches, which must be a global pattern. */
  value(end: RegExp): Value {
    const line = this.#line;
    const mark = this.peek();
    if (mark === '') return undefined;
    const start = this.#at;
    if (mark !== "'" && mark !== '"') {
      end.lastIndex = start;
      this.#at = end.exec(line)?.index ?? line.length;
      const bare = line.slice(start, this.#at).trimEnd();
      return bare === '?' || bare === '' ? undefined : bare;
    }
    for (this.#at++; line[this.#at] !== mark; this.#at += line[this.#at] === '\\' ? 2 : 1) {
      if (this.#at >= line.length) throw this.#fault('a quote is never closed');
    }
    return line.slice(start + 1, this.#at++).replace(/\\(.)/gs, (_, escaped) => ESCAPES[escaped] ?? escaped);
  }

  unexpected(wanted: string): PfkError {
    const found = this.peek() === '' ? 'the line ends' : `found ${quoteCell(this.#line.slice(this.#at))}`;
    return this.#fault(`expected ${wanted}, but ${found}`);
  }
}

const WORD_END = /[\s{]/g;
const ITEM_END = /[,}]/g;
const CELL_END = /,|\s%/g;
const SPACED_CELL_END = /[,\s]/g;

export function readAttribute(line: string, fault: Fault): Attribute {
  const cursor = new Cursor(line, fault);
  cursor.value(/[\s'"]/g);
  const name = cursor.value(WORD_END) ?? '';
  if (cursor.take('{')) return { name, isNumber: false, zero: cursor.value(ITEM_END) };
  // A range may follow, as in `real [0, 1]`.
  const type = cursor.value(/[\s[(]/g) ?? '';
  if (/^(numeric|real|integer)$/i.test(type)) return { name, isNumber: true };
  if (/^(string|date)$/i.test(type)) return { name, isNumber: false };
  throw fault(
    `attribute ${quoteCell(name)} has the type ${quoteCell(type)}, but only numeric, nominal, string and date are read`,
  );
}

/** Gives each value that a row has to `set`. Returns whether the row has a weight. */
export function readRow(
  line: string,
  width: number,
  fault: Fault,
  set: (column: number, value: Value) => void,
) {
  const cursor = new Cursor(line, fault);
  const sparse = cursor.take('{');
  if (sparse) {
    while (!cursor.take('}')) {
      if (!/\d/.test(cursor.peek())) throw cursor.unexpected('an index and a value, or }');
      const index = cursor.value(/\D/g) ?? '';
      if (Number(index) >= width)
        throw fault(`there is no attribute ${quoteCell(index)}: they count from 0 to ${width - 1}`);
      set(Number(index), cursor.value(ITEM_END));
      cursor.take(',');
    }
  } else {
    // Tabs or spaces may part the values instead. Between commas, a value may hold spaces.
    const spaced = width > 1 && !/,(?!\s*\{)/.test(line.replace(/'[^']*'|"[^"]*"|\s%.*/g, ''));
    for (let column = 0; column < width; column++) {
      const parted = column === 0 || cursor.take(',');
      if (!parted && (cursor.peek() === '' || !spaced)) {
        throw cursor.peek() === ''
          ? fault(`the row has ${column} of its ${width} values`)
          : cursor.unexpected('a comma');
      }
      set(column, cursor.value(spaced ? SPACED_CELL_END : CELL_END));
    }
  }
  cursor.take(',');
  const weighted = cursor.take('{');
  if (!weighted && cursor.peek() !== '') throw cursor.unexpected(`the row to end after ${width} attributes`);
  return weighted;
}
