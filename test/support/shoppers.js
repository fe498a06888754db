import { randomSource } from './fit-rows.js';

/** Three groups in mixed units, with a skewed amount, two columns that go together, and one mistyped age. */
export function shoppers(count) {
  const { normal } = randomSource(3);
  const labels = Array.from({ length: count }, (_, row) => row % 3);
  const rows = labels.map((label) => {
    const build = normal();
    return {
      age: 35 + 20 * (label === 1) + 5 * normal(),
      height: 170 + 9 * build + 2 * normal(),
      weight: 70 + 10 * build + 14 * (label === 2) + 2 * normal(),
      spend: Math.exp(5 + 1.6 * label + 0.6 * normal()),
    };
  });
  rows[4].age = 550;
  return { rows, labels };
}
