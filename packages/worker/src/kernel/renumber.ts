import { rowOf, sameNumbers } from '@pfkmeans/shared/numeric/rows';

/** Coordinates that a centre is looked up by. */
const KEY_COORDINATES = 16;

function keyOf(center: Float64Array): number {
  const step = Math.ceil(center.length / KEY_COORDINATES);
  let key = 0;
  for (let j = 0; j < center.length; j += step) key = key * 0.75 + center[j];
  return key;
}

/** If `after` holds the centres of `before` in any order, the new number of each. */
export function renumbering(before: Float64Array, after: Float64Array, dims: number): Int32Array | undefined {
  const places = new Map<number, number[]>();
  const numbers = new Int32Array(before.length / dims);
  // Most calls come from centres that have moved, which the last of them shows at once.
  const last = rowOf(before, dims, numbers.length - 1);
  if (!numbers.some((_, place) => after[place * dims + (dims >> 1)] === last[dims >> 1])) return undefined;
  for (let place = 0; place < numbers.length; place++) {
    const key = keyOf(rowOf(after, dims, place));
    if (!places.get(key)?.push(place)) places.set(key, [place]);
  }
  for (let center = 0; center < numbers.length; center++) {
    const own = rowOf(before, dims, center);
    const alike = places.get(keyOf(own)) ?? [];
    const found = alike.findIndex((place) => sameNumbers(rowOf(after, dims, place), own));
    if (found < 0) return undefined;
    [numbers[center]] = alike.splice(found, 1);
  }
  return numbers;
}

/** Moves row i of a matrix to row `numbers[i]`, in place. */
export function renumberRows(matrix: Float64Array, numbers: Int32Array): void {
  const width = matrix.length / numbers.length;
  const done = new Uint8Array(numbers.length);
  let [carried, spare] = [new Float64Array(width), new Float64Array(width)];
  for (let start = 0; start < numbers.length; start++) {
    if (!done[start]) carried.set(rowOf(matrix, width, start));
    for (let row = start; !done[row]; row = numbers[row]) {
      done[row] = 1;
      spare.set(rowOf(matrix, width, numbers[row]));
      matrix.set(carried, numbers[row] * width);
      [carried, spare] = [spare, carried];
    }
  }
}
