/** The second look at a table's cells, which all formats share. */
import type { Piece, ReadContext } from '../source/format.js';
import { missingSpellings, missingValues } from './missing-values.js';
import { type JudgedQuantities, Quantities } from './quantities.js';
import { type JudgedVectors, Vectors } from './vectors.js';

/** What the pieces so far have settled. Plain data. */
export type Judged = JudgedVectors & JudgedQuantities;

export const NOTHING_JUDGED: Judged = { judged: 0, lists: [], measured: [], plain: [], told: [], units: [] };

export class Rewrites {
  readonly #na: string[];
  readonly #withGaps: (piece: Piece) => Piece;
  readonly #vectors: Vectors;
  readonly #quantities: Quantities;

  constructor(context: ReadContext, state = NOTHING_JUDGED) {
    this.#na = missingSpellings(context);
    this.#withGaps = missingValues(this.#na);
    this.#vectors = new Vectors(context, state);
    this.#quantities = new Quantities(context, state);
  }

  get state(): Judged {
    return { ...this.#vectors.state, ...this.#quantities.state };
  }

  read(raw: Piece): Piece {
    const piece = this.#quantities.read(this.#vectors.read(this.#withGaps(raw)));
    const [na, { units }] = [this.#na, this.#quantities];
    return {
      ...piece,
      style: { ...piece.style, ...(na.length > 0 && { na }), ...(units.length > 0 && { units }) },
    };
  }
}
