import { gapOf } from '@pfkmeans/shared/table/partition';
import type { FrameData } from './kernel.js';

/** The coordinates of some rows, one after another. The native kernel decodes to the same bits. */
export function coordinatesOf(data: FrameData, rows: ArrayLike<number>): Float64Array {
  const { pieces, dims, fill, offset, factor, scales } = data;
  const out = new Float64Array(rows.length * dims);
  let piece = 0;
  let start = 0;
  for (let from = 0, to = 0; from < rows.length; from = to) {
    while (rows[from] < start) start -= pieces[--piece].rows;
    while (rows[from] >= start + pieces[piece].rows) start += pieces[piece++].rows;
    const end = start + pieces[piece].rows;
    while (to < rows.length && rows[to] >= start && rows[to] < end) to++;
    for (let j = 0; j < dims; j++) {
      const { values, divisor } = pieces[piece].columns[j];
      const gap = gapOf(values);
      for (let i = from; i < to; i++) {
        const cell = values[rows[i] - start];
        const x = ((cell === gap || Number.isNaN(cell) ? fill[j] : cell / divisor) - offset[j]) * factor[j];
        out[i * dims + j] = scales ? x * scales[rows[i]] : x;
      }
    }
  }
  return out;
}
