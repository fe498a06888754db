/** Percent and currency signs: which columns have them, and what becomes of numbers that lack a model's. */
import type { Tally } from '@pfkmeans/shared/table/batch';
import { mustBePercent, type TableStyle } from '@pfkmeans/shared/table/table';
import { excerpt } from '../cells/cell.js';
import { ColumnBuilder, isText } from '../cells/column-builder.js';
import type { Piece, ReadContext } from '../source/format.js';
import { type Finished, rewrite } from './rewrite.js';

export function signsOf({ names, tallies }: Piece): TableStyle['signs'] {
  const signs = tallies.flatMap(({ sign }, column): [string, string][] =>
    sign ? [[names[column], sign]] : [],
  );
  return signs.length > 0 ? signs : undefined;
}

/** By way of the digits, so that 10.5 gives the float that 10.5% does. */
function hundredth(value: number): number {
  const [digits, exponent] = value.toExponential().split('e');
  return Number(`${digits}e${Number(exponent) - 2}`);
}

/** Gives a step that reads `10.5` as `10.5%` where a model's column had the sign. A column is judged by its first numbers. */
export function percentages({ knownStyle, warn }: ReadContext): (piece: Piece) => Piece {
  const known = knownStyle?.signs?.filter(({ sign }) => sign === '%') ?? [];
  if (known.length === 0) return (piece) => piece;
  const judged = new Map<string, boolean>();
  function lacksSign(name: string, tally: Tally): boolean {
    const own = known.find(({ column }) => column.toLowerCase() === name.toLowerCase());
    if (!own || tally.numbers === 0 || isText(tally)) return false;
    if (!judged.has(name)) {
      judged.set(name, !tally.sign && mustBePercent(tally, own.most));
      if (judged.get(name))
        warn(
          `Column ${excerpt(name)} has no percent signs, but the model's had, so its numbers were read as percentages: 12 as 12%.`,
        );
    }
    return judged.get(name) === true;
  }
  return (piece) =>
    rewrite(
      piece,
      (column) => lacksSign(piece.names[column], piece.tallies[column]),
      (allCells): Finished[] => {
        const cells = allCells();
        const builder = new ColumnBuilder(new Float64Array(cells.length));
        for (const [row, cell] of cells.entries()) {
          const text = cell.text ?? String(cell.value).replace('.', piece.style?.decimal ?? '.');
          if (Number.isNaN(cell.value) || text.includes('%')) builder.setCell(row, cell);
          else builder.setWritten(row, hundredth(cell.value), text);
        }
        const { column, tally } = builder.finish(cells.length);
        return [{ column, tally: { ...tally, sign: '%' } }];
      },
    );
}
