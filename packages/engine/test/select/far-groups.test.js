// Piles of copies and handfuls of rows are groups where they lie far out. Repeated and wild rows are not.
import t from 'tap';
import { ari } from '../../../../bench/ari.js';
import { fitRows, randomSource } from '../../../../test/support/fit-rows.js';
import { list, named } from './tables.js';

const { normal, uniform, below } = randomSource(21);
const NAMES = ['width', 'height', 'depth', 'mass', 'age', 'cost', 'load', 'heat'];
const [LEFT, LOW, RIGHT] = [
  [20, 70],
  [50, 20],
  [80, 72],
];

/** Further columns repeat the centre's two. A spread of 0 makes a pile. */
const group = (rows, center, { spread = 3, dims = 2 } = {}) =>
  list(rows, () => list(dims, (j) => Math.round(100 * (center[j % 2] + spread * normal())) / 100));
const three = (rows, dims) => [LEFT, LOW, RIGHT].flatMap((center) => group(rows, center, { dims }));
const pile = (rows, center, dims) => group(rows, center, { spread: 0, dims });
const fit = (rows, options) => fitRows(named(NAMES.slice(0, rows[0].length), rows), options);
const sizesOf = async (rows, options) => (await fit(rows, options)).sizes;
const descending = (sizes) => sizes.toSorted((a, b) => b - a);

t.test('a far pile is a group, whatever its size and its place', async (t) => {
  for (const [size, place, dims] of [
    [20, [0, 0], 2],
    [1500, [0, 0], 2],
    [200, [0, 0], 8],
    [1500, [-740, 50], 2],
    [20, [50, 55], 2],
  ]) {
    const sizes = await sizesOf([...three(50, dims), ...pile(size, place, dims)]);
    t.same(sizes, descending([50, 50, 50, size]), `${size} rows at ${place}, in ${dims} columns`);
  }
  const piles = [...pile(900, [0, 0]), ...pile(40, [100, 0]), ...pile(20, [50, 130])];
  t.same(await sizesOf([...three(50), ...piles]), [900, 50, 50, 50, 40, 20]);
  const whole = [...three(200), ...pile(20, [0, 0])].map((row) => row.map(Math.round));
  t.same(await sizesOf(whole), [200, 200, 200, 20], 'among whole numbers, which repeat by chance');
});

t.test('copies among other rows add no cluster', async (t) => {
  const repeated = (rows, times) => rows.flatMap((row) => list(times(), () => row));
  t.same(await sizesOf([...three(50), ...pile(1500, [21, 71])]), [1550, 50, 50]);
  t.equal((await fit(repeated(three(150), () => (uniform() < 0.2 ? 10 : 1)))).k, 3, 'some rows ten times');
  const often = () => Math.min(300, Math.floor(1 / uniform()));
  t.equal((await fit(repeated(three(150, 8), often))).k, 3, 'a few rows very often');
  const mistyped = [...three(80), [8888, 70]];
  t.equal((await fit(repeated(mistyped, () => 6))).k, 3, 'every row six times, and one mistyped');
});

t.test('common rows of answers are the density', async (t) => {
  // Nearly all 512 possible rows occur, so only their numbers show the groups.
  const labels = list(6000, (i) => i % 3);
  const rows = labels.map((label) => list(9, (j) => Number((j % 3 === label) !== uniform() < 0.12)));
  const found = await fitRows(rows);
  t.ok(ari(labels, found.labels) > 0.85);
  t.match(found, { k: 3, kSearch: { confidence: 'high', structure: 'groups' } });
  const { silhouette } = found.kSearch.candidates.find(({ k }) => k === 3);
  t.ok(Math.abs(silhouette - found.evaluation.silhouette) < 0.05, 'the sample looks like the table');
});

t.test('a handful of rows that lie together far out are a group', async (t) => {
  for (const [sizes, dims] of [
    [[2400, 20, 6], 2],
    [[2400, 20, 6], 8],
    [[1000, 6, 5], 3],
    [[100, 7, 6], 2],
  ]) {
    const rows = [LEFT, LOW, RIGHT].flatMap((center, i) =>
      group(sizes[i], center, { spread: i ? 3 : 2, dims }),
    );
    const found = await fit(rows);
    t.same([found.sizes, found.kSearch.structure], [sizes, 'groups'], `${sizes} in ${dims} columns`);
  }
});

t.test('a wide far group is not cut into a ball and its tail', async (t) => {
  const rows = [...group(3000, LEFT, { spread: 1 }), ...group(30, RIGHT, { spread: 1.5 })];
  const tail = [0, 1, 2].map((i) => [RIGHT[0] + 7 + i / 10, RIGHT[1] + i / 10]);
  t.same(await sizesOf([...rows, ...tail], { scale: 'none' }), [3000, 33]);
});

t.test('as many scattered values are not', async (t) => {
  const ERRORS = {
    'of any size': () => Math.round(300 * 100 ** uniform()),
    'with two zeros too many': (value) => 100 * value,
  };
  for (const [name, mistype] of Object.entries(ERRORS)) {
    const rows = three(400, 3);
    for (let i = 0; i < 7; i++) {
      const row = rows[below(400)];
      row[0] = mistype(row[0]);
    }
    t.equal((await fit(rows)).k, 3, name);
  }
});

t.test('far groups hide no groups that touch', async (t) => {
  const touching = [50, 55].flatMap((place) => group(500, [place, place], { dims: 4 }));
  const far = [...pile(1500, [0, 0], 4), ...group(6, [120, 0], { dims: 4 })];
  const { sizes, kSearch } = await fit([...touching, ...far]);
  t.same([sizes.length, sizes[0], sizes[3]], [4, 1500, 6]);
  t.match(kSearch.reason, /^2 groups lie far from all other rows/);
});

t.test('under a lower k a handful gives way first, and a large pile last', async (t) => {
  const rows = [...three(200), ...pile(900, [0, 0]), ...group(6, [200, 200])];
  const given = (k) => sizesOf(rows, { k, scale: 'auto' });
  t.same(await given(5), [900, 200, 200, 200, 6]);
  t.same(await given(4), [900, 206, 200, 200]);
  t.equal((await given(3))[0], 900);
  const finer = await given(7);
  t.same([finer.length, finer[0], finer[6]], [7, 900, 6]);
});

t.test('both survive the sample of a larger table', async (t) => {
  const { sizes, kSearch } = await fit([
    ...three(9000, 8),
    ...pile(20, [0, 0], 8),
    ...group(6, [150, 10], { dims: 8 }),
  ]);
  t.same(sizes, [9000, 9000, 9000, 20, 6]);
  t.ok(kSearch.sampleRows < 20_000);
});
