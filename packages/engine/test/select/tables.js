import { randomSource } from '../../../../test/support/fit-rows.js';

export const list = (length, item) => Array.from({ length }, (_, i) => item(i));

/** Gaussian groups around `centers`. Row i is in group i % centers.length. */
export function groups(centers, each = 100, spread = () => 1) {
  const { normal } = randomSource(1);
  const labels = list(each * centers.length, (i) => i % centers.length);
  return { labels, rows: labels.map((label) => centers[label].map((x, j) => x + spread(j) * normal())) };
}

export const named = (names, rows) =>
  rows.map((row) => Object.fromEntries(names.map((name, j) => [name, row[j]])));

export const TRIANGLE = [
  [0, 0],
  [10, 0],
  [5, 9],
];
