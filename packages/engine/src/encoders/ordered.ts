/** Answers on a scale are one feature: the value of each one's level. */
import { categoryOf } from '@pfkmeans/shared/table/categories';
import { type CellReader, featureOf, foldWord, readCells, remembering } from './cells.js';
import type { Encoder, Source } from './encoder.js';
import { checkAmounts } from './number.js';

const NUMBERED = [
  /^\(?([+-]?\d{1,9})(?:$|\s*[-–—:=.)]\s*\p{L}|\s+[\p{L}(])/u,
  /\p{L}\s*\(([+-]?\d{1,9})\)$/u,
];

/** The number that an answer carries, as in `3`, `1 - Poor` and `Excellent (5)`. */
export function numberOfAnswer(text: string): number | undefined {
  const digits = NUMBERED.map((pattern) => pattern.exec(text.trim())?.[1]).find(Boolean);
  return digits === undefined ? undefined : Number(digits) + 0;
}

export function readerOf(source: Source<'ordered'>): CellReader {
  const { levels } = source;
  const byName = new Map(levels.map(({ name, value }) => [foldWord(name), value]));
  const values = levels.map(({ value }) => value).sort((a, b) => a - b);
  // Where the levels are 10 < 5 < 1, a 2 is not the second of them.
  const takesNumbers = levels.every(({ name, value }) => (numberOfAnswer(name) ?? value) === value);
  const onScale = (value = Number.NaN): number =>
    takesNumbers && value >= values[0] && value <= values[values.length - 1] ? value : Number.NaN;
  return {
    ...source,
    ofText: (text, value) =>
      byName.get(foldWord(text)) ??
      byName.get(categoryOf(text, value)) ??
      onScale(Number.isNaN(value) ? numberOfAnswer(text) : value),
    ofNumber: remembering((value) => byName.get(String(value)) ?? onScale(value)),
    ofListed: (spelling) => byName.get(foldWord(spelling)),
  };
}

export const ordered: Encoder<'ordered'> = {
  scaling: 'amount',
  parts: ({ name }) => [{ name }],
  encode: (rows, source) => [featureOf(readCells(rows, readerOf(source)))],
  measures: ({ name, column, levels }) => [{ name, column, notation: { as: 'level', levels } }],
  rangeOf: () => ({}),
  describe: () => 'amount',
  words: { value: 'value', mean: "the column's mean level" },
  check: (cells, source) => checkAmounts(cells, readerOf(source), 'value', 'which is none of its levels'),
};
