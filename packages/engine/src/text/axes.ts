/** Latent semantic analysis: the truncated SVD of the TF-IDF matrix, by subspace iteration. */
import { logarithm } from '@pfkmeans/shared/numeric/logarithm';
import { sequence, streamOf } from '@pfkmeans/shared/numeric/random';
import type { Matrix, SampleLoops } from '@pfkmeans/shared/numeric/sample-loops';
import { eigenPairs, orthonormalising } from './algebra.js';
import { TEXT } from './limits.js';
import { eachTerm } from './term-vectors.js';

/** Text i has the entries from `ends[i - 1]` up to `ends[i]`. */
interface Sparse {
  ends: number[];
  terms: Int32Array;
  values: Float64Array;
}

/** Each row has unit length. `rarity` is the inverse document frequency of each term. */
function tfIdf(texts: number[][], size: number): Sparse & { rarity: Float64Array } {
  const [ends, terms, values]: number[][] = [[], [], []];
  const spread = new Float64Array(size);
  for (const own of texts) {
    eachTerm(own, (term, weight) => {
      terms.push(term);
      values.push(weight);
      spread[term]++;
    });
    ends.push(terms.length);
  }
  const rarity = spread.map((count) => 1 + logarithm((1 + texts.length) / (1 + count)));
  const weighted = new Float64Array(values).map((value, at) => value * rarity[terms[at]]);
  for (const [text, end] of ends.entries()) {
    const row = weighted.subarray(ends[text - 1] ?? 0, end);
    const length = Math.sqrt(row.reduce((sum, value) => sum + value * value, 0));
    for (let at = 0; at < row.length; at++) row[at] /= length;
  }
  return { ends, terms: new Int32Array(terms), values: weighted, rarity };
}

/** X'X times a matrix of [terms][dims], a text at a time. Taking two terms together spares half the passes over its point. */
function throughTexts({ ends, terms, values }: Sparse, { values: basis, dims }: Matrix): Matrix {
  const product = new Float64Array(basis.length);
  const point = new Float64Array(dims);
  let start = 0;
  for (const end of ends) {
    point.fill(0);
    for (let at = start; at < end; at += 2) {
      const next = Math.min(at + 1, end - 1);
      const [first, second] = [terms[at] * dims, terms[next] * dims];
      const [a, b] = [values[at], next > at ? values[next] : 0];
      for (let j = 0; j < dims; j++) point[j] = point[j] + a * basis[first + j] + b * basis[second + j];
    }
    for (let at = start; at < end; at++) {
      const to = terms[at] * dims;
      const value = values[at];
      for (let j = 0; j < dims; j++) product[to + j] += value * point[j];
    }
    start = end;
  }
  return { values: product, dims };
}

function combined(loops: SampleLoops, matrix: Matrix, combinations: Float64Array): Matrix {
  return { values: loops.project(matrix, combinations), dims: combinations.length / matrix.dims };
}

/** An axis with less than this share of the first one's variance is rounding. */
const LEAST_VARIANCE = 1e-9;

/**
 * A vector for each of `size` terms, from the terms of each text. Term t gets `rarity[t] * V[t] * S`, where X = U S V'.
 * The factor S, which plain LSA lacks, lets the broad themes count for more than the axes of single words. The first
 * axis is mostly what all texts share, and counts only as much as the second.
 */
export async function termVectors(
  texts: number[][],
  size: number,
  loops: SampleLoops,
  pause: () => Promise<void>,
): Promise<Matrix> {
  const { rarity, ...matrix } = tfIdf(texts, size);
  const dims = Math.min(size, TEXT.axes + TEXT.spareAxes);
  const random = sequence(streamOf(0, 'text axes'));
  let basis: Matrix = { values: new Float64Array(size * dims), dims };
  for (let at = 0; at < basis.values.length; at++) basis.values[at] = random() - 0.5;
  let image = throughTexts(matrix, basis);
  for (let round = 0; round < TEXT.rounds; round++) {
    basis = combined(loops, image, orthonormalising(loops.crossProducts(image, image), image.dims));
    image = throughTexts(matrix, basis);
    await pause();
  }
  const axes = eigenPairs(loops.crossProducts(basis, image), basis.dims)
    .filter(({ value }, _, [first]) => value > LEAST_VARIANCE * first.value)
    .slice(0, TEXT.axes)
    .flatMap(({ value, vector }, _, [first, second = first]) =>
      Array.from(vector, (part) => part * Math.sqrt(Math.min(value, second.value))),
    );
  const vectors = combined(loops, basis, Float64Array.from(axes));
  for (let term = 0, at = 0; term < size; term++)
    for (let j = 0; j < vectors.dims; j++) vectors.values[at++] *= rarity[term];
  return vectors;
}
