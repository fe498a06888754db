/** Each column's decimal mark, settled by the numbers as they come and checked against all that follow. */
import { PfkError } from '@pfkmeans/shared/api/errors';
import { COMMA, NO_DELIMITER, SPACE } from '@pfkmeans/shared/table/scanner';
import { markOf } from '@pfkmeans/shared/table/spelling';
import { excerpt } from '../../cells/cell.js';
import { isText } from '../../cells/column-builder.js';
import type { ReadContext } from '../../source/format.js';
import { POINT } from './decimal.js';
import { testimonyOf, VOTES, Vote } from './evidence.js';
import type { BlockReport } from './report.js';

const SEMICOLON = 0x3b;
/** One kind of cell outweighs another when it is this many times as common; less may be typing slips. */
const OUTWEIGHS = 10;
const REMEDY = 'Give the decimal mark with --decimal point or --decimal comma.';

/** Plain data, in arrays by column, as a table may be very wide. A mark of 0 is none. */
export interface MarksState {
  /** `VOTES` for each column. */
  votes: Float64Array;
  /** The cells of all columns that need a point, and a comma. */
  totals: Float64Array;
  /** Settled for good: cells that need the other mark are stray words. */
  settled: Uint8Array;
  /** The first cell that can be read either way: the mark that it was read with, and 1 if others bear that out. */
  doubts: { marks: Uint8Array; backed: Uint8Array; lines: Float64Array; texts: string[] };
}

export function noMarks(columns: number): MarksState {
  return {
    votes: new Float64Array(VOTES * columns),
    totals: new Float64Array(2),
    settled: new Uint8Array(columns),
    doubts: {
      marks: new Uint8Array(columns),
      backed: new Uint8Array(columns),
      lines: new Float64Array(columns),
      texts: new Array(columns).fill(''),
    },
  };
}

const voteFor = (mark: number) => (mark === POINT ? Vote.point : Vote.comma);

export class DecimalMarks {
  readonly state: MarksState;
  readonly #source: string;
  readonly #delimiter: number;
  readonly #given: number | undefined;
  /** That of a model's table, where this one is delimited as that was. */
  readonly #known: number | undefined;

  /** It goes on from a copy of the state. */
  constructor(
    source: string,
    delimiter: number,
    { options, knownStyle }: ReadContext,
    { doubts, ...counts }: MarksState,
  ) {
    const { texts, ...arrays } = doubts;
    this.state = { ...structuredClone(counts), doubts: { ...structuredClone(arrays), texts: [...texts] } };
    this.#source = source;
    this.#delimiter = delimiter;
    const mark = markOf(options);
    this.#given = mark?.charCodeAt(0);
    const isAlike =
      (knownStyle?.delimiter?.charCodeAt(0) ?? NO_DELIMITER) === delimiter || delimiter === NO_DELIMITER;
    this.#known = isAlike ? knownStyle?.decimal?.charCodeAt(0) : undefined;
  }

  /** Marks to try on the first block. A wrong guess costs only a second parse. */
  guess(sample: string[][], columns: number): Uint8Array {
    const votes = sample
      .slice(0, 20)
      .flatMap((row) => row.slice(0, 200).map((cell) => testimonyOf(cell).vote));
    const [point, comma] = [Vote.point, Vote.comma].map(
      (vote) => votes.filter((cast) => cast === vote).length,
    );
    const likely = point === comma ? this.#usual() : point > comma ? POINT : COMMA;
    return new Uint8Array(columns).fill(this.#given ?? likely);
  }

  /**
   * Takes in the next block, which starts on `line`, and gives the marks that it must be read with. `cellOf` gives
   * the first cell of a column that cast a vote.
   */
  add(
    report: BlockReport,
    line: number,
    names: string[],
    cellOf: (column: number, vote: number) => { line: number; text: string },
  ): Uint8Array {
    if (this.#given) return report.marks;
    const { settled, doubts, votes } = this.state;
    const counted = new Uint8Array(names.length);
    for (let column = 0; column < names.length; column++)
      if (this.#count(report, column)) counted[column] = 1;
    const cast = (column: number, vote: number) =>
      counted[column] === 1 && report.votes[VOTES * column + vote] > 0;
    const marks = new Uint8Array(names.length);
    for (let column = 0; column < names.length; column++) {
      const proven = settled[column] || this.#proven(column);
      const doubted = doubts.marks[column];
      if (doubted && proven && proven !== doubted) {
        const own = cast(column, voteFor(proven)) ? cellOf(column, voteFor(proven)) : undefined;
        const proof = own
          ? `${excerpt(own.text)} on line ${line + own.line} has`
          : `numbers from line ${line} on have`;
        throw this.#refusal(
          names,
          column,
          `was read with a decimal ${wordFor(doubted)}, but ${proof} a decimal ${wordFor(proven)}`,
        );
      }
      const mark = proven ?? (doubted || this.#usual());
      const either = cast(column, Vote.eitherComma) ? Vote.eitherComma : Vote.eitherPoint;
      if (!doubted && cast(column, either)) {
        const cell = cellOf(column, either);
        doubts.marks[column] = mark;
        doubts.lines[column] = line + cell.line;
        doubts.texts[column] = cell.text;
      }
      if (proven && doubts.marks[column]) doubts.backed[column] = 1;
      if (proven && votes[VOTES * column + voteFor(proven)] > 0) settled[column] = proven;
      marks[column] = mark;
    }
    return marks;
  }

  /** Adds a column's votes, unless it is text: what looks like a number there, such as a version, proves nothing. */
  #count({ marks, numbers, words, votes }: BlockReport, column: number): boolean {
    const at = VOTES * column;
    const unread = votes[at + (marks[column] === POINT ? Vote.comma : Vote.point)];
    if (isText({ numbers: numbers[column] + unread, words: words[column] - unread })) return false;
    for (let vote = 0; vote < VOTES; vote++) this.state.votes[at + vote] += votes[at + vote];
    this.state.totals[Vote.point] += votes[at + Vote.point];
    this.state.totals[Vote.comma] += votes[at + Vote.comma];
    return true;
  }

  /** At the end of the file: refuses what nothing has settled, or warns where one reading is far likelier. */
  finish(names: string[], warn: (message: string) => void): void {
    const { doubts, votes, totals } = this.state;
    let warning: string | undefined;
    for (const [column, mark] of doubts.marks.entries()) {
      if (!mark || (mark === this.#known && totals[voteFor(mark)] >= totals[voteFor(POINT + COMMA - mark)]))
        continue;
      const backed = doubts.backed[column] === 1;
      const grouping = votes[VOTES * column + (mark === POINT ? Vote.eitherComma : Vote.eitherPoint)];
      const contrary = totals[Vote.comma] > totals[Vote.point];
      const likely = this.#delimiter === COMMA || (this.#delimiter !== SEMICOLON && grouping === 0);
      if (!backed && (!likely || contrary)) {
        throw this.#refusal(
          names,
          column,
          'may have a decimal mark or a thousands separator, and no other number settles which',
        );
      }
      const thin = grouping > OUTWEIGHS * totals[voteFor(mark)];
      if (!thin && (backed || this.#delimiter === COMMA || this.#delimiter === SPACE)) continue;
      warning ??= `${this.#doubt(names, column)} could be read two ways, and was read with a decimal ${wordFor(mark)}. If that is wrong, say --decimal ${wordFor(POINT + COMMA - mark)}.`;
    }
    if (warning) warn(warning);
  }

  /** The mark that the column's own numbers show or, if they are few, those of the whole file. */
  #proven(column: number): number | undefined {
    const { votes, totals } = this.state;
    const at = VOTES * column;
    const [point, comma] = [votes[at + Vote.point], votes[at + Vote.comma]];
    const [eitherPoint, eitherComma] = [votes[at + Vote.eitherPoint], votes[at + Vote.eitherComma]];
    const own = point + comma === 0 ? undefined : point >= comma ? POINT : COMMA;
    if (own && OUTWEIGHS * (point + comma) >= eitherPoint + eitherComma) return own;
    const [points, commas] = [totals[Vote.point], totals[Vote.comma]];
    if (points > (this.#delimiter === COMMA ? 1 : OUTWEIGHS) * commas) return POINT;
    // Among commas, a quoted list such as "1,2" must not turn another column's 1.234 into thousands.
    if (this.#delimiter === COMMA && !own && eitherPoint > 0) return undefined;
    return commas > OUTWEIGHS * points ? COMMA : own;
  }

  /** Semicolons are the delimiter where the comma is the decimal mark. */
  #usual(): number {
    return this.#known ?? (this.#delimiter === SEMICOLON ? COMMA : POINT);
  }

  #doubt(names: string[], column: number): string {
    const { lines, texts } = this.state.doubts;
    return `${this.#source}, line ${lines[column]}: ${excerpt(texts[column] ?? '')} in column ${excerpt(names[column])}`;
  }

  #refusal(names: string[], column: number, why: string): PfkError {
    return new PfkError('malformed_input', `${this.#doubt(names, column)} ${why}. ${REMEDY}`);
  }
}

const wordFor = (mark: number) => (mark === POINT ? 'point' : 'comma');
