/** Columns of numbers that share one unit, such as `17.14 kg`. */
import { PfkError } from '@pfkmeans/shared/api/errors';
import { type DecimalMark, markOf, provenMark } from '@pfkmeans/shared/table/spelling';
import { splitQuantity, unitKey } from '@pfkmeans/shared/table/units';
import { excerpt, readCell } from '../cells/cell.js';
import { type Cell, ColumnBuilder } from '../cells/column-builder.js';
import type { Piece, ReadContext } from '../source/format.js';
import { type Finished, rewrite } from './rewrite.js';

/** Of a column's words, this share must be quantities. The others are then stray words. */
const LEAST_SHARE = 0.8;
/** Cells that a column is judged by. */
const JUDGED_CELLS = 2000;

/** A first word that is no quantity, nor a stand-in for one, spares the decoding of a column of names. */
const MAY_OPEN = /^[\s+\u2212.,<>~-]*\d[\d.,'\s]*[\p{L}°]|^(?:\W*|unknown|none|missing|n\.?d\.?|tbd)$/iu;

interface Measured {
  unit: string;
  mark: DecimalMark | undefined;
}

export interface JudgedQuantities {
  measured: [column: number, Measured][];
  /** The columns whose words are no quantities. */
  plain: number[];
  /** Those whose other units have had their warning. */
  told: number[];
  units: [name: string, unit: string][];
}

const MOST_NAMED = 12;

function unitsWarning(units: JudgedQuantities['units']): string {
  const [[name, unit]] = units;
  if (units.length === 1) return `Column ${excerpt(name)} was read as numbers, without their unit ${unit}.`;
  const named = units.slice(0, MOST_NAMED).map(([column, own]) => `${excerpt(column)} (${own})`);
  const more = units.length > MOST_NAMED ? ` and ${units.length - MOST_NAMED} more` : '';
  return `Columns ${named.join(', ')}${more} were read as numbers, without their units.`;
}

/** Each column is judged by the first piece in which it has words. */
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
    const wanted = (column: number) => {
      const { words, word } = piece.tallies[column];
      if (words > 0 && !this.#columns.has(column) && !MAY_OPEN.test(word)) this.#columns.set(column, null);
      return words > 0 && this.#columns.get(column) !== null;
    };
    const known = this.units.length;
    const rewritten = rewrite(piece, wanted, (cellsUpTo, column) => {
      const name = excerpt(piece.names[column]);
      if (!this.#columns.has(column))
        this.#columns.set(column, this.#judge(cellsUpTo(JUDGED_CELLS), piece.names[column], piece));
      const measured = this.#columns.get(column);
      return measured ? [this.#build(cellsUpTo(), measured, column, name)] : undefined;
    });
    if (this.units.length > known) this.#context.warn(unitsWarning(this.units.slice(known)));
    return rewritten;
  }

  #judge(cells: Cell[], column: string, { style }: Piece): Measured | null {
    const name = excerpt(column);
    const { warn, options, knownStyle } = this.#context;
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
    const [, known] =
      knownStyle?.units?.find(([other]) => other.toLowerCase() === column.toLowerCase()) ?? [];
    if (known !== undefined && unitKey(known) !== unitKey(units[0]))
      throw new PfkError(
        'malformed_input',
        `Column ${name} is in ${units[0]}, but the model was fitted in ${known}. Convert it first.`,
      );
    this.units.push([column, units[0]]);
    this.#context.heed?.({ options: ['decimal'] });
    return {
      unit: units[0],
      mark: markOf(options) ?? provenMark(quantities.map(({ number }) => number)) ?? style?.decimal,
    };
  }

  #build(cells: Cell[], { unit, mark }: Measured, column: number, name: string): Finished {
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
