import { categoryOf } from '@pfkmeans/shared/table/categories';
import { gapOf, type Numbers, numberAt, type Texts } from '@pfkmeans/shared/table/partition';
import { addValue, numberTally, type TalliedValue, wordTally } from '@pfkmeans/shared/tasks/tallies';
import type { TaskArgs, TaskResult } from '@pfkmeans/shared/tasks/tasks';
import { pacer } from '../kernel/pacer.js';
import type { Slice } from '../rows/slices.js';
import { shortened } from './cells.js';
import type { Handler } from './handler.js';
import { bySlice } from './survey.js';

type Tallied = TaskResult<'tallyValues'>['columns'][number];
type Rows = Omit<TalliedValue, 'name'>;

/** A slice, or only some rows of it. They count from its partition's first. */
interface Part extends Slice {
  only?: Float64Array;
}

/** Visits each code below `size` that the part holds. This loop is all that most columns cost. */
function eachCode(
  codes: Texts['codes'],
  size: number,
  { base, start, end, only }: Part,
  visit: (code: number, rows: Rows) => void,
): void {
  if (only) {
    for (const row of only) visit(codes[row], { count: 1, first: base + row, last: base + row });
    return;
  }
  const [counts, firsts, lasts] = [size, size, size].map((length) => new Uint32Array(length));
  for (let row = start; row < end; row++) {
    const code = codes[row];
    if (counts[code]++ === 0) firsts[code] = row;
    lasts[code] = row;
  }
  for (let code = 0; code < size; code++)
    if (counts[code] > 0)
      visit(code, { count: counts[code], first: base + firsts[code], last: base + lasts[code] });
}

/** Gathers the tally of one column, slice by slice. */
class ColumnTally {
  readonly #words = new Map<string, TalliedValue>();
  readonly #blanks = new Map<string, TalliedValue>();
  readonly #numbers = new Map<number, TalliedValue>();
  /** No number between these can be among the least or the greatest any more. */
  #passed = { from: Infinity, to: -Infinity };
  #tooManyWords: boolean;

  /** It passes over what the `earlier` rows have pushed out already. */
  constructor(
    private readonly limits: TaskArgs<'tallyValues'>,
    earlier: Tallied | undefined,
  ) {
    this.#tooManyWords = earlier?.words.tooMany ?? false;
    if (earlier?.numbers.tooMany) this.#keepEndsOf(earlier.numbers.values.map(({ name }) => Number(name)));
  }

  add(part: Part, column: number): void {
    const { numbers, texts, written } = part.partition.columns[column] ?? {};
    const nameOf = (text: string): string => shortened(categoryOf(text, Number.NaN), this.limits.length);
    const eachWord = (side: Texts, visit: (text: string, value: number, rows: Rows) => void): void =>
      eachCode(side.codes, side.words.length + 1, part, (code, rows) => {
        if (code > 0) visit(side.words[code - 1], numberAt(numbers, rows.first - part.base), rows);
      });
    if (numbers) this.#addPlain(numbers, texts, part);
    if (texts)
      eachWord(texts, (text, value, rows) => {
        if (!Number.isNaN(value) && categoryOf(text, value) === String(value)) this.#addNumber(value, rows);
        else if (!this.#tooManyWords) this.#tooManyWords = !this.#addWord(this.#words, nameOf(text), rows);
      });
    if (written && (numbers?.gaps ?? 1) > 0)
      eachWord(written, (text, value, rows) => {
        if (Number.isNaN(value)) this.#addWord(this.#blanks, nameOf(text), rows);
      });
  }

  result(): Tallied {
    const { words, ends } = this.limits;
    return {
      words: wordTally([...this.#words.values()], words, this.#tooManyWords),
      numbers: numberTally([...this.#numbers.values()], ends, this.#passed.from < Infinity),
      blanks: wordTally([...this.#blanks.values()], words),
    };
  }

  /** False once there are too many. */
  #addWord(known: Map<string, TalliedValue>, name: string, rows: Rows): boolean {
    if (known.size <= this.limits.words) addValue(known, name, { name, ...rows });
    return known.size <= this.limits.words;
  }

  #addNumber(value: number, rows: Rows): void {
    if (value > this.#passed.from && value < this.#passed.to) return;
    addValue(this.#numbers, value, { name: String(value), ...rows });
    if (this.#numbers.size > 4 * this.limits.ends) this.#keepEndsOf([...this.#numbers.keys()]);
  }

  #keepEndsOf(numbers: number[]): void {
    const { ends } = this.limits;
    const sorted = new Float64Array(numbers).sort();
    this.#passed = { from: sorted[ends - 1], to: sorted[sorted.length - ends] };
    for (const inner of sorted.subarray(ends, -ends)) this.#numbers.delete(inner);
  }

  /** The numbers that have no spelling among the words. */
  #addPlain({ values, divisor }: Numbers, texts: Texts | undefined, part: Part): void {
    const gap = gapOf(values);
    if (values instanceof Uint8Array && !texts) {
      eachCode(values, gap + 1, part, (cell, rows) => cell !== gap && this.#addNumber(cell / divisor, rows));
      return;
    }
    const { base, start, end, only } = part;
    for (let i = 0, count = only?.length ?? end - start; i < count; i++) {
      const row = only ? only[i] : start + i;
      const value = values[row] / divisor;
      if (value > this.#passed.from && value < this.#passed.to) continue;
      if (values[row] === gap || Number.isNaN(value) || texts?.codes[row]) continue;
      const known = this.#numbers.get(value);
      if (known) {
        known.count++;
        known.last = Math.max(known.last, base + row);
      } else this.#addNumber(value, { count: 1, first: base + row, last: base + row });
    }
  }
}

export const tallyValues: Handler<'tallyValues'> = async ({ slices }, args, earlier) => {
  const pause = pacer();
  const only = args.onlyRows.length > 0 ? bySlice(slices, args.onlyRows) : [];
  const columns: Tallied[] = [];
  for (const column of args.columns) {
    const tally = new ColumnTally(args, earlier?.columns[columns.length]);
    for (const [i, slice] of slices.entries()) {
      tally.add({ ...slice, only: only[i] }, column);
      await pause();
    }
    columns.push(tally.result());
  }
  return { columns };
};
