/** Small dense matrices, row after row. Only sums, products and roots are used, so the bits are the same anywhere. */

/** A column whose squared length falls to this share of itself lies in the span of those before it. */
const DEPENDENT = 1e-10;

/**
 * From the products of some columns with each other, the combinations of them that are orthonormal, as
 * [rank][size]: Gram-Schmidt, leaving out each column that adds nothing.
 */
export function orthonormalising(products: Float64Array, size: number): Float64Array {
  const found: { own: Float64Array; image: Float64Array }[] = [];
  for (let j = 0; j < size; j++) {
    const own = new Float64Array(size);
    own[j] = 1;
    // The products of the combination with each column.
    const image = products.slice(j * size, (j + 1) * size);
    for (const earlier of found) {
      const overlap = earlier.image[j];
      for (let i = 0; i < size; i++) {
        own[i] -= overlap * earlier.own[i];
        image[i] -= overlap * earlier.image[i];
      }
    }
    if (!(image[j] > DEPENDENT * products[j * size + j])) continue;
    const length = Math.sqrt(image[j]);
    found.push({ own: own.map((value) => value / length), image: image.map((value) => value / length) });
  }
  const rows = new Float64Array(found.length * size);
  for (const [at, { own }] of found.entries()) rows.set(own, at * size);
  return rows;
}

/** Jacobi's method doubles its digits with each sweep once it is close, and takes about six. */
const JACOBI = { sweeps: 30, negligible: 1e-7 };

/** The eigenvalues of a symmetric matrix, largest first, each with its unit vector. */
export function eigenPairs(matrix: Float64Array, size: number): { value: number; vector: Float64Array }[] {
  const a = matrix.slice();
  const vectors = new Float64Array(size * size).map((_, at) => Number(at % (size + 1) === 0));
  function turn(values: Float64Array, p: number, q: number, stride: number, c: number, s: number): void {
    for (let i = 0; i < size; i++, p += stride, q += stride) {
      const x = values[p];
      values[p] = c * x - s * values[q];
      values[q] = s * x + c * values[q];
    }
  }
  for (let sweep = 0, turned = true; turned && sweep < JACOBI.sweeps; sweep++) {
    turned = false;
    for (let p = 0; p < size; p++)
      for (let q = p + 1; q < size; q++) {
        const [first, second, across] = [a[p * size + p], a[q * size + q], a[p * size + q]];
        if (Math.abs(across) <= JACOBI.negligible * Math.abs(first + second)) continue;
        const ratio = (second - first) / (2 * across);
        const tangent = (ratio < 0 ? -1 : 1) / (Math.abs(ratio) + Math.sqrt(ratio * ratio + 1));
        const cosine = 1 / Math.sqrt(tangent * tangent + 1);
        turn(a, p, q, size, cosine, tangent * cosine);
        turn(a, p * size, q * size, 1, cosine, tangent * cosine);
        turn(vectors, p * size, q * size, 1, cosine, tangent * cosine);
        turned = true;
      }
  }
  return Array.from({ length: size }, (_, j) => ({
    value: a[j * size + j],
    vector: vectors.subarray(j * size, (j + 1) * size),
  })).sort((x, y) => y.value - x.value);
}
