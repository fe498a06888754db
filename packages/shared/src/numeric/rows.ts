/** The empty array, for fields of a task that do not apply. */
export const NONE: Float64Array = new Float64Array(0);

export function concat(arrays: Float64Array[]): Float64Array {
  const joined = new Float64Array(arrays.reduce((length, array) => length + array.length, 0));
  let at = 0;
  for (const array of arrays) {
    joined.set(array, at);
    at += array.length;
  }
  return joined;
}

/** Rows `indexes` of a matrix that is `width` wide. */
export function takeRows(matrix: Float64Array, width: number, indexes: ArrayLike<number>): Float64Array {
  const taken = new Float64Array(indexes.length * width);
  for (let i = 0; i < indexes.length; i++) {
    const from = indexes[i] * width;
    // A call costs as much as copying some dozens of values.
    if (width > 32) taken.set(matrix.subarray(from, from + width), i * width);
    else for (let j = 0; j < width; j++) taken[i * width + j] = matrix[from + j];
  }
  return taken;
}

export function rowOf(matrix: Float64Array, width: number, index: number): Float64Array {
  return matrix.subarray(index * width, (index + 1) * width);
}

/** A matrix as JSON holds it. */
export function listRows(matrix: Float64Array, width: number): number[][] {
  return Array.from({ length: matrix.length / width }, (_, index) => {
    // Spreading a typed array is several times slower.
    const row = new Array<number>(width);
    for (let j = 0; j < width; j++) row[j] = matrix[index * width + j];
    return row;
  });
}

/** So many numbers are compared sooner as bytes. */
const WORTH_A_CALL = 1024;

/** Whether `whole` begins with the numbers of `start`. */
export function startsWith(whole: Float64Array, start: Float64Array): boolean {
  if (start.length > whole.length) return false;
  if (whole.buffer === start.buffer && whole.byteOffset === start.byteOffset) return true;
  const bytesOf = ({ buffer, byteOffset }: Float64Array) => Buffer.from(buffer, byteOffset, start.byteLength);
  if (start.length > WORTH_A_CALL && bytesOf(whole).equals(bytesOf(start))) return true;
  for (let i = 0; i < start.length; i++) if (whole[i] !== start[i]) return false;
  return true;
}

export function sameNumbers(a: Float64Array, b: Float64Array): boolean {
  return a.length === b.length && startsWith(a, b);
}

/** The definition of squared distance that every kernel must reproduce: float64, in column order. */
export function squaredDistance(
  a: Float64Array,
  i: number,
  b: Float64Array,
  k: number,
  dims: number,
): number {
  let sum = 0;
  for (let j = 0; j < dims; j++) {
    const difference = a[i * dims + j] - b[k * dims + j];
    sum += difference * difference;
  }
  return sum;
}

export function sumOf(values: Float64Array): number {
  let total = 0;
  for (let i = 0; i < values.length; i++) total += values[i];
  return total;
}

/** A copy of column j of a matrix. */
export function columnAt(matrix: Float64Array, dims: number, j: number): Float64Array {
  const column = new Float64Array(matrix.length / dims);
  for (let row = 0; row < column.length; row++) column[row] = matrix[row * dims + j];
  return column;
}

/** The value that sorting would put at `place`, by Hoare's selection. It reorders the values, none of which may be NaN. */
export function valueAtRank(values: Float64Array, place: number): number {
  for (let first = 0, last = values.length - 1; first < last; ) {
    const pivot = values[place];
    let low = first;
    let high = last;
    while (low <= high) {
      while (values[low] < pivot) low++;
      while (pivot < values[high]) high--;
      if (low > high) break;
      const value = values[low];
      values[low++] = values[high];
      values[high--] = value;
    }
    if (high < place) first = low;
    if (place < low) last = high;
  }
  return values[place];
}
