/** Householder reflections reduce a symmetric matrix, of which the lower triangle is used up, to three diagonals. */
function tridiagonalise(a: Float64Array, size: number, diagonal: Float64Array, beside: Float64Array): void {
  const image = new Float64Array(size);
  for (let last = size - 1; last > 0; last--) {
    const row = last * size;
    diagonal[last] = a[row + last];
    let square = 0;
    for (let j = 0; j < last; j++) square += a[row + j] * a[row + j];
    beside[last - 1] = a[row + last - 1] > 0 ? -Math.sqrt(square) : Math.sqrt(square);
    if (square < 1e-200) continue;
    // The row becomes the reflection's vector u, with half = |u|^2 / 2.
    const half = square - a[row + last - 1] * beside[last - 1];
    a[row + last - 1] -= beside[last - 1];
    for (let i = 0; i < last; i++) {
      const u = a[row + i];
      let sum = a[i * size + i] * u;
      for (let j = 0; j < i; j++) {
        sum += a[i * size + j] * a[row + j];
        image[j] += a[i * size + j] * u;
      }
      image[i] = sum;
    }
    let along = 0;
    for (let i = 0; i < last; i++) along += image[i] * a[row + i];
    for (let i = 0; i < last; i++) {
      const u = a[row + i];
      const q = (image[i] - (along / (2 * half)) * u) / half;
      image[i] = q;
      for (let j = 0; j <= i; j++) a[i * size + j] -= u * image[j] + q * a[row + j];
    }
  }
  diagonal[0] = a[0];
}

/** One implicit QR step with Wilkinson's shift, on rows `first` to `last`. */
function qrStep(diagonal: Float64Array, beside: Float64Array, first: number, last: number): void {
  const gap = (diagonal[last - 1] - diagonal[last]) / 2;
  const square = beside[last - 1] * beside[last - 1];
  let x =
    diagonal[first] - diagonal[last] + square / (gap + (gap < 0 ? -1 : 1) * Math.sqrt(gap * gap + square));
  let bulge = beside[first];
  for (let i = first; i < last; i++) {
    const length = Math.sqrt(x * x + bulge * bulge);
    const cos = length > 0 ? x / length : 1;
    const sin = length > 0 ? bulge / length : 0;
    if (i > first) beside[i - 1] = length;
    const turn = (diagonal[i + 1] - diagonal[i]) * sin + 2 * cos * beside[i];
    diagonal[i] += sin * turn;
    diagonal[i + 1] -= sin * turn;
    x = cos * turn - beside[i];
    beside[i] = x;
    bulge = sin * beside[i + 1];
    if (i + 1 < last) beside[i + 1] *= cos;
  }
}

/** Of a covariance, largest first. No library would give the bits of native/sample_algebra.cc, which does the same. */
export function eigenvalues(matrix: Float64Array, size: number): Float64Array {
  let trace = 0;
  for (let j = 0; j < size; j++) trace += matrix[j * size + j];
  const diagonal = new Float64Array(size);
  if (!(trace > 0 && Number.isFinite(trace))) return diagonal;
  const beside = new Float64Array(size);
  const scaled = new Float64Array(matrix.length);
  for (let at = 0; at < scaled.length; at++) scaled[at] = matrix[at] / trace;
  tridiagonalise(scaled, size, diagonal, beside);
  for (let last = size - 1, steps = 0; last > 0 && steps < 60 * size; ) {
    let first = last;
    while (first > 0 && Math.abs(beside[first - 1]) > 1e-14) first--;
    if (first === last) {
      last--;
    } else {
      qrStep(diagonal, beside, first, last);
      steps++;
    }
  }
  return diagonal
    .map((value) => (value > 0 ? value * trace : 0))
    .sort()
    .reverse();
}
