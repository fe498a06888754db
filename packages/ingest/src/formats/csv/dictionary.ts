import { type Scanner, SPACE } from '@pfkmeans/shared/table/scanner';
import { kindOf } from '../../cells/cell.js';
import type { ColumnBuilder, Entry } from '../../cells/column-builder.js';
import { readVector } from '../../cells/vector.js';
import { isTotalLabel } from '../../rows/footer.js';
import { NO_TESTIMONY, NO_VOTE, testimonyOf } from './evidence.js';

/** Random, so that no file can be made to collide. Codes follow first appearance, not the hash. */
const SEED = (Math.random() * 2 ** 30) | 0;

/** What a cell tells beyond its value. Most tell nothing. */
export interface Notes {
  /** See `testimonyOf`. */
  vote: number;
  sign: string;
  total: boolean;
  /** The line breaks in it, if the lines that they part look like rows; else 0. */
  swallowed: number;
}

export interface Spelling extends Entry {
  notes: Notes | undefined;
  hash: number;
  /** Where it first stood in the block. */
  start: number;
  length: number;
  quoted: boolean;
}

/** Two stray quotes in one column enclose the rest of a row, whole rows, and the start of another. */
function rowsWithin(text: string, delimiter: number, fields: number): number {
  if (fields < 2 || !/[\r\n]/.test(text)) return 0;
  const lines = text.split(/\r\n?|\n/);
  const separator = delimiter === SPACE ? / +/ : String.fromCharCode(delimiter);
  const cells = lines.flatMap((line) => line.split(separator));
  const fits = cells.length - lines.length === (lines.length - 1) * (fields - 1);
  return fits && cells.some((cell) => kindOf(cell) === 'number') && !readVector(text) ? lines.length - 1 : 0;
}

function notesOn(text: string, { value, code }: Entry, swallowed: number): Notes | undefined {
  // A word with no mark in it is a word under the other mark too.
  const { vote, sign } =
    code !== 0 && Number.isNaN(value) && !/[.,]/.test(text) ? NO_TESTIMONY : testimonyOf(text);
  const total = isTotalLabel(text);
  return vote !== NO_VOTE || sign !== '' || total || swallowed > 0
    ? { vote, sign, total, swallowed }
    : undefined;
}

/** Finds a column's cells by their bytes, so that each spelling is decoded and judged once. */
export class Dictionary {
  readonly #builder: ColumnBuilder;
  readonly #fields: number;
  readonly #spellings: Spelling[] = [];
  /** Open addressing, at most half full: an index into `#spellings` plus 1, or 0. */
  #slots = new Int32Array(16);

  constructor(builder: ColumnBuilder, fields: number) {
    this.#fields = fields;
    this.#builder = builder;
  }

  /** The entry for the field that the scanner has just passed. */
  find(scanner: Scanner): Spelling {
    const { bytes, start, end, quoted } = scanner;
    const length = end - start;
    let hash = SEED;
    for (let at = start; at < end; at++) hash = Math.imul(hash ^ bytes[at], 0x01000193);
    hash = Math.imul(hash ^ (hash >>> 15), 0x2c1b3c6d) >>> 2;

    const slots = this.#slots;
    const mask = slots.length - 1;
    let slot = hash & mask;
    for (; slots[slot] !== 0; slot = (slot + 1) & mask) {
      const known = this.#spellings[slots[slot] - 1];
      if (known.hash !== hash || known.length !== length || known.quoted !== quoted) continue;
      const other = known.start;
      let same = 0;
      while (same < length && bytes[start + same] === bytes[other + same]) same++;
      if (same === length) return known;
    }
    // macOS may store an accent apart from its letter, which must not make a class of its own.
    const written = scanner.text();
    const text = written.length === length ? written : written.normalize();
    const entry = this.#builder.entryOf(text);
    const { value, code } = entry;
    const notes = notesOn(text, entry, quoted ? rowsWithin(text, scanner.delimiter, this.#fields) : 0);
    const spelling = { value, code, written: entry.written, notes, hash, start, length, quoted };
    slots[slot] = this.#spellings.push(spelling);
    if (this.#spellings.length * 2 > slots.length) this.#grow();
    return spelling;
  }

  #grow(): void {
    const slots = new Int32Array(this.#slots.length * 4);
    const mask = slots.length - 1;
    this.#spellings.forEach(({ hash }, index) => {
      let slot = hash & mask;
      while (slots[slot] !== 0) slot = (slot + 1) & mask;
      slots[slot] = index + 1;
    });
    this.#slots = slots;
  }
}
