import { PfkError } from '@pfkmeans/shared/errors';
import { ColumnBuilder } from './column-builder.js';
import { finishPart, type Piece, rowsPerPartition } from './format.js';
import type { NumericArray } from './input.js';
import { defaultNames } from './names.js';

/** Reads a typed array that holds row after row. */
export function* readMatrix(values: NumericArray, columns: number, keepCells = false): Generator<Piece> {
  if (!Number.isInteger(columns) || columns < 1) {
    throw new PfkError('invalid_option', `A typed array needs a column count from 1, not ${columns}.`);
  }
  if (values.length % columns !== 0) {
    throw new PfkError('malformed_input', `${values.length} values do not make whole rows of ${columns}.`);
  }
  const total = values.length / columns;
  if (total === 0) return;
  const names = defaultNames(columns);
  const step = Math.min(total, rowsPerPartition(columns));
  const builders = names.map(() => new ColumnBuilder(new Float64Array(step)));
  for (let start = 0; start < total; start += step) {
    const rows = Math.min(step, total - start);
    for (let column = 0; column < columns; column++) {
      const out = builders[column].values;
      for (let row = 0; row < rows; row++) out[row] = Number(values[(start + row) * columns + column]);
    }
    const cellsOf = (row: number) => names.map((_, column) => String(values[row * columns + column]));
    const cells = keepCells ? Array.from({ length: rows }, (_, row) => cellsOf(start + row)) : undefined;
    yield { names, header: false, ...finishPart(builders, rows), cells };
  }
}
