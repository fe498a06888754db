import { concat } from '@pfkmeans/shared/numeric/rows';
import { type NumberArray, type Numbers, readNumbers } from '@pfkmeans/shared/table/partition';
import type { Piece } from '../kernel/kernel.js';

/** A slice as the view sees it. Its number columns are the partition's own memory unless rows were skipped. */
export interface Selection extends Piece {
  firstId: number;
  /** The slice's rows that are left, when not all are. */
  kept?: Uint32Array;
  weights?: Float64Array;
}

/** Pieces are joined until they have this many rows, which fill a kernel's chunks. */
const ENOUGH_ROWS = 4096;
/** Every column of a piece is an object, so no more than these wait to be joined. */
const MOST_WAITING = 32;

/** Parts that are stored in different ways become float64, which decodes to the same bits. */
function joinColumn(parts: Numbers[], rows: number): Numbers {
  const [{ values: first, divisor }] = parts;
  const alike = parts.every(
    (part) => part.values.constructor === first.constructor && part.divisor === divisor,
  );
  const values = alike
    ? new (first.constructor as new (rows: number) => NumberArray)(rows)
    : new Float64Array(rows);
  let at = 0;
  for (const part of parts) {
    values.set(alike ? part.values : readNumbers(part, 0, part.values.length), at);
    at += part.values.length;
  }
  return { values, divisor: alike ? divisor : 1, gaps: parts.reduce((gaps, part) => gaps + part.gaps, 0) };
}

function join(selections: Selection[]): Selection {
  const [{ firstId, columns, weights }] = selections;
  const rows = selections.reduce((sum, selection) => sum + selection.rows, 0);
  const kept = new Uint32Array(rows);
  let at = 0;
  for (const own of selections) {
    for (let row = 0; row < own.rows; row++) kept[at++] = own.firstId - firstId + (own.kept?.[row] ?? row);
  }
  const partsOf = (j: number): Numbers[] => selections.map((own) => own.columns[j]);
  return {
    firstId,
    rows,
    columns: columns.map((_, j) => joinColumn(partsOf(j), rows)),
    kept,
    weights: weights && concat(selections.flatMap((own) => own.weights ?? [])),
  };
}

/** A sample's few rows from each of many partitions, in few pieces. They must lie within 2^32 rows. */
export async function joinSelections(selections: AsyncIterable<Selection>): Promise<Selection[]> {
  const pieces: Selection[] = [];
  let waiting: Selection[] = [];
  let rows = 0;
  for await (const selection of selections) {
    waiting.push(selection);
    rows += selection.rows;
    if (rows >= ENOUGH_ROWS) {
      pieces.push(join(waiting));
      [waiting, rows] = [[], 0];
    } else if (waiting.length === MOST_WAITING) waiting = [join(waiting)];
  }
  return waiting.length > 0 ? [...pieces, join(waiting)] : pieces;
}
