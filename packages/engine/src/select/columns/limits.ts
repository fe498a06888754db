/** Where to clip a column, so that a mistyped value does not take a centre or crush the column's scale. */
import { COLUMNS, SAMPLE } from '../tuning/parameters.js';
import { bulkOf } from './summary.js';

/** A column's values, as read. */
export interface ClipRequest {
  /** Of the small sample, whose rows weigh the same. */
  sorted: Float64Array;
  /** Of the large one, which is drawn so as to hold the far rows. */
  allValues(): Float64Array;
  min: number;
  max: number;
  /** The scale on which distances are judged, such as the logarithm. It must keep the order. */
  onScale(value: number): number;
  /** On that scale, what counts as the bulk's width if the column's own is less. */
  leastWidth: number;
}

/**
 * The farthest of the values, which are sorted outward from `edge`, that belongs to a group: a run of several
 * that spans less than the gap before it. A long tail has no such gap.
 */
function endOfFarGroup(places: number[], edge: number): number {
  const size = COLUMNS.farGroupRows;
  let end = -1;
  for (let first = 0; first + size <= places.length; first++) {
    const gap = places[first] - (places[first - 1] ?? edge);
    const span = (last: number): number => places[last] - places[first];
    if (2 * span(first + size - 1) >= gap) continue;
    for (end = first + size - 1; end + 1 < places.length && span(end + 1) < gap; ) end++;
    first = end;
  }
  return end;
}

/** The limit on one side, where `side` is 1 or -1. It is a value of the column, or infinite if none is wild. */
function limitOf(request: ClipRequest, side: number, edge: number, width: number): number {
  const outward = (value: number): number => side * request.onScale(value);
  const extreme = side > 0 ? request.max : request.min;
  if (!(outward(extreme) > side * edge + COLUMNS.wildBeyond * width)) return side * Number.POSITIVE_INFINITY;
  const fence = side * edge + COLUMNS.clipBeyond * width;
  const values = [...request.allValues().filter((value) => outward(value) >= side * edge)].sort(
    (a, b) => side * (a - b),
  );
  const inside = values.filter((value) => outward(value) <= fence);
  const far = values.slice(inside.length);
  const limit =
    far[endOfFarGroup(far.map(outward), outward(inside[inside.length - 1]))] ?? inside[inside.length - 1];
  return limit === extreme ? side * Number.POSITIVE_INFINITY : limit;
}

export function limitsOf(request: ClipRequest): { low: number; high: number } {
  // Among a handful of rows, none can be told for an error.
  if (request.sorted.length < SAMPLE.fewestRows) return { low: -Infinity, high: Infinity };
  const bulk = bulkOf(request.sorted);
  const [low, high] = [bulk.low, bulk.high].map(request.onScale);
  // A column that is nearly always one value has no bulk to judge by. Its scale keeps it small.
  const width = Math.max(high - low, request.leastWidth) || Number.POSITIVE_INFINITY;
  return { low: limitOf(request, -1, low, width), high: limitOf(request, 1, high, width) };
}
