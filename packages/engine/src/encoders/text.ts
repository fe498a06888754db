/**
 * A text is a direction among the axes of its column. One with no known word is a gap. The features of
 * a sentence model are made by the worker's sentences/vectors.ts, and not by `encode`.
 */
import type { WordVectors } from '@pfkmeans/shared/api/encoding';
import { gapOf, type Numbers, numberAt, textAt } from '@pfkmeans/shared/table/partition';
import { TEXT } from '../text/limits.js';
import { eachTerm, unpackVectors } from '../text/term-vectors.js';
import { Lexicon } from '../text/words.js';
import { gapFlaws } from './cells.js';
import type { ColumnOf, Encoder, Stretch } from './encoder.js';

/** By their list of terms, which lives as long as the view or the model that has it. */
const OPENED = new WeakMap<string[], { lexicon: Lexicon; vectors: Int16Array }>();

function opened({ terms = [], vectors = '' }: Partial<WordVectors>) {
  const own = OPENED.get(terms) ?? { lexicon: new Lexicon(terms), vectors: unpackVectors(vectors) };
  OPENED.set(terms, own);
  return own;
}

/** The text in each row, if it has one. A partition with only numbers in the column has kept no texts. */
export function textsOf({ partition, start, end }: Stretch, column: number): (string | undefined)[] {
  const { texts, numbers } = partition.columns[column] ?? {};
  const spelled = (value: number) => (Number.isNaN(value) ? undefined : String(value));
  return Array.from(
    { length: end - start },
    (_, row) => textAt(texts, start + row) ?? spelled(numberAt(numbers, start + row)),
  );
}

/** The features of some rows. `fill` writes a row's vector into `point`, which comes as zeros and may stay so. */
export function directions(
  rows: number,
  axes: number,
  fill: (row: number, point: Float64Array) => void,
): Numbers[] {
  const cells = new Int16Array(axes * rows);
  const point = new Float64Array(axes);
  let gaps = 0;
  for (let row = 0; row < rows; row++) {
    fill(row, point.fill(0));
    let square = 0;
    for (let j = 0; j < axes; j++) square += point[j] * point[j];
    const factor = TEXT.steps / Math.sqrt(square);
    // Math.round branches on each value, which takes several times as long.
    if (square > 0)
      for (let j = 0; j < axes; j++) cells[j * rows + row] = Math.floor(factor * point[j] + 0.5);
    else for (let j = 0; j < axes; j++) cells[j * rows + row] = gapOf(cells);
    gaps += Number(!(square > 0));
  }
  return Array.from({ length: axes }, (_, j) => ({
    values: cells.subarray(j * rows, (j + 1) * rows),
    divisor: TEXT.steps,
    gaps,
  }));
}

const namesOf = ({ name, axes }: ColumnOf<'text'>): string[] =>
  Array.from({ length: axes }, (_, j) => `${name}[${j + 1}]`);

export const text: Encoder<'text'> = {
  scaling: 'joint',
  isDerived: true,
  parts: (column) => namesOf(column).map((name) => ({ name })),
  encode(rows, source) {
    const { lexicon, vectors } = opened(source);
    const { axes } = source;
    const texts = textsOf(rows, source.column);
    return directions(texts.length, axes, (row, point) =>
      eachTerm(lexicon.termsOf(texts[row] ?? ''), (term, weight) => {
        for (let j = 0, at = term * axes; j < axes; j++, at++) point[j] += weight * vectors[at];
      }),
    );
  },
  measures: (source) =>
    namesOf(source).map((name) => ({ name, column: source.column, notation: { as: 'number' } })),
  rangeOf: () => ({ min: -1, max: 1 }),
  describe: () => 'amount',
  words: { value: 'text', mean: 'the mean of the texts' },
  check({ batch }, source) {
    const { lexicon } = opened(source);
    const { partition } = batch;
    const known = Float64Array.from(
      textsOf({ partition, start: 0, end: partition.rows }, source.column),
      (own = '') => (source.sentenceModel ? own.trim() : lexicon.termsOf(own)).length || Number.NaN,
    );
    return gapFlaws(batch, source, known, 'text', 'which has no word that the model knows');
  },
};
