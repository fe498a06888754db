/** `--na`: further spellings of a missing value. */
import { readCell } from '../cells/cell.js';
import { type Cell, ColumnBuilder } from '../cells/column-builder.js';
import type { Piece, ReadContext } from '../source/format.js';
import { rewrite } from './rewrite.js';

/** Those that the options and a model give, in lower case. */
export function missingSpellings({ options: { na = [] }, knownStyle }: ReadContext): string[] {
  const given = [...(typeof na === 'string' ? na.split(',') : na), ...(knownStyle?.na ?? [])];
  return given.map((item) => String(item).trim().toLowerCase());
}

/** Gives a step that turns these cells into missing ones. A number matches however it is written. */
export function missingValues(spellings: string[]): (piece: Piece) => Piece {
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
