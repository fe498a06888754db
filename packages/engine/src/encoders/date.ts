/** A column of dates is one feature: the days from 1970. */
import { dateNumbersOf, dateOfNumber, parseDate, unknownZoneOf } from '@pfkmeans/shared/table/dates';
import { type CellReader, featureOf, flawWhere, readCells, remembering } from './cells.js';
import type { Encoder, Source } from './encoder.js';
import { checkAmounts } from './number.js';

function readerOf(source: Source<'date'>): CellReader {
  // New rows may count in milliseconds where the fit's counted in seconds, which their size shows.
  const ofNumber = (value: number): number =>
    dateOfNumber(value, dateNumbersOf(value, value) ?? source.numbers);
  return {
    ...source,
    ofText: (text, value) => (Number.isNaN(value) ? parseDate(text, source) : ofNumber(value)),
    ofNumber: source.numbers === 'compact' ? remembering(ofNumber) : ofNumber,
    memoKey: JSON.stringify(['date', source]),
  };
}

export const date: Encoder<'date'> = {
  scaling: 'amount',
  parts: ({ name }) => [{ name }],
  encode: (rows, source) => [featureOf(readCells(rows, readerOf(source)))],
  measures: ({ name, column }) => [{ name, column, notation: { as: 'date' } }],
  rangeOf: () => ({}),
  describe: () => 'amount',
  words: { value: 'date', mean: "the column's mean date" },
  check(cells, source) {
    const { texts } = cells.batch.partition.columns[source.column] ?? {};
    const zones = [undefined, ...(texts?.words.map(unknownZoneOf) ?? [])];
    return [
      ...checkAmounts(cells, readerOf(source), 'date'),
      ...flawWhere(cells.batch, (row) => zones[texts?.codes[row] ?? 0] !== undefined, {
        sort: 'zone',
        column: source.column,
        why: 'whose zone does not settle the offset',
        outcome: { instead: 'it is read as UTC' },
      }),
    ];
  },
};
