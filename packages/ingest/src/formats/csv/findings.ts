/** What the blocks of one file add up to, and the warnings that come of it. */
import { excerpt, readCell } from '../../cells/cell.js';
import { isText } from '../../cells/column-builder.js';
import { sumsUp } from '../../rows/footer.js';
import { filledCells } from '../../rows/header.js';
import { areSums, lacksLabel, MIN_SUMMED_ROWS } from '../../rows/totals.js';
import { POINT } from './decimal.js';
import { countSign, type Evidence, listSigns } from './evidence.js';
import { type RemarkKind, type Remarks, remark } from './layout.js';
import type { BlockReport, SignCount, Summed } from './report.js';

const REMARKS: Record<RemarkKind, (lines: string) => string> = {
  empty: (lines) => `Skipped ${lines} with nothing but separators; such lines are not counted as rows.`,
  comment: (lines) => `Skipped ${lines} as comments.`,
  header: (lines) => `Skipped ${lines} where the header comes again.`,
  wide: (lines) =>
    `Dropped the empty extra fields of ${lines}. Check that no unquoted delimiter has shifted its cells.`,
  quoted: (lines) =>
    `A quote on ${lines} runs over further lines that look like rows, and these became one cell. If the quote is a stray one, remove it or double it.`,
  total: (lines) => `Kept ${lines} labelled as a total among the data. Remove any row that sums up others.`,
};

const numberIn = (cell: string | undefined, mark: number) => readCell(cell ?? '', mark === POINT ? '.' : ',');

/** Plain data. */
export interface FindingsState {
  /** Cells by column. */
  numbers: Float64Array;
  words: Float64Array;
  sums: Summed[];
  remarks: Remarks;
  signs: SignCount[];
}

export function noFindings(columns: number): FindingsState {
  return {
    numbers: new Float64Array(columns),
    words: new Float64Array(columns),
    sums: [],
    remarks: {},
    signs: [],
  };
}

export class Findings {
  readonly #numbers: Float64Array;
  readonly #words: Float64Array;
  readonly #sums: Summed[];
  readonly #remarks: Remarks;
  readonly #signs: Evidence['signs'] = new Map();

  /** It goes on from a copy of the state. */
  constructor({ signs, ...state }: FindingsState) {
    const { numbers, words, sums, remarks } = structuredClone(state);
    this.#numbers = numbers;
    this.#words = words;
    this.#sums = sums;
    this.#remarks = remarks;
    for (const counted of signs) countSign(this.#signs, ...counted);
  }

  get state(): FindingsState {
    const signs = listSigns(this.#signs);
    return { numbers: this.#numbers, words: this.#words, sums: this.#sums, remarks: this.#remarks, signs };
  }

  /** Takes in the next block, which starts on `line`. */
  add({ numbers, words, sums, remarks, signs }: BlockReport, line: number): void {
    for (let column = 0; column < numbers.length; column++) {
      this.#numbers[column] += numbers[column];
      this.#words[column] += words[column];
    }
    for (const more of sums) {
      const own = this.#sums.find(({ column }) => column === more.column);
      if (!own) this.#sums.push({ ...more });
      else {
        own.sum += more.sum;
        own.min = Math.min(own.min, more.min);
        own.max = Math.max(own.max, more.max);
      }
    }
    for (const [kind, seen] of Object.entries(remarks)) {
      remark(this.#remarks, kind as RemarkKind, line + seen.line, seen.count);
    }
    for (const counted of signs) countSign(this.#signs, ...counted);
  }

  isText(column: number): boolean {
    return isText({ numbers: this.#numbers[column], words: this.#words[column] });
  }

  /** Whether a row that is labelled as a total or an average is that of the rows so far. */
  bearsOut(cells: string[], marks: Uint8Array): boolean {
    const summed = this.#sums.flatMap(({ column, ...sum }) =>
      Number.isNaN(sum.sum)
        ? []
        : [
            {
              value: numberIn(cells[column], marks[column]),
              column: { ...sum, count: this.#numbers[column] },
            },
          ],
    );
    return sumsUp(filledCells(cells)[0], summed, this.#remarks.total !== undefined);
  }

  /** Whether a row is the sum of the others, by the columns that were summed. `added` are the rows that are not others. */
  isSumOfRest(cells: string[], added: string[][], marks: Uint8Array): boolean {
    const summed = this.#sums.flatMap(({ column, sum }) => {
      if (!sum || this.#numbers[column] - added.length < MIN_SUMMED_ROWS) return [];
      const own = added.reduce((total, row) => total + (numberIn(row[column], marks[column]) || 0), 0);
      return [{ value: numberIn(cells[column], marks[column]), sum: sum - own }];
    });
    return areSums(summed, lacksLabel(cells));
  }

  warnings(source: string, names: string[]): string[] {
    const warnings = Object.entries(this.#remarks).map(([kind, { count, line }]) => {
      const lines =
        count === 1 ? `line ${line} of ${source}` : `${count} lines of ${source} (the first is line ${line})`;
      return REMARKS[kind as RemarkKind](lines);
    });
    for (const [column, counts] of this.#signs) {
      if (this.isText(column)) continue;
      const where = `Column ${excerpt(names[column])} of ${source}`;
      if (counts.size > 1) {
        warnings.push(
          `${where} mixes the signs ${[...counts.keys()].join(' and ')}; no currency is converted.`,
        );
      } else if ((counts.get('%') ?? Infinity) < this.#numbers[column]) {
        warnings.push(
          `${where} has numbers with and without a percent sign; 12% was read as 0.12, and 12 as 12.`,
        );
      }
    }
    return warnings;
  }
}
