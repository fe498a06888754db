/** The means for a second look at a piece's cells, in any format. */
import { decodePartition, encodePartition } from '@pfkmeans/shared/stores/partition-codec';
import { type PartitionColumn, readNumbers, textAt } from '@pfkmeans/shared/table/partition';
import type { Cell, ColumnBuilder } from '../cells/column-builder.js';
import type { Piece } from '../source/format.js';

export type Finished = ReturnType<ColumnBuilder['finish']>;

function cellsOf({ numbers, texts, written }: PartitionColumn, rows: number): Cell[] {
  return Array.from(readNumbers(numbers, 0, rows), (value, row) => ({
    value,
    word: textAt(texts, row),
    text: textAt(written, row) ?? textAt(texts, row),
  }));
}

/** The piece with some columns replaced, each by one or several. It is decoded only if `wanted` names any. */
export function rewrite(
  piece: Piece,
  wanted: (column: number) => boolean,
  replace: (
    cellsUpTo: (most?: number) => Cell[],
    column: number,
    stored: PartitionColumn,
  ) => Finished[] | undefined,
): Piece {
  const chosen = piece.tallies.map((_, column) => wanted(column));
  if (!chosen.includes(true)) return piece;
  const { rows, columns } = decodePartition(piece.bytes, 'being read', true);
  const replaced = columns.map((column, at) =>
    chosen[at] ? replace((most = rows) => cellsOf(column, Math.min(most, rows)), at, column) : undefined,
  );
  if (!replaced.some(Boolean)) return piece;
  for (const [at, own] of replaced.entries()) {
    const { strings } = piece.tallies[at];
    if (strings && own?.length === 1) own[0].tally.strings = Math.min(strings, own[0].tally.numbers);
  }
  const finished = columns.flatMap((column, at) => replaced[at] ?? [{ column, tally: piece.tallies[at] }]);
  return {
    ...piece,
    bytes: encodePartition({ rows, columns: finished.map(({ column }) => column) }),
    tallies: finished.map(({ tally }) => tally),
  };
}
