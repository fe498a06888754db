import { appendFileSync, writeFileSync } from 'node:fs';
import { randomSource } from '../test/support/fit-rows.js';

export const GROUPS = 8;
/** The deviation of the centres in each column, in that of a group. The search can end early only on the first. */
export const KINDS = { 'stand apart': 3, touch: 0.6 };
const BLOCK_ROWS = 20_000;
/** A row has its group's own value of a category with this chance, and otherwise any. */
const LOYALTY = 0.6;

/** Gaussian groups as CSV, in named columns that each have a unit of their own, and categories of 3 to 12 values. */
export function writeBusinessTable(path, { rows, columns, categories = 0, apart, seed }) {
  const { normal, uniform, below } = randomSource(seed);
  const units = Array.from({ length: columns }, () => 10 ** (2 * uniform()));
  const centers = Array.from({ length: GROUPS }, () => units.map(() => 20 + apart * normal()));
  const values = Array.from({ length: categories }, (_, j) =>
    Array.from({ length: 3 + (j % 10) }, (_, i) => `plan-${'abcdefghijkl'[i]}`),
  );
  const favourites = centers.map(() => values.map(({ length }) => below(length)));
  const names = [
    ...units.map((_, j) => `${j % 2 ? 'sales' : 'visits'}_${j}`),
    ...values.map((_, j) => `offer_${j}`),
  ];
  writeFileSync(path, `${names.join()}\n`);
  function line() {
    const group = below(GROUPS);
    const numbers = centers[group].map((x, j) => (units[j] * (x + normal())).toFixed(2));
    const words = values.map((own, j) => own[uniform() < LOYALTY ? favourites[group][j] : below(own.length)]);
    return `${[...numbers, ...words].join()}\n`;
  }
  for (let start = 0; start < rows; start += BLOCK_ROWS)
    appendFileSync(path, Array.from({ length: Math.min(BLOCK_ROWS, rows - start) }, line).join(''));
}
