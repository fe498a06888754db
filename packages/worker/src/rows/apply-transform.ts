import { takeRows } from '@pfkmeans/shared/numeric/rows';
import { nonlinearColumns, type Transform } from '@pfkmeans/shared/numeric/transform';
import { type FrameData, type Kernel, withFrame } from '../kernel/kernel.js';

/** The coordinates that are worked out once and held. A frame applies offset and factor as it decodes. */
function heldColumns(transform: Transform): number[] {
  return transform.metric.length > 0 ? [...transform.offset.keys()] : nonlinearColumns(transform);
}

/** The most that a transform holds for one row. Under a metric, some tasks need the columns before it too. */
export function transformRowBytes(transform: Transform): number {
  const beforeMetric = transform.metric.length > 0 ? nonlinearColumns(transform).length : 0;
  return Float64Array.BYTES_PER_ELEMENT * (heldColumns(transform).length + beforeMetric);
}

/** The coordinates `held` of all rows. With a metric, these must be all. */
function transformColumns(
  asRead: FrameData,
  transform: Transform,
  held: number[],
  kernel: Kernel,
): Promise<Float64Array[]> {
  const own = (byColumn: Float64Array): Float64Array => takeRows(byColumn, 1, held);
  const data = {
    pieces: asRead.pieces.map(({ rows, columns }) => ({ rows, columns: held.map((j) => columns[j]) })),
    rows: asRead.rows,
    dims: held.length,
    fill: own(asRead.fill),
    offset: own(asRead.offset),
    factor: own(asRead.factor),
  };
  return withFrame(kernel, data, (frame) =>
    frame.transform({
      low: own(transform.low),
      high: own(transform.high),
      logShift: own(transform.logShift),
      offset: own(transform.offset),
      factor: own(transform.factor),
      metric: transform.metric,
    }),
  );
}

/** Turns rows as read into points. Columns that are only scaled stay in the partitions' memory. */
export async function applyTransform(
  asRead: FrameData,
  transform: Transform,
  kernel: Kernel,
): Promise<FrameData> {
  const held = heldColumns(transform);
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
