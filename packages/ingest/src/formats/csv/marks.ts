/** Each column's decimal mark, settled by the numbers as they come and checked against all that follow. */
import { PfkError } from '@pfkmeans/shared/api/errors';
import type { ReadOptions } from '@pfkmeans/shared/api/options';
import { excerpt } from '../../cells/cell.js';
import { isText } from '../../cells/column-builder.js';
import { markOf } from '../../cells/spelling.js';
import { POINT } from './decimal.js';
import { NO_VOTE, testimonyOf, VOTES, Vote } from './evidence.js';
import type { ParsedBlock } from './parse-block.js';
import { COMMA, Scanner, SPACE } from './scanner.js';

const SEMICOLON = 0x3b;
/** One kind of cell outweighs another when it is this many times as common; less may be typing slips. */
const OUTWEIGHS = 10;
const REMEDY = 'Give the decimal mark with --decimal point or --decimal comma.';

interface Column {
  /** By `Vote`. */
  votes: number[];
  /** Settled for good: cells that need the other mark are stray words. */
  settled?: number;
  /** The first cell that can be read either way, and the mark that it was read with. */
  doubt?: { line: number; text: string; mark: number; backed: boolean };
}

export class DecimalMarks {
  readonly #source: string;
  readonly #delimiter: number;
  readonly #given: number | undefined;
  readonly #columns: Column[] = [];
  /** The cells of all columns that need a point, and a comma. */
  readonly #votes = [0, 0];

  constructor(source: string, delimiter: number, options: ReadOptions) {
    this.#source = source;
    this.#delimiter = delimiter;
    const mark = markOf(options);
    this.#given = mark && (mark === '.' ? POINT : COMMA);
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

  /** Takes in the next block, which starts on `line`, and gives the marks that it must be read with. */
  add({ job, evidence, parts }: ParsedBlock, line: number, names: string[]): Uint8Array {
    if (this.#given) return job.marks;
    const scanner = new Scanner(job.block, this.#delimiter);
    const cellOf = (column: number, vote: number) => {
      scanner.position = evidence.starts[VOTES * column + vote];
      scanner.scanField();
      return { line: line + evidence.lines[VOTES * column + vote], text: scanner.text() };
    };
    const fresh = names.map((_, index) => {
      this.#columns[index] ??= { votes: [0, 0, 0, 0] };
      const counts = evidence.counts.subarray(VOTES * index, VOTES * (index + 1));
      // What looks like a number in a column of text, such as a version, proves nothing.
      const unread = counts[job.marks[index] === POINT ? Vote.comma : Vote.point];
      const tally = { numbers: unread, words: -unread };
      for (const { tallies } of parts) {
        tally.numbers += tallies[index].numbers;
        tally.words += tallies[index].words;
      }
      if (isText(tally)) return [];
      for (const [vote, count] of counts.entries()) this.#columns[index].votes[vote] += count;
      for (const vote of [Vote.point, Vote.comma]) this.#votes[vote] += counts[vote];
      return counts;
    });

    return Uint8Array.from(names, (name, index) => {
      const column = this.#columns[index];
      const proven = column.settled ?? this.#proven(column);
      const { doubt } = column;
      if (doubt && proven && proven !== doubt.mark) {
        const vote = proven === POINT ? Vote.point : Vote.comma;
        const own = fresh[index][vote] > 0 ? cellOf(index, vote) : undefined;
        const proof = own
          ? `${excerpt(own.text)} on line ${own.line} has`
          : `numbers from line ${line} on have`;
        throw this.#refusal(
          name,
          doubt,
          `was read with a decimal ${wordFor(doubt.mark)}, but ${proof} a decimal ${wordFor(proven)}`,
        );
      }
      const mark = proven ?? doubt?.mark ?? this.#usual();
      const either = [Vote.eitherComma, Vote.eitherPoint].find((vote) => fresh[index][vote] > 0) ?? NO_VOTE;
      if (either !== NO_VOTE) column.doubt ??= { ...cellOf(index, either), mark, backed: false };
      if (proven && column.doubt) column.doubt.backed = true;
      if (proven && column.votes[proven === POINT ? Vote.point : Vote.comma] > 0) column.settled = proven;
      return mark;
    });
  }

  /** At the end of the file: refuses what nothing has settled, or warns where one reading is far likelier. */
  finish(names: string[], warn: (message: string) => void): void {
    let warning: string | undefined;
    for (const [index, { doubt, votes }] of this.#columns.entries()) {
      if (!doubt) continue;
      const grouping = votes[doubt.mark === POINT ? Vote.eitherComma : Vote.eitherPoint];
      const contrary = this.#votes[Vote.comma] > this.#votes[Vote.point];
      const likely = this.#delimiter === COMMA || (this.#delimiter !== SEMICOLON && grouping === 0);
      if (!doubt.backed && (!likely || contrary)) {
        throw this.#refusal(
          names[index],
          doubt,
          'may have a decimal mark or a thousands separator, and no other number settles which',
        );
      }
      const thin = grouping > OUTWEIGHS * this.#votes[doubt.mark === POINT ? Vote.point : Vote.comma];
      if (!thin && (doubt.backed || this.#delimiter === COMMA || this.#delimiter === SPACE)) continue;
      warning ??= `${this.#cell(names[index], doubt)} could be read two ways, and was read with a decimal ${wordFor(doubt.mark)}. If that is wrong, say --decimal ${wordFor(POINT + COMMA - doubt.mark)}.`;
    }
    if (warning) warn(warning);
  }

  /** The mark that the column's own numbers show or, if they are few, those of the whole file. */
  #proven({ votes }: Column): number | undefined {
    const [point, comma, eitherPoint, eitherComma] = votes;
    const own = point + comma === 0 ? undefined : point >= comma ? POINT : COMMA;
    if (own && OUTWEIGHS * (point + comma) >= eitherPoint + eitherComma) return own;
    const [points, commas] = this.#votes;
    if (points > (this.#delimiter === COMMA ? 1 : OUTWEIGHS) * commas) return POINT;
    // Among commas, a quoted list such as "1,2" must not turn another column's 1.234 into thousands.
    if (this.#delimiter === COMMA && !own && eitherPoint > 0) return undefined;
    return commas > OUTWEIGHS * points ? COMMA : own;
  }

  /** Semicolons are the delimiter where the comma is the decimal mark. */
  #usual(): number {
    return this.#delimiter === SEMICOLON ? COMMA : POINT;
  }

  #cell(name: string, { line, text }: { line: number; text: string }): string {
    return `${this.#source}, line ${line}: ${excerpt(text)} in column ${excerpt(name)}`;
  }

  #refusal(name: string, cell: { line: number; text: string }, why: string): PfkError {
    return new PfkError('malformed_input', `${this.#cell(name, cell)} ${why}. ${REMEDY}`);
  }
}

const wordFor = (mark: number) => (mark === POINT ? 'point' : 'comma');
