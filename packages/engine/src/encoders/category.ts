/** One-hot: a column of categories is one feature of 0 and 1 for each of them. */
import { quoteCell } from '@pfkmeans/shared/table/batch';
import { type CategoryCells, readCategories } from '@pfkmeans/shared/table/categories';
import { gapOf, type Numbers } from '@pfkmeans/shared/table/partition';
import type { Encoder, Flaw, NewCells } from './encoder.js';

const partOf = (column: string, category: string) => ({ name: `${column}=${category}`, category });

/** 1 in the rows that hold the category, 0 in those that hold another, and a gap in the rest. */
function indicatorOf({ names, codes }: CategoryCells, category = ''): Numbers {
  const wanted = names.indexOf(category) + 1;
  const values = new Uint8Array(codes.length);
  const gap = gapOf(values);
  let gaps = 0;
  for (let row = 0; row < codes.length; row++) {
    if (codes[row] === 0) {
      values[row] = gap;
      gaps++;
    } else if (codes[row] === wanted) values[row] = 1;
  }
  return { values, divisor: 1, gaps };
}

function check({ batch: { partition }, column, stored }: NewCells): Flaw[] {
  const { names, codes } = readCategories(partition.columns[column], 0, partition.rows);
  const known = new Set(stored.map(({ category }) => category));
  const isUnseen = [false, ...names.map((name) => !known.has(name))];
  const where = (isFlawed: (code: number) => boolean) => ({
    count: codes.filter(isFlawed).length,
    row: codes.findIndex(isFlawed),
  });
  const unseen = where((code) => isUnseen[code]);
  return [
    { sort: 'empty', ...where((code) => code === 0), does: 'lacks a value', outcome: 'gap' },
    {
      sort: 'unseen',
      ...unseen,
      does: `holds ${quoteCell(names[codes[unseen.row] - 1] ?? '')}`,
      why: 'which the model has not seen',
      outcome: { instead: "it counts as 0 for each of the column's categories" },
    },
  ];
}

export const category: Encoder = {
  fit: ({ name, categories = [] }) => ({ parts: categories.map((own) => partOf(name, own)), weight: 1 }),
  encode({ partition, start, end }, column, parts) {
    const cells = readCategories(partition.columns[column], start, end);
    return parts.map((part) => indicatorOf(cells, part.category));
  },
  rangeOf: () => ({ min: 0, max: 1 }),
  describe: () => 'category',
  words: { value: 'value', mean: "each category's share" },
  store: (part) => ({ category: part.category }),
  load: (stored) => (stored.category ? partOf(stored.column, stored.category) : undefined),
  check,
};
