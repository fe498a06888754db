import type { Tally } from '@pfkmeans/shared/table/batch';
import { packNumbers, surveyNumbers } from '@pfkmeans/shared/table/pack-numbers';
import type { PartitionColumn, Texts } from '@pfkmeans/shared/table/partition';
import { type DecimalMark, readSpelling } from '@pfkmeans/shared/table/spelling';
import { bareText, hasOwnSpelling, isPlainNumber, isZeroPadded, readCell } from './cell.js';

/** A cell as a builder stores it: its number or NaN, and the codes of its text and of its spelling, or 0. */
export interface Entry {
  value: number;
  code: number;
  written: number;
}

/** A cell of a finished partition. */
export interface Cell {
  /** NaN for none. */
  value: number;
  /** What the side of texts holds. */
  word: string | undefined;
  /** That, or else the spelling of its value if the partition has kept one. */
  text: string | undefined;
}

/** A column with signs shows one in so many of its first spellings. */
const SIGNS_SOUGHT = 4;

/** Gathers the cells of one column of one partition. */
export class ColumnBuilder {
  /** The number in each row, NaN for none. A reader may write here directly. */
  readonly values: Float64Array;
  /** Whether `setText` keeps the spelling of every number, as a text column needs. */
  readonly asText: boolean;
  readonly #mark: DecimalMark | undefined;
  readonly #words: string[] = [];
  readonly #entries = new Map<string, Entry>();
  readonly #spellings: string[] = [];
  #codes: Uint32Array | undefined;
  #written: Uint32Array | undefined;
  #strings = 0;

  /** Every row must be set, unless `values` comes filled with NaN. */
  constructor(values: Float64Array, asText = false, mark?: DecimalMark) {
    this.#mark = mark;
    this.values = values;
    this.asText = asText;
  }

  /** What `text` stands for in this column, for `setEntry`. */
  entryOf(text: string): Entry {
    let entry = this.#entries.get(text);
    if (entry) return entry;
    const value = readCell(text, this.#mark);
    const kept = value === undefined || (!Number.isNaN(value) && (this.asText || isZeroPadded(text)));
    const written = !kept && hasOwnSpelling(text, this.#mark) ? this.#spellings.push(text) : 0;
    entry = { value: value ?? Number.NaN, code: kept ? this.#words.push(text) : 0, written };
    if (kept || written) this.#entries.set(text, entry);
    return entry;
  }

  setEntry(row: number, { value, code, written }: Entry): void {
    this.values[row] = value;
    if (written !== 0) {
      this.#written ??= new Uint32Array(this.values.length);
      this.#written[row] = written;
    }
    if (code === 0) return;
    this.#codes ??= new Uint32Array(this.values.length);
    this.#codes[row] = code;
  }

  setText(row: number, text: string): void {
    this.setEntry(row, this.entryOf(text));
  }

  /**
   * A cell that its format declares to be text. If it is a number that the format could have stored as one, that was
   * a choice: it is counted, and keeps its spelling. `12%` and `17 kg` can be nothing but text.
   */
  setString(row: number, text: string): void {
    const entry = this.entryOf(text);
    this.setEntry(row, entry);
    // An empty or a blank string is a missing value that was written on purpose, and is not null.
    if (Number.isNaN(entry.value) && !entry.code && !entry.written) this.setWritten(row, Number.NaN, text);
    if (Number.isNaN(entry.value) || !isPlainNumber(text)) return;
    if (!this.#mark) this.#strings++;
    if (entry.code !== 0 || (text === String(entry.value) && !text.includes('e'))) return;
    const spelt = this.#mark
      ? { ...entry, written: entry.written || this.#spellings.push(text) }
      : { ...entry, code: this.#words.push(text) };
    this.#entries.set(text, spelt);
    this.setEntry(row, spelt);
  }

  /** A number, or NaN for a missing value, that the input wrote as `text`, which means nothing by itself. */
  setWritten(row: number, value: number, text: string): void {
    this.setCell(row, { value, word: undefined, text });
  }

  /** A cell as another partition has it. Its text is not read again, as its decimal mark is not known here. */
  setCell(row: number, { value, word, text }: Cell): void {
    if (text === undefined) {
      this.values[row] = value;
      return;
    }
    const entry = this.#entries.get(text) ?? {
      value,
      code: word === undefined ? 0 : this.#words.push(word),
      written: word === undefined ? this.#spellings.push(text) : 0,
    };
    this.#entries.set(text, entry);
    this.setEntry(row, entry);
    // Values that differ by less than their spelling shows, as durations may, share it.
    this.values[row] = value;
  }

  #signOf(rows: number, numbers: number): string | undefined {
    let [sign, spelt]: [string | undefined, number] = [undefined, 0];
    for (let row = 0; this.#written && row < rows; row++) {
      if (this.#written[row] === 0 || Number.isNaN(this.values[row])) continue;
      if (spelt++ < SIGNS_SOUGHT)
        sign ||= readSpelling(bareText(this.#spellings[this.#written[row] - 1]))?.sign;
    }
    return 2 * spelt > numbers ? sign : undefined;
  }

  /** The first `rows` cells, in memory of their own. */
  finish(rows: number): { column: PartitionColumn; tally: Tally } {
    const values = this.values.subarray(0, rows);
    const codes = this.#codes?.subarray(0, rows);
    const survey = surveyNumbers(values);
    const { min, max, gaps } = survey;
    const { words, firstWord, firstEmpty } = sortGaps(values, codes, gaps);
    const word = codes && firstWord >= 0 ? this.#words[codes[firstWord] - 1] : '';
    const strings = this.#strings > 0 && { strings: this.#strings };
    const sign = this.#signOf(rows, rows - gaps);
    const tally = {
      numbers: rows - gaps,
      ...strings,
      ...(sign && { sign }),
      words,
      min,
      max,
      firstEmpty,
      firstWord,
      word,
    };
    const texts = codes && packTexts(this.#words, codes);
    const written = this.#written && packTexts(this.#spellings, this.#written.subarray(0, rows));
    return { column: { numbers: packNumbers(values, survey), texts, ...(written && { written }) }, tally };
  }
}

/** Tells the words from the empty cells among the `gaps` cells that hold no number. */
function sortGaps(values: Float64Array, codes: Uint32Array | undefined, gaps: number) {
  const found = { words: 0, firstWord: -1, firstEmpty: -1 };
  for (let row = 0, seen = 0; seen < gaps; row++) {
    if (Number.isFinite(values[row])) continue;
    seen++;
    if (codes !== undefined && codes[row] !== 0) {
      if (found.words++ === 0) found.firstWord = row;
    } else if (found.firstEmpty < 0) found.firstEmpty = row;
  }
  return found;
}

function packTexts(words: string[], codes: Uint32Array): Texts {
  const Kind = words.length <= 0xff ? Uint8Array : words.length <= 0xffff ? Uint16Array : Uint32Array;
  return { words, codes: new Kind(codes) };
}

/** The one rule for a column's type. */
export function isText({ numbers, words }: Pick<Tally, 'numbers' | 'words'>): boolean {
  return words > numbers;
}
