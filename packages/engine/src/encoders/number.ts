/** A column of numbers is one feature, as it stands. */
import type { Settings } from '@pfkmeans/shared/api/encoding';
import { surveyNumbers } from '@pfkmeans/shared/table/pack-numbers';
import type { Numbers } from '@pfkmeans/shared/table/partition';
import { readSpelling } from '@pfkmeans/shared/table/spelling';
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

/**
 * The number that a cell such as `<0.5` or `>100` counts as, or NaN. Half the limit is the middle of where an amount
 * below it can lie; a limit that is not above 0 has no such middle. The table's decimal mark settles only `>1,000`.
 */
export function readLimit(text: string, { decimal, unit }: Settings<'number'>['limits'] = {}): number {
  const [, sign, rest] = /^([<>≤≥])=?(.+)$/.exec(text.trim()) ?? [];
  if (!sign) return Number.NaN;
  const hasUnit = unit !== undefined && rest.toLowerCase().endsWith(unit.toLowerCase());
  const spelling = readSpelling((hasUnit ? rest.slice(0, -unit.length) : rest).trim());
  const limit = spelling?.[decimal ?? '.'] ?? spelling?.[decimal ? '.' : ','] ?? Number.NaN;
  // The text of a cell has passed no check of its size.
  if (!(Math.abs(limit) <= Number.MAX_SAFE_INTEGER)) return Number.NaN;
  return '<≤'.includes(sign) && limit > 0 ? limit / 2 : limit;
}

const readerOf = (source: Source<'number'>): CellReader => ({
  ...source,
  ofText: (text, value) => (Number.isNaN(value) && source.limits ? readLimit(text, source.limits) : value),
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
