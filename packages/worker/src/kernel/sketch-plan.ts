/** How a frame's rough copy for the filter is made. The filter decides nothing, so frames need not agree. */
import { exponentAbove, powerOfTwo } from '@pfkmeans/shared/numeric/grid';
import { squaredDistance, valueAtRank } from '@pfkmeans/shared/numeric/rows';
import { coordinatesOf } from './coordinates.js';
import type { FrameData, Range } from './kernel.js';

const ROWS_FOR_MEDIAN = 63;
/** In int16 steps. Rows and centres of about this length use all of int32 for their products. */
const BEST_LENGTH = 32_000;
const LEAST_LENGTH = 4000;
/** A row that the filter leaves to float64 costs as much as int16 saves on this many centres. */
const CENTERS_PER_UNDECIDED = 750;

export interface SketchPlan {
  /** The filter's space is (coordinate - shift) * unit. */
  shift: Float64Array;
  unit: number;
  /** One int16 step in that space; 0 asks for float32. */
  step: number;
}

/** Errors grow with the distance from the origin, so that is put at a median, which an outlier cannot drag away. */
export function planSketch(data: FrameData, { min, max }: Range): SketchPlan {
  const { rows, dims } = data;
  const count = Math.min(rows, ROWS_FOR_MEDIAN);
  const some = coordinatesOf(
    data,
    new Uint32Array(count).map((_, i) => ((i + 0.5) * rows) / count),
  );
  const shift = new Float64Array(dims);
  const column = new Float64Array(count);
  let reach = 0;
  for (let j = 0; j < dims && count > 0; j++) {
    for (let i = 0; i < count; i++) column[i] = some[i * dims + j];
    shift[j] = valueAtRank(column, count >> 1);
    reach = Math.max(reach, max[j] - shift[j], shift[j] - min[j]);
  }
  if (reach === 0) return { shift, unit: 1, step: 0 };
  const unit = powerOfTwo(40 - exponentAbove(reach));
  const length = Math.sqrt(column.map((_, i) => squaredDistance(some, i, shift, 0, dims)).sort()[count >> 1]);
  const step = Math.max(reach / 32_767, length / BEST_LENGTH);
  return { shift, unit, step: length / step >= LEAST_LENGTH ? step * unit : 0 };
}

/** Whether int16 left so large a share of the rows undecided that float32 would be faster. */
export function tooCoarse(undecided: number, k: number): boolean {
  return undecided > Math.min(0.5, Math.max(0.01, k / CENTERS_PER_UNDECIDED));
}
