/** A column of numbers is one feature, as it stands. */
import { quoteCell } from '@pfkmeans/shared/table/batch';
import { gapOf, type Numbers, readNumbers } from '@pfkmeans/shared/table/partition';
import type { Encoder, Flaw, NewCells, Stretch } from './encoder.js';

/** In the partition's own memory. */
export function numbersOf({ partition, start, end }: Stretch, column: number): Numbers {
  const numbers = partition.columns[column]?.numbers;
  if (numbers)
    return end - start === partition.rows
      ? numbers
      : { ...numbers, values: numbers.values.subarray(start, end) };
  const values = new Uint8Array(end - start);
  return { values: values.fill(gapOf(values)), divisor: 1, gaps: values.length };
}

/** A word is a stray however many there are, even in a table of one row. */
function gapsIn({ batch, column }: NewCells): Flaw[] {
  // Rows of objects may come to a column only in a later batch.
  const { numbers = 0, words = 0, firstEmpty = 0, firstWord, word = '' } = batch.tallies[column] ?? {};
  const why = 'which is not a number';
  const empty = batch.partition.rows - numbers - words;
  return [
    { sort: 'words', count: words, row: firstWord, does: `holds ${quoteCell(word)}`, why, outcome: 'gap' },
    { sort: 'empty', count: empty, row: firstEmpty, does: 'lacks a number', outcome: 'gap' },
  ];
}

/** The cells are read only where the range of the numbers shows that there is something to find. */
function outOfRange({ batch, column, stored: [{ low = 0, logShift }], isMeasurable }: NewCells): Flaw[] {
  const { numbers, min, max } = batch.tallies[column] ?? {};
  const where = (
    isFlawed: (value: number) => boolean,
    flaw: Pick<Flaw, 'sort' | 'why' | 'outcome'>,
  ): Flaw[] => {
    if (!numbers || !(isFlawed(min) || isFlawed(max))) return [];
    const values = readNumbers(batch.partition.columns[column].numbers, 0, batch.partition.rows);
    const row = values.findIndex(isFlawed);
    return [{ ...flaw, count: values.filter(isFlawed).length, row, does: `holds ${values[row]}` }];
  };
  return [
    ...where((value) => !Number.isNaN(value) && !isMeasurable(value), {
      sort: 'large',
      why: 'which is too large to measure',
      outcome: 'refused',
    }),
    ...where((value) => logShift !== undefined && value < low, {
      sort: 'low',
      why: `but ${low} is the least that the model takes the logarithm of`,
      outcome: { instead: 'such values count as that least one' },
    }),
  ];
}

export const number: Encoder = {
  fit: ({ name }) => ({ parts: [{ name }], weight: 1 }),
  encode: (rows, column, parts) => parts.map(() => numbersOf(rows, column)),
  rangeOf: (column) => column,
  describe({ coded }, { min, max, finest }) {
    if (min === 0 && max === 1 && finest === 1) return 'flag';
    return coded && Number.isInteger(min) && Number.isInteger(max) ? 'code' : 'amount';
  },
  words: { value: 'number', mean: "the column's mean" },
  store(_, name, { units = [] }) {
    const unit = units.find(([column]) => column === name)?.[1];
    return unit === undefined ? {} : { unit };
  },
  load: ({ column, category }) => (category ? undefined : { name: column }),
  check: (cells) => [...gapsIn(cells), ...outOfRange(cells)],
};
