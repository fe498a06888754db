/** A column of two values is one feature of 0 and 1. */
import { categoryOf } from '@pfkmeans/shared/table/categories';
import { type CellReader, featureOf, foldWord, readCells, remembering } from './cells.js';
import type { ColumnOf, Encoder, Part, Source } from './encoder.js';
import { checkAmounts, numbersOf } from './number.js';

/** As people, programs and the spreadsheets of other languages write them. */
const TRUTHS = new Map([
  ...'0 false f no n off nein non nee nej nie não falsch faux falso'
    .split(' ')
    .map((word) => [word, 0] as const),
  ...'1 true t yes y on ja oui si sí sì sim tak wahr vrai vero verdadero'
    .split(' ')
    .map((word) => [word, 1] as const),
]);

/** 1 for a way to say yes, and 0 for a way to say no. */
export const truthOf = (text: string): number | undefined => TRUTHS.get(foldWord(text));

/** Each sign may also come as an emoji. */
const TICKS = [...'x×✓✔☑✅☒✗✘√•●*']
  .flatMap((sign) => [sign, `${sign}\ufe0f`])
  .concat('checked', 'ticked', 'selected');

/** A mark in a box. Beside a second value, a cross may as well mean no. */
export const isTick = (text: string): boolean => truthOf(text) === 1 || TICKS.includes(foldWord(text));

/** The words, beside its own two, that a flag may take for yes or no. */
export const FLAG_WORDS = [...TRUTHS.keys(), ...TICKS];

export function readerOf(source: Source<'flag'>): CellReader {
  const { values, ticked, column } = source;
  const own = (values ?? []).map(foldWord);
  // F is no `false` beside M.
  const isTruth = own.every((word, value) => truthOf(word) === value);
  const listed = new Map(own.map((word, value) => [word, value]));
  const ofListed = (name: string) => listed.get(foldWord(name));
  const ofName = (name: string): number =>
    ofListed(name) ??
    (isTruth || ticked ? truthOf(name) : undefined) ??
    (ticked && isTick(name) ? 1 : Number.NaN);
  return {
    ...source,
    ofText: (text, value) => (values || Number.isNaN(value) ? ofName(categoryOf(text, value)) : value),
    ofListed: values && ofListed,
    // Rows that lack the whole column have not said no.
    empty: ticked && column >= 0 ? 0 : undefined,
    // What was 0 or 1 in the fit may be a count, which goes on to 2.
    ofNumber: values ? remembering((value) => ofName(String(value))) : (value) => value,
  };
}

const partOf = ({ name, values }: ColumnOf<'flag'>): Part =>
  values ? { name: `${name}=${values[1]}`, category: values[1] } : { name };

export const flag: Encoder<'flag'> = {
  scaling: 'share',
  parts: (column) => [partOf(column)],
  encode(rows, source) {
    const isPlain = !source.values && !source.gapCodes && !rows.partition.columns[source.column]?.texts;
    return [isPlain ? numbersOf(rows, source.column) : featureOf(readCells(rows, readerOf(source)))];
  },
  measures: (source) => [{ ...partOf(source), column: source.column, notation: { as: 'share' } }],
  rangeOf: () => ({ min: 0, max: 1 }),
  describe: ({ values }) => (values ? 'category' : 'flag'),
  words: { value: 'value', mean: "the column's share" },
  check(cells, source) {
    const [no, yes] = (source.values ?? [0, 1]).map((value) => JSON.stringify(value));
    return checkAmounts(cells, readerOf(source), 'value', `which is neither ${no} nor ${yes}`);
  },
};
