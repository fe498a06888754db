import { NONE, takeRows } from '@pfkmeans/shared/numeric/rows';
import {
  identityTransform,
  mixedColumns,
  nonlinearColumns,
  type Transform,
} from '@pfkmeans/shared/numeric/transform';
import { type FrameData, type Kernel, withFrame } from '../kernel/kernel.js';
import { columnsWithGaps, fillGaps } from './fill-gaps.js';

const union = (a: number[], b: number[]): number[] => [...new Set([...a, ...b])].sort((x, y) => x - y);

/** The most that a transform holds for one row. Under a metric, some tasks need the columns before it too. */
export function transformRowBytes(transform: Transform): number {
  const before = transform.donors.length > 0 ? [...transform.offset.keys()] : nonlinearColumns(transform);
  const mixed = mixedColumns(transform);
  const after = mixed.length > 0 ? union(before, mixed) : [];
  return Float64Array.BYTES_PER_ELEMENT * (before.length + after.length);
}

/** The coordinates `held` of all rows. They include all that the metric mixes. */
function transformColumns(
  rows: FrameData,
  transform: Transform,
  held: number[],
  kernel: Kernel,
): Promise<Float64Array[]> {
  const own = (byColumn: Float64Array): Float64Array => takeRows(byColumn, 1, held);
  const data = {
    pieces: rows.pieces.map((piece) => ({ ...piece, columns: held.map((j) => piece.columns[j]) })),
    rows: rows.rows,
    dims: held.length,
    fill: own(rows.fill),
    offset: own(rows.offset),
    factor: own(rows.factor),
  };
  const { low, high, logShift, offset, factor, metric } = transform;
  const cells = metric.length > 0 ? held.flatMap((i) => held.map((j) => i * rows.dims + j)) : [];
  return withFrame(kernel, data, (frame) =>
    frame.transform({
      ...transform,
      low: own(low),
      high: own(high),
      logShift: own(logShift),
      offset: own(offset),
      factor: own(factor),
      metric: takeRows(metric, 1, cells),
    }),
  );
}

/** The coordinates `held` are worked out once. A frame applies offset and factor to the others as it decodes. */
async function holding(
  asRead: FrameData,
  transform: Transform,
  held: number[],
  kernel: Kernel,
): Promise<FrameData> {
  if (held.length === 0) return { ...asRead, offset: transform.offset, factor: transform.factor };

  const lines = await transformColumns(asRead, transform, held, kernel);
  const [offset, factor] = [transform.offset.slice(), transform.factor.slice()];
  for (const j of held) [offset[j], factor[j]] = [0, 1];
  let start = 0;
  const pieces = asRead.pieces.map(({ rows, columns }) => {
    const replaced = [...columns];
    for (const [i, j] of held.entries())
      replaced[j] = { values: lines[i].subarray(start, start + rows), divisor: 1, gaps: 0 };
    start += rows;
    return { rows, columns: replaced };
  });
  return { ...asRead, pieces, offset, factor };
}

/** Turns rows as read into points. Columns that are only scaled stay in the partitions' memory. */
export async function applyTransform(
  asRead: FrameData,
  transform: Transform,
  kernel: Kernel,
): Promise<FrameData> {
  const [nonlinear, mixed] = [nonlinearColumns(transform), mixedColumns(transform)];
  const gappy = transform.donors.length > 0 ? columnsWithGaps(asRead) : [];
  if (gappy.length === 0) return holding(asRead, transform, union(nonlinear, mixed), kernel);

  const filled = await holding(asRead, { ...transform, metric: NONE }, union(nonlinear, gappy), kernel);
  await fillGaps(filled, asRead, transform, kernel);
  const { offset, factor } = filled;
  const plain = identityTransform(asRead.dims);
  const rows = { ...filled, offset: plain.offset, factor: plain.factor };
  return holding(rows, { ...plain, offset, factor, metric: transform.metric }, mixed, kernel);
}
