/** What the blocks of one file add up to, and the warnings that come of it. */
import { excerpt, readCell } from '../../cells/cell.js';
import { isText } from '../../cells/column-builder.js';
import { sumsUp } from '../../rows/footer.js';
import { filledCells } from '../../rows/header.js';
import { POINT } from './decimal.js';
import { countSign, type Evidence } from './evidence.js';
import { type RemarkKind, type Remarks, remark } from './layout.js';
import type { ParsedBlock } from './parse-block.js';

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
/** With fewer rows above it, a row may be their sum by chance. */
const MIN_SUMMED_ROWS = 4;

const numberIn = (cell: string | undefined, mark: number) => readCell(cell ?? '', mark === POINT ? '.' : ',');

export class Findings {
  readonly #columns: { numbers: number; words: number; sum: number; min: number; max: number }[] = [];
  readonly #remarks: Remarks = {};
  readonly #signs: Evidence['signs'] = new Map();

  /** Takes in the next block, which starts on `line`. */
  add({ parts, remarks, evidence }: ParsedBlock, line: number): void {
    for (const { tallies, sums } of parts) {
      tallies.forEach(({ numbers, words, min, max }, index) => {
        this.#columns[index] ??= { numbers: 0, words: 0, sum: 0, min, max };
        const column = this.#columns[index];
        column.numbers += numbers;
        column.words += words;
        column.min = Math.min(column.min, min);
        column.max = Math.max(column.max, max);
        column.sum += sums[index] ?? Number.NaN;
      });
    }
    for (const [kind, seen] of Object.entries(remarks)) {
      remark(this.#remarks, kind as RemarkKind, line + seen.line, seen.count);
    }
    for (const [column, counts] of evidence.signs) {
      for (const [sign, count] of counts) countSign(this.#signs, column, sign, count);
    }
  }

  isText(column: number): boolean {
    return column in this.#columns && isText(this.#columns[column]);
  }

  /** A copy, to try a block on. */
  copy(): Findings {
    const copy = new Findings();
    for (const column of this.#columns) copy.#columns.push({ ...column });
    Object.assign(copy.#remarks, structuredClone(this.#remarks));
    return copy;
  }

  /** Whether a row that is labelled as a total or an average is that of the rows so far. */
  bearsOut(cells: string[], marks: Uint8Array): boolean {
    const summed = this.#columns.flatMap(({ numbers, ...column }, index) =>
      Number.isNaN(column.sum)
        ? []
        : [{ value: numberIn(cells[index], marks[index]), column: { ...column, count: numbers } }],
    );
    return sumsUp(filledCells(cells)[0], summed, this.#remarks.total !== undefined);
  }

  /** Whether the last row, which has been added, is the sum of the others in most columns that were summed. */
  endsWithSums(cells: string[], marks: Uint8Array): boolean {
    const checked = this.#columns.flatMap(({ numbers, sum }, column) => {
      const value = numberIn(cells[column], marks[column]);
      if (!value || !sum || numbers <= MIN_SUMMED_ROWS) return [];
      // In a column of counts that are mostly 0, a 1 is often the sum of the rest.
      return Math.abs(value) > 2 && Math.abs(sum - 2 * value) <= 1e-6 * Math.abs(value);
    });
    const matches = checked.filter(Boolean).length;
    return matches > checked.length / 2;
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
      } else if ((counts.get('%') ?? Infinity) < this.#columns[column].numbers) {
        warnings.push(
          `${where} has numbers with and without a percent sign; 12% was read as 0.12, and 12 as 12.`,
        );
      }
    }
    return warnings;
  }
}
