// Seeded tables with known groups and one fault each, for the tests and the benchmark of finding k.
import { randomSource } from './fit-rows.js';

/** Centres of unit-spread groups lie this far apart. */
const APART = 10;
const rounded = (value) => Math.round(value * 100) / 100;

/** Groups on a grid in two columns. `more(random, label)` gives a row's other cells. */
function grid({ groups, rows, seed }, more = () => ({})) {
  const random = randomSource(seed);
  const side = Math.ceil(Math.sqrt(groups));
  const labels = Array.from({ length: rows }, () => random.below(groups));
  const table = labels.map((label) => ({
    orders: rounded(APART * (label % side) + random.normal()),
    returns: rounded(APART * Math.floor(label / side) + random.normal()),
    ...more(random, label),
  }));
  return { rows: table, labels, options: {}, k: [groups], leastAri: 0.95, random };
}

/** Each takes `{ groups, rows, seed }`, and gives rows, labels, options, the right values of k and the least ARI. */
export const TROUBLES = {
  'copies of rows'(shape) {
    const made = grid(shape);
    const times = 3 + (shape.seed % 6);
    return {
      ...made,
      rows: Array(times).fill(made.rows).flat(),
      labels: Array(times).fill(made.labels).flat(),
    };
  },
  'two columns in large units': (shape) =>
    grid(shape, ({ normal }) => ({
      salary: rounded(6e4 + 9e3 * normal()),
      loan: rounded(2e5 + 3e4 * normal()),
    })),
  'groups that differ in a two-valued column'({ groups, rows, seed }) {
    const { normal, below } = randomSource(seed);
    const bands = Math.floor(groups / 2);
    const labels = Array.from({ length: rows }, () => below(2 * bands));
    const table = labels.map((label) => ({
      rate: label % 2 ? 49 : 9,
      minutes: rounded(30 + APART * (label >> 1) + normal()),
    }));
    return { rows: table, labels, options: {}, k: [2 * bands], leastAri: 0.95 };
  },
  'groups that differ in a column of few values'({ groups, rows, seed }) {
    const { normal, below } = randomSource(seed);
    const labels = Array.from({ length: rows }, () => below(groups));
    const table = labels.map((label) => ({ rate: 100 + 400 * label, minutes: rounded(30 + normal()) }));
    return { rows: table, labels, options: {}, k: [groups], leastAri: 0.95 };
  },
  'one mistyped value'(shape) {
    const made = grid(shape, ({ normal }) => ({ fee: rounded(700 + 150 * normal()) }));
    made.rows[made.random.below(shape.rows)][shape.seed % 2 ? 'orders' : 'returns'] = 88_888;
    return { ...made, k: [shape.groups, shape.groups + 1] };
  },
  'rounding noise': (shape) => ({
    ...grid(shape, ({ uniform }) => {
      const shares = [uniform(), uniform(), uniform()];
      const sum = shares[0] + shares[1] + shares[2];
      return { total: shares[0] / sum + shares[1] / sum + shares[2] / sum };
    }),
    options: { scale: 'standard' },
  }),
  'filled gaps'(shape) {
    const made = grid(shape);
    for (const row of made.rows) if (made.random.uniform() < 0.07) row.orders = null;
    return { ...made, options: { missing: 'mean' }, leastAri: 0.8 };
  },
  'columns of pure noise': (shape) =>
    grid(shape, ({ normal }) => ({ p: normal(), quantity: 50 * normal(), r: normal() })),
  'columns of pure noise, standardised': (shape) => ({
    ...grid(shape, ({ normal }) => ({ p: normal(), q: normal(), r: normal() })),
    options: { scale: 'standard' },
    leastAri: 0.9,
  }),
  'skewed groups'({ groups, rows, seed }) {
    const { normal, below } = randomSource(seed);
    const labels = Array.from({ length: rows }, () => below(groups));
    const amount = (label, bit) => rounded(Math.exp(2 + 3 * ((label >> bit) & 1) + 0.45 * normal()));
    const table = labels.map((label) => ({
      rent: amount(label, 0),
      books: amount(label, 1),
      meals: amount(label, 2),
    }));
    return { rows: table, labels, options: {}, k: [groups], leastAri: 0.9 };
  },
  'one skewed group'({ groups, rows, seed }) {
    const { normal } = randomSource(seed);
    const row = () =>
      Array.from({ length: groups }, (_, j) => [`sales${j}`, Math.round(Math.exp(7 + 1.2 * normal()))]);
    const table = Array.from({ length: rows }, () => Object.fromEntries(row()));
    return { rows: table, labels: table.map(() => 0), options: {}, k: [1, 2, 3, 4, 5], leastAri: 0 };
  },
};
