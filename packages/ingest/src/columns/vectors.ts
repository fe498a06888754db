/** Columns whose cells hold lists of numbers as text. Each position becomes a column: `embedding.1` and so on. */
import { PfkError } from '@pfkmeans/shared/api/errors';
import { excerpt } from '../cells/cell.js';
import { type Cell, ColumnBuilder } from '../cells/column-builder.js';
import { uniqueNames } from '../cells/names.js';
import { isAbridged, readVector } from '../cells/vector.js';
import { listLength } from '../rows/fields.js';
import type { Piece, ReadContext } from '../source/format.js';
import { checkColumns } from '../source/limits.js';
import { type Finished, rewrite } from './rewrite.js';

const JUDGED_CELLS = 200;
/** A few long lists among many empty cells must not make a partition of more cells than this. */
const MOST_CELLS = 1 << 25;
const NO_LIST = /^\s*(?:\[\]|\{\}|None)\s*$/;

/** Any other text goes in the first column, to be reported as a stray. */
function spread(cells: Cell[], length: number): Finished[] {
  const builders = Array.from(
    { length },
    () => new ColumnBuilder(new Float64Array(cells.length).fill(Number.NaN)),
  );
  for (const [row, cell] of cells.entries()) {
    const vector = readVector(cell.word ?? '');
    if (vector?.length === length) for (let at = 0; at < length; at++) builders[at].values[row] = vector[at];
    else if (!NO_LIST.test(cell.word ?? '')) builders[0].setCell(row, cell);
  }
  return builders.map((builder) => builder.finish(cells.length));
}

/** How many columns have been judged, and those of them that hold lists. */
export interface JudgedVectors {
  judged: number;
  lists: [column: number, length: number][];
}

/** Each column is judged by the first piece that has it, since later ones may not move the columns. */
export class Vectors {
  readonly #context: ReadContext;
  /** By column as read: how many columns it makes, or 0 if it stays one. */
  readonly #lengths: number[];

  constructor(context: ReadContext, { judged, lists }: JudgedVectors) {
    this.#context = context;
    this.#lengths = new Array(judged).fill(0);
    for (const [column, length] of lists) this.#lengths[column] = length;
  }

  get state(): JudgedVectors {
    const lists: JudgedVectors['lists'] = [];
    for (const [column, length] of this.#lengths.entries()) if (length) lists.push([column, length]);
    return { judged: this.#lengths.length, lists };
  }

  read(piece: Piece): Piece {
    const lengths = this.#lengths;
    const categorical = new Map(piece.style?.kinds);
    const wanted = (column: number) => {
      if (categorical.has(piece.names[column])) lengths[column] ??= 0;
      if (!/^\s*(?:[[{(]|None$)/.test(piece.tallies[column].word)) lengths[column] ??= 0;
      return lengths[column] !== 0;
    };
    const changed = rewrite(piece, wanted, (cellsUpTo, column) => {
      lengths[column] ??= this.#judge(cellsUpTo(), piece.names[column]);
      const width = lengths.reduce((sum, length) => sum + (length || 1), 0);
      checkColumns(width, 'The table');
      if (lengths[column] > 0 && width * piece.rows > MOST_CELLS) {
        const message = `Column ${excerpt(piece.names[column])} has lists of ${lengths[column]} numbers in few of its rows, and is too large to fill out. Remove the rows that have none.`;
        throw new PfkError('too_large', message);
      }
      return lengths[column] > 0 ? spread(cellsUpTo(), lengths[column]) : undefined;
    });
    if (!lengths.some(Boolean)) return piece;
    const namesOf = (name: string, column: number) =>
      lengths[column] ? Array.from({ length: lengths[column] }, (_, at) => `${name}.${at + 1}`) : name;
    return {
      ...changed,
      names: uniqueNames(piece.names.flatMap(namesOf)),
      ...(piece.style?.original && {
        style: { ...piece.style, original: { names: piece.names, ...piece.style.original } },
      }),
    };
  }

  #judge(cells: Cell[], name: string): number {
    const texts = cells
      .flatMap(({ word }) => (word === undefined || NO_LIST.test(word) ? [] : word))
      .slice(0, JUDGED_CELLS);
    const values = texts.map((text) => readVector(text) ?? text);
    const numbers = cells.filter(({ value }) => !Number.isNaN(value)).length;
    const length = numbers < texts.length ? listLength(values) : 0;
    if (length === 0 && texts.some(isAbridged)) {
      this.#context.warn(
        `Column ${excerpt(name)} holds arrays that NumPy cut short with "...", so it is text. Save them with tolist(), or as Parquet.`,
      );
    } else if (length === 0 && values.length > numbers && values.every(Array.isArray)) {
      this.#context.warn(
        `Column ${excerpt(name)} holds lists of numbers that differ in length, so it is text.`,
      );
    }
    return length;
  }
}
