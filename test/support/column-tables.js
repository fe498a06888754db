// Small tables that are written column by column, and what the product makes of them.
import { fit, profile } from 'pfkmeans';
import { randomSource } from './fit-rows.js';

/**
 * Rows of objects. A column is a function of the row and a source of random numbers, or a list of values (or one text
 * of them between `|`) that come in turn, so that each occurs, and then at random.
 */
export function tableOf(columns, count = 120, seed = 1) {
  const random = randomSource(seed);
  const makers = Object.entries(columns).map(([name, own]) => {
    const values = typeof own === 'string' ? own.split('|') : own;
    const draw = (row) => values[row < values.length ? row : random.below(values.length)];
    return [name, typeof own === 'function' ? own : draw];
  });
  return Array.from({ length: count }, (_, row) =>
    Object.fromEntries(makers.map(([name, make]) => [name, make(row, random)])),
  );
}

export const amount = (_, { normal }) => Math.round(5000 + 1000 * normal()) / 100;

/** Each whole number from `from` to `to`. */
export const span = (from, to) => Array.from({ length: to - from + 1 }, (_, i) => from + i);

/** By name, the kind of each column, or else why it is left out. */
export async function kindsOf(columns, count) {
  const found = await profile(tableOf({ amount, ...columns }, count));
  return Object.fromEntries(
    found.columns.slice(1).map(({ name, kind, used, reason }) => [name, used ? kind : `out: ${reason}`]),
  );
}

/** Takes `[values, kind]` for each column. */
export async function expectKinds(t, cases, count) {
  const part = (at) => Object.fromEntries(Object.entries(cases).map(([name, own]) => [name, own[at]]));
  t.strictSame(await kindsOf(part(0), count), part(1));
}

/** One cluster of the whole table, whose centre is each column's mean, here by name. */
export async function meansOf(rows, options) {
  const result = await fit(rows, { k: 1, categorical: 'auto', missing: 'auto', ...options });
  const encodings = new Map(result.model.encodings?.map((encoding) => [encoding.column, encoding]));
  return {
    ...result,
    encodings,
    means: new Map(result.columns.map((name, j) => [name, result.centers[0][j]])),
  };
}

export function csvOf(rows) {
  const quoted = (cell) => `"${String(cell ?? '').replaceAll('"', '""')}"`;
  return [Object.keys(rows[0]), ...rows.map(Object.values)]
    .map((cells) => cells.map(quoted).join())
    .join('\n');
}
