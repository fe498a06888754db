// What the tests of starts, stopping, refinement, weights and cosine have in common.
import { fitFieldsSchema } from '@pfkmeans/shared/api/options';
import { answerOf, fitRows, kernelNames, square } from '../../../../test/support/fit-rows.js';

export const INITS = fitFieldsSchema.shape.init.unwrap().options;

export const sum = (values) => values.reduce((total, value) => total + value, 0);

/** Whether two numbers, or two lists of any depth, agree to nine digits. NaN agrees with nothing. */
export function close(a, b) {
  if (Array.isArray(a)) return a.length === b.length && a.every((value, i) => close(value, b[i]));
  return Math.abs(a - b) <= 1e-9 * Math.abs(b) + 1e-12;
}

export const costOf = (rows, centers) =>
  sum(rows.map((row) => Math.min(...centers.map((center) => square(row, center)))));

export const meanOf = (rows) => rows[0].map((_, j) => sum(rows.map((row) => row[j])) / rows.length);

export const costsIn = ({ history }, phase) =>
  history.filter((entry) => entry.phase === phase).map(({ cost }) => cost);

export const neverRises = (costs) => costs.every((cost, i) => i === 0 || cost <= costs[i - 1]);

/** The start itself, which neither refinement nor Lloyd has moved. */
export const startOf = (rows, options) => fitRows(rows, { ...options, refine: false, maxIter: 0 });

export async function checkOneAnswer(t, rows, options) {
  const expected = answerOf(await fitRows(rows, options, { threads: 1 }));
  const name = JSON.stringify(options);
  for (const partitions of [2, 37]) {
    const fit = await fitRows(rows, { ...options, partitions }, { threads: 2 });
    t.ok(answerOf(fit) === expected, `${name} in ${partitions} partitions`);
  }
  for (const kernel of kernelNames()) {
    t.ok(answerOf(await fitRows(rows, options, { kernel })) === expected, `${name} on ${kernel}`);
  }
}

/** Asks every start for 10 clusters among rows that make only `distinct` points. */
export async function checkTooFewDistinct(t, rows, options, distinct) {
  for (const init of INITS) {
    for (const refine of [true, false]) {
      const fit = await fitRows(rows, { ...options, k: 10, init, refine });
      const name = `${init}, refine ${refine}`;
      t.same([fit.k, sum(fit.sizes), fit.converged], [distinct, rows.length, true], name);
      t.ok(fit.iterations <= 2 && close(fit.cost, 0), `${name}: ends at once`);
      t.match(fit.warnings.join(), new RegExp(`only ${distinct} distinct`), `${name}: warns`);
      const numbers = [fit.centers.flat(), fit.distances, fit.history.map(({ cost }) => cost)].flat();
      t.ok(numbers.every(Number.isFinite), `${name}: no NaN`);
    }
  }
}
