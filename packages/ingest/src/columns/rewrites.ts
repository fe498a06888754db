/** The second look at a table's cells, which all formats share. */

import { readCell } from '../cells/cell.js';
import type { Cell } from '../cells/column-builder.js';
import { ColumnBuilder } from '../cells/column-builder.js';
import type { Piece, ReadContext } from '../source/format.js';
import type { JudgedQuantities } from './quantities.js';
import { Quantities } from './quantities.js';
import { rewrite } from './rewrite.js';
import { percentages, signsOf } from './signs.js';
import type { JudgedVectors } from './vectors.js';
import { Vectors } from './vectors.js';

/** The further spellings of a missing value that `--na` and a model give, in lower case. */
function missingSpellings({ options: { na = [] }, knownStyle }: ReadContext): string[] {
  const given = [...(typeof na === 'string' ? na.split(',') : na), ...(knownStyle?.na ?? [])];
  return given.map((item) => String(item).trim().toLowerCase());
}

/** Gives a step that turns these cells into missing ones. A number matches however it is written. */
function missingValues(spellings: string[]): (piece: Piece) => Piece {
  if (spellings.length === 0) return (piece) => piece;
  // A file of float32 holds -999.9 only roughly.
  const numbers = spellings
    .flatMap((text) => readCell(text) ?? readCell(text, ',') ?? [])
    .filter(Number.isFinite)
    .flatMap((number) => (Number.isInteger(number) ? number : [number, Math.fround(number)]));
  const isMissing = ({ value, text }: Cell) =>
    numbers.includes(value) || (text !== undefined && spellings.includes(text.trim().toLowerCase()));
  return (piece) =>
    rewrite(
      piece,
      (column) => {
        const { words, min, max } = piece.tallies[column];
        return words > 0 || numbers.some((number) => number >= min && number <= max);
      },
      (allCells) => {
        const cells = allCells();
        if (!cells.some(isMissing)) return undefined;
        const builder = new ColumnBuilder(new Float64Array(cells.length));
        const mark = piece.style?.decimal ?? '.';
        for (const [row, cell] of cells.entries()) {
          if (isMissing(cell))
            builder.setWritten(row, Number.NaN, cell.text ?? String(cell.value).replace('.', mark));
          else builder.setCell(row, cell);
        }
        return [builder.finish(cells.length)];
      },
    );
}

/** What the pieces so far have settled. Plain data. */
export type Judged = JudgedVectors & JudgedQuantities;

export const NOTHING_JUDGED: Judged = { judged: 0, lists: [], measured: [], plain: [], told: [], units: [] };

export class Rewrites {
  readonly #na: string[];
  readonly #withGaps: (piece: Piece) => Piece;
  readonly #encoding: string | undefined;
  readonly #inPercent: (piece: Piece) => Piece;
  readonly #vectors: Vectors;
  readonly #quantities: Quantities;

  constructor(context: ReadContext, state = NOTHING_JUDGED) {
    this.#na = missingSpellings(context);
    this.#withGaps = missingValues(this.#na);
    this.#encoding = context.options.encoding;
    this.#inPercent = percentages(context);
    this.#vectors = new Vectors(context, state);
    this.#quantities = new Quantities(context, state);
  }

  get state(): Judged {
    return { ...this.#vectors.state, ...this.#quantities.state };
  }

  read(raw: Piece): Piece {
    const piece = this.#inPercent(this.#quantities.read(this.#vectors.read(this.#withGaps(raw))));
    const [na, encoding, { units }, signs] = [this.#na, this.#encoding, this.#quantities, signsOf(piece)];
    return {
      ...piece,
      style: {
        ...piece.style,
        ...(encoding && { encoding }),
        ...(signs && { signs }),
        ...(na.length > 0 && { na }),
        ...(units.length > 0 && { units }),
      },
    };
  }
}
