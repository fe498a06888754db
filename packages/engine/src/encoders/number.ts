/** A column of numbers is one feature, as it stands. */
import type { Settings } from '@pfkmeans/shared/api/encoding';
import { surveyNumbers } from '@pfkmeans/shared/table/pack-numbers';
import type { Numbers } from '@pfkmeans/shared/table/partition';
import { readSpelling } from '@pfkmeans/shared/table/spelling';
import { splitQuantity, unitKey } from '@pfkmeans/shared/table/units';
import { allRowsOf, type CellReader, featureOf, flawWhere, gapFlaws, onlyGaps, readCells } from './cells.js';
import type { Encoder, Flaw, NewCells, Source, Stretch } from './encoder.js';

/** In the partition's own memory. */
export function numbersOf({ partition, start, end }: Stretch, column: number): Numbers {
  const numbers = partition.columns[column]?.numbers;
  if (!numbers) return onlyGaps(end - start);
  return end - start === partition.rows
    ? numbers
    : { ...numbers, values: numbers.values.subarray(start, end) };
}

/** What laboratories write for too little to measure, where they do not say how little. ND may also be "no data". */
const TOO_LITTLE =
  /^(?:(?:<|below) ?(?:l?lo[dqr]|[mr]?[dqr]l|detection(?: limit)?)|b[dq]l|bl[dq]|not detected|non-?detect(?:ed)?|undetect(?:ed|able)|trace)$/i;
const LIMIT = /^(?:([<>≤≥])=?)?\s*(.*)$/s;

/** Whether a cell says only that its amount is below or above something. */
export const isLimit = (text: string): boolean => /^\s*[<>≤≥]/.test(text) || TOO_LITTLE.test(text.trim());

/** The unit of `3.2 mg` or `<0.5 mg`. */
export const unitOf = (text: string): string | undefined =>
  splitQuantity(text.trim().replace(LIMIT, '$2'))?.unit;

/**
 * The number that a cell such as `<0.5`, `>100` or `3.2 mg` counts as, or NaN. Half the limit is the middle of where
 * an amount below it can lie; a limit that is not above 0 has no such middle. The table's decimal mark settles only
 * `>1,000`.
 */
export function readAmount(text: string, { decimal, unit }: Settings<'number'>['limits'] = {}): number {
  if (TOO_LITTLE.test(text.trim())) return 0;
  const [, sign, rest] = LIMIT.exec(text.trim()) ?? [];
  const quantity = splitQuantity(rest);
  const hasUnit = quantity && unit !== undefined && unitKey(quantity.unit) === unitKey(unit);
  const spelling = sign || hasUnit ? readSpelling(hasUnit ? quantity.number : rest) : undefined;
  const amount = spelling?.[decimal ?? '.'] ?? spelling?.[decimal ? '.' : ','] ?? Number.NaN;
  // The text of a cell has passed no check of its size.
  if (!(Math.abs(amount) <= Number.MAX_SAFE_INTEGER)) return Number.NaN;
  return (sign === '<' || sign === '≤') && amount > 0 ? amount / 2 : amount;
}

const readerOf = (source: Source<'number'>): CellReader => ({
  ...source,
  ofText: (text, value) => (Number.isNaN(value) && source.limits ? readAmount(text, source.limits) : value),
  ofNumber: (value) => value,
});

type RangeFault = Pick<Flaw, 'sort' | 'why' | 'outcome'> & { applies(value: number): boolean };

/** The values that a model's steps cannot take. Every step keeps their order, so a column's two ends show if it has any. */
const rangeFaults = ({ stored: [{ low = 0, logShift }], isMeasurable }: NewCells): RangeFault[] => [
  {
    applies: (value) => Number.isFinite(value) && !isMeasurable(value),
    sort: 'large',
    why: 'which is too large to measure',
    outcome: 'refused',
  },
  {
    applies: (value) => logShift !== undefined && Number.isFinite(value) && value < low,
    sort: 'low',
    why: `but ${low} is the least that the model takes the logarithm of`,
    outcome: { instead: 'such values count as that least one' },
  },
];

const faultsWithin = (cells: NewCells, { min, max }: Record<'min' | 'max', number>): RangeFault[] =>
  rangeFaults(cells).filter(({ applies }) => applies(min) || applies(max));

/** The flaws of a column that is one feature: its gaps, and its values that are out of range. */
export function checkAmounts(cells: NewCells, reader: CellReader, noun: string, why?: string): Flaw[] {
  const { batch } = cells;
  const values = readCells(allRowsOf(batch), reader);
  return [
    ...gapFlaws(batch, reader, values, noun, why),
    ...faultsWithin(cells, surveyNumbers(values)).flatMap(({ applies, ...flaw }) =>
      flawWhere(batch, (row) => applies(values[row]), { ...flaw, column: reader.column }),
    ),
  ];
}

export const number: Encoder<'number'> = {
  scaling: 'amount',
  parts: ({ name }) => [{ name }],
  encode(rows, source) {
    const { column, gapCodes, limits } = source;
    const numbers = numbersOf(rows, column);
    const mayChange = gapCodes || (limits && numbers.gaps > 0 && rows.partition.columns[column]?.texts);
    return [mayChange ? featureOf(readCells(rows, readerOf(source))) : numbers];
  },
  measures: ({ name, column }) => [{ name, column, notation: { as: 'number' } }],
  rangeOf: (column) => column,
  describe({ coded }, { min, max, finest }) {
    if (min === 0 && max === 1 && finest === 1) return 'flag';
    return coded && Number.isInteger(min) && Number.isInteger(max) ? 'code' : 'amount';
  },
  words: { value: 'number', mean: "the column's mean" },
  check(cells, source) {
    const { tallies, partition } = cells.batch;
    // Rows of objects may come to a column only in a later batch.
    const tally = tallies.at(source.column);
    const isSound =
      tally?.numbers === partition.rows && !source.gapCodes && faultsWithin(cells, tally).length === 0;
    return isSound ? [] : checkAmounts(cells, readerOf(source), 'number');
  },
};
