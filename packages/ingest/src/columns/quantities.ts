/** Columns of numbers that share one unit, such as `17.14 kg`, or one kind of mark, such as `5.0K`. */
import { PfkError } from '@pfkmeans/shared/api/errors';
import { numberAt, type PartitionColumn, textAt } from '@pfkmeans/shared/table/partition';
import { type DecimalMark, markOf, provenMark } from '@pfkmeans/shared/table/spelling';
import { splitQuantity, unitKey } from '@pfkmeans/shared/table/units';
import { excerpt, kindOf, readCell } from '../cells/cell.js';
import { type Cell, ColumnBuilder, isText } from '../cells/column-builder.js';
import {
  isMarking,
  LEAST_SHARE,
  type Marking,
  markingOf,
  mayBeMarked,
  numberIn,
  readMarked,
  toldOf,
} from '../cells/marked-numbers.js';
import type { Piece, ReadContext } from '../source/format.js';
import { type Finished, rewrite } from './rewrite.js';

/** Cells that a column is judged by. */
const JUDGED_CELLS = 2000;

/** A quantity, or a stand-in for one. */
const MAY_OPEN = /^[\s+\u2212.,<>~-]*\d[\d.,'\s]*[\p{L}°]|^(?:\W*|unknown|none|missing|n\.?d\.?|tbd)$/iu;

const TELLING_WORDS = 4;

/** Its first few words spare a column of names a closer look. The very first may be a stray. */
const mayHoldQuantities = ({ texts }: PartitionColumn, first: string): boolean =>
  [first, ...(texts?.words.slice(0, TELLING_WORDS) ?? [])].some(
    (word) => MAY_OPEN.test(word) || mayBeMarked(word),
  );

type Measured = ({ unit: string } | { marking: Marking }) & { mark: DecimalMark | undefined };

export interface JudgedQuantities {
  measured: [column: number, Measured][];
  /** The columns whose words are no quantities. */
  plain: number[];
  /** Those whose other units have had their warning. */
  told: number[];
  units: [name: string, unit: string][];
}

const MOST_NAMED = 12;

/** `told` goes on with the sentence, for one column or for several. */
function readAsNumbers(columns: string[], told: string): string {
  if (columns.length === 1) return `Column ${columns[0]} was read as numbers, ${told}.`;
  const more = columns.length > MOST_NAMED ? ` and ${columns.length - MOST_NAMED} more` : '';
  return `Columns ${columns.slice(0, MOST_NAMED).join(', ')}${more} were read as numbers, ${told}.`;
}

/** One for the units, and one for each kind of mark. `example` is a cell of the column. */
function warningsOf(found: { name: string; measured: Measured; example: string }[]): string[] {
  const units = found.flatMap(({ name, measured }) =>
    'unit' in measured ? [[excerpt(name), measured.unit]] : [],
  );
  const marked = new Map<Marking, { names: string[]; example: string }>();
  for (const { name, measured, example } of found) {
    if ('unit' in measured) continue;
    const group = marked.get(measured.marking) ?? { names: [], example };
    marked.set(measured.marking, group);
    group.names.push(excerpt(name));
  }
  const warnings = [...marked].map(([marking, { names, example }]) =>
    readAsNumbers(names, `${toldOf(marking)}, as in ${excerpt(example.trim())}`),
  );
  if (units.length === 1) warnings.push(readAsNumbers([units[0][0]], `without their unit ${units[0][1]}`));
  else if (units.length > 1)
    warnings.push(
      readAsNumbers(
        units.map(([name, unit]) => `${name} (${unit})`),
        'without their units',
      ),
    );
  return warnings;
}

/** The first cells that hold a word, and how many numbers stand among them. */
function firstWords({ numbers, texts }: PartitionColumn, rows: number): { words: string[]; plain: number } {
  const words: string[] = [];
  let plain = 0;
  for (let row = 0; row < rows && words.length < JUDGED_CELLS; row++) {
    const value = numberAt(numbers, row);
    const word = Number.isNaN(value) ? textAt(texts, row) : undefined;
    // Where most cells are marked, the others have had no say in the decimal mark.
    if (word !== undefined && kindOf(word) === 'word') words.push(word);
    else if (value || word !== undefined) plain++;
  }
  return { words, plain };
}

function buildMarked(cells: Cell[], marking: Marking, mark: DecimalMark | undefined): Finished {
  const builder = new ColumnBuilder(new Float64Array(cells.length));
  const values = new Map<string, number | undefined>();
  for (const [row, cell] of cells.entries()) {
    const word = Number.isNaN(cell.value) ? cell.word : undefined;
    if (word !== undefined && !values.has(word))
      values.set(word, readMarked(word, marking, mark) ?? readCell(word, mark));
    const value = word === undefined ? undefined : values.get(word);
    if (word !== undefined && value !== undefined) builder.setWritten(row, value, word);
    // Where the marked cells were most, the numbers among them were kept as a text column's are.
    else builder.setCell(row, Number.isNaN(cell.value) ? cell : { ...cell, word: undefined });
  }
  return builder.finish(cells.length);
}

/**
 * Each column is judged by the first piece in which it has words. One of numbers is searched for marks in every piece,
 * since these may be few.
 */
export class Quantities {
  /** Of the columns that have been read as numbers. */
  readonly units: JudgedQuantities['units'];
  readonly #context: ReadContext;
  /** Null for a column that is none. */
  readonly #columns: Map<number, Measured | null>;
  readonly #told: Set<number>;

  constructor(context: ReadContext, { measured, plain, told, units }: JudgedQuantities) {
    this.#context = context;
    this.#columns = new Map(measured);
    for (const column of plain) this.#columns.set(column, null);
    this.#told = new Set(told);
    this.units = [...units];
  }

  get state(): JudgedQuantities {
    const state: JudgedQuantities = { measured: [], plain: [], told: [...this.#told], units: this.units };
    for (const [column, measured] of this.#columns) {
      if (measured) state.measured.push([column, measured]);
      else state.plain.push(column);
    }
    return state;
  }

  read(piece: Piece): Piece {
    const categorical = new Map(piece.style?.kinds);
    const wanted = (column: number) => {
      if (categorical.has(piece.names[column])) return false;
      const tally = piece.tallies[column];
      return tally.words > 0 && (this.#columns.get(column) !== null || !isText(tally));
    };
    const found: Parameters<typeof warningsOf>[0] = [];
    const rewritten = rewrite(piece, wanted, (cellsUpTo, column, stored) => {
      const name = piece.names[column];
      if (!this.#columns.has(column) && !mayHoldQuantities(stored, piece.tallies[column].word)) {
        this.#columns.set(column, null);
        if (isText(piece.tallies[column])) return undefined;
      }
      let measured = this.#columns.get(column);
      if (!measured) {
        const marked = this.#judgeMarks(stored, column, piece);
        // A unit that most cells have may look like a flag, as in `12 c`.
        const asUnit = measured === undefined && (!marked || marked.marking === 'flags');
        measured = (asUnit ? this.#judge(cellsUpTo(JUDGED_CELLS), name, piece) : null) ?? marked;
        this.#columns.set(column, measured);
        if (!measured) return undefined;
        found.push({ name, measured, example: piece.tallies[column].word });
        const unit = 'unit' in measured ? measured.unit : measured.marking;
        if (unit !== 'flags') this.units.push([name, unit]);
        this.#context.heed?.({ options: ['decimal'] });
      }
      return [
        'unit' in measured
          ? this.#build(cellsUpTo(), measured.unit, measured.mark, column, excerpt(name))
          : buildMarked(cellsUpTo(), measured.marking, measured.mark),
      ];
    });
    for (const warning of warningsOf(found)) this.#context.warn(warning);
    return rewritten;
  }

  #knownUnit(name: string): string | undefined {
    return this.#context.knownStyle?.units?.find(
      ([other]) => other.toLowerCase() === name.toLowerCase(),
    )?.[1];
  }

  #judgeMarks(stored: PartitionColumn, column: number, { rows, names, tallies, style }: Piece) {
    const { words, plain } = firstWords(stored, rows);
    const beside = [column - 1, column + 1].flatMap((other) => tallies[other]?.word || []);
    const name = names[column];
    if (isText(tallies[column]) && this.#context.knownStyle?.categories?.includes(name)) return null;
    const marking = markingOf(words, { name, plain, beside, known: this.#knownUnit(name) });
    if (!marking) return null;
    const numbers = words.flatMap((word) => numberIn(word, marking) ?? []);
    return { marking, mark: markOf(this.#context.options) ?? provenMark(numbers) ?? style?.decimal };
  }

  #judge(cells: Cell[], column: string, { style }: Piece): Measured | null {
    const name = excerpt(column);
    const { warn, options } = this.#context;
    const words = cells.flatMap(({ value, word }) => (Number.isNaN(value) ? (word ?? []) : []));
    const quantities = words.flatMap((word) => splitQuantity(word) ?? []);
    // Among numbers with no unit, nothing says that a few with one are in the same.
    const plain = cells.filter(({ value }) => !Number.isNaN(value)).length;
    if (quantities.length <= plain || quantities.length < LEAST_SHARE * words.length) return null;
    const spellings = new Map<string, string>();
    for (const { unit } of quantities) if (!spellings.has(unitKey(unit))) spellings.set(unitKey(unit), unit);
    const units = [...spellings.values()];
    if (units.length > 1) {
      warn(
        `Column ${name} mixes the units ${units.slice(0, 3).join(' and ')}, so it is not read as numbers. Convert them to one.`,
      );
      return null;
    }
    const known = this.#knownUnit(column);
    if (known !== undefined && !isMarking(known) && unitKey(known) !== unitKey(units[0]))
      throw new PfkError(
        'malformed_input',
        `Column ${name} is in ${units[0]}, but the model was fitted in ${known}. Convert it first.`,
      );
    return {
      unit: units[0],
      mark: markOf(options) ?? provenMark(quantities.map(({ number }) => number)) ?? style?.decimal,
    };
  }

  #build(cells: Cell[], unit: string, mark: DecimalMark | undefined, column: number, name: string): Finished {
    const builder = new ColumnBuilder(new Float64Array(cells.length));
    for (const [row, cell] of cells.entries()) {
      const { word = '' } = cell;
      const quantity = splitQuantity(word);
      const same = quantity && unitKey(quantity.unit) === unitKey(unit);
      const value = same ? readCell(quantity.number, mark) : undefined;
      if (value !== undefined) builder.setWritten(row, value, word);
      else builder.setCell(row, cell);
      if (!quantity || same || this.#told.has(column)) continue;
      this.#told.add(column);
      this.#context.warn(
        `Column ${name} mixes the units ${unit} and ${quantity.unit}. Only ${unit} is read, and the other cells count as missing.`,
      );
    }
    return builder.finish(cells.length);
  }
}
