/** A text is the sum of its terms' vectors, at unit length. A term that comes n times counts 1 + log n times. */
import { logarithm } from '@pfkmeans/shared/numeric/logarithm';

/** Visits each distinct term with its weight, in ascending order, so that the order of the words cannot round a sum. */
export function eachTerm(terms: number[], visit: (term: number, weight: number) => void): void {
  terms.sort((a, b) => a - b);
  for (let first = 0, at = 1; at <= terms.length; at++) {
    if (terms[at] === terms[first]) continue;
    visit(terms[first], at - first === 1 ? 1 : 1 + logarithm(at - first));
    first = at;
  }
}

const LARGEST = 0x7fff;

/** As a model has them: int16 in base64. Only their proportions matter. */
export function packVectors(vectors: Float64Array): string {
  let largest = 0;
  for (let at = 0; at < vectors.length; at++) largest = Math.max(largest, Math.abs(vectors[at]));
  const whole = new Int16Array(vectors.length);
  for (let at = 0; at < vectors.length; at++) whole[at] = Math.round((LARGEST * vectors[at]) / largest);
  return Buffer.from(whole.buffer).toString('base64');
}

export const unpackVectors = (packed: string): Int16Array =>
  new Int16Array(new Uint8Array(Buffer.from(packed, 'base64')).buffer);
