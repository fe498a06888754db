// Each line of reasoning of the search for k, on a small table that calls for it.
import t from 'tap';
import { ari } from '../../../../bench/ari.js';
import { answerOf, fitRows, nearestOf, randomSource, square } from '../../../../test/support/fit-rows.js';
import { mixture } from '../../../../test/support/mixtures.js';
import { groups, list, named, TRIANGLE } from './tables.js';

const { normal, uniform, below } = randomSource(7);

t.test(
  'groups that stand apart are a peak of the likelihood, with alternatives on either side',
  async (t) => {
    const { rows, labels } = groups(TRIANGLE);
    const { k, kSearch, labels: found } = await fitRows(rows);
    t.same([k, ari(labels, found)], [3, 1]);
    t.match(kSearch, { confidence: 'high', structure: 'groups', criterion: 'likelihood' });
    t.same(kSearch.alternatives.map(({ k }) => k).sort(), [2, 4]);
    for (const { k, sizes } of kSearch.alternatives)
      t.same([sizes.length, sizes.reduce((a, b) => a + b)], [k, 300]);
  },
);

t.test('the score of a peak is the gain in ICL over one cluster', async (t) => {
  // Two equal groups of variance 1, 40 apart: log(1 + 20^2) / 2 for the variance, less log 2 for naming one.
  const { kSearch } = await fitRows(groups([[0], [40]], 2000).rows);
  const { score } = kSearch.candidates.find(({ k }) => k === 2);
  t.ok(Math.abs(score - (Math.log(401) / 2 - Math.LN2)) < 0.06, `${score}`);
});

t.test('groups on one side of the widest gap are told apart', async (t) => {
  t.equal(
    (
      await fitRows(
        groups([
          [0, 0],
          [0, 7],
          [40, 0],
          [40, 7],
        ]).rows,
        { scale: 'none' },
      )
    ).k,
    4,
  );
});

t.test('a Gaussian or a box is one group, in any direction', async (t) => {
  const turned = (x, y) => [x + y, x - y];
  const SHAPES = [
    () => turned(3 * normal(), normal()),
    () => [uniform(), 5 * uniform(), normal()],
    () => turned(3 * uniform(), uniform()),
  ];
  for (const row of SHAPES)
    t.match(await fitRows(list(1000, row)), { k: 1, kSearch: { structure: 'one-group' } });
  t.match((await fitRows(list(50, () => turned(9 * normal(), normal())))).kSearch, {
    structure: 'division',
    confidence: 'low',
    reason: /So few rows/,
  });
});

t.test(
  'groups that touch are found by stability, and their silhouette is that of its definition',
  async (t) => {
    const { rows } = groups([list(12, () => 0), list(12, () => 0.7)], 800);
    const { k, kSearch, centers } = await fitRows(rows, { scale: 'none' });
    t.same([k, kSearch.criterion], [2, 'stability']);
    const labels = rows.map((row) => nearestOf(row, centers));
    const scores = list(400, (own) => {
      const meanTo = (label) => {
        const others = rows.filter((_, row) => row !== own && labels[row] === label);
        return others.reduce((sum, row) => sum + Math.sqrt(square(row, rows[own])), 0) / others.length;
      };
      const [a, b] = [meanTo(labels[own]), meanTo(1 - labels[own])];
      return (b - a) / Math.max(a, b);
    });
    const { silhouette, stability, score } = kSearch.candidates.find(({ k }) => k === 2);
    t.ok(Math.abs(silhouette - scores.reduce((a, b) => a + b) / 400) < 0.02);
    t.ok(stability > 0.8 && score === silhouette * stability);
  },
);

t.test('a skewed cloud gets a few segments, which are called a division', async (t) => {
  const { k, kSearch } = await fitRows(
    list(1500, () => [6 * Math.abs(normal()), normal()]),
    { scale: 'none' },
  );
  t.ok(k >= 2 && k <= 5);
  t.equal(kSearch.structure, 'division');
});

t.test('copies of measurements count once, and those of ratings are their density', async (t) => {
  const { rows } = groups(TRIANGLE);
  const [once, often] = [await fitRows(rows), await fitRows(list(6, () => rows).flat())];
  t.same([often.k, often.sizes], [3, once.sizes.map((size) => 6 * size)]);
  t.equal((await fitRows(list(600, () => [1 + below(5), 1 + below(5)]))).k, 1);
});

t.test('a value that equals the mean is no gap', async (t) => {
  // The middle group lies exactly on the mean of `level`, and only that column sets it apart.
  const rows = named(
    ['level', 'size'],
    list(450, (i) => [100 + 400 * (i % 3), normal()]),
  );
  const { k, labels } = await fitRows([...rows, { level: null, size: 0 }], { missing: 'mean' });
  t.same(
    [
      k,
      ari(
        list(450, (i) => i % 3),
        labels.slice(0, 450),
      ),
    ],
    [3, 1],
  );
});

t.test('the larger sample is drawn only for many clusters', async (t) => {
  const sampled = async (k) => {
    const found = await fitRows(mixture({ k, dims: 24, perCluster: 12_000 / k, gap: 4 }).rows);
    return [found.k, found.kSearch.sampleRows < 7000];
  };
  t.same(
    [await sampled(6), await sampled(40)],
    [
      [6, true],
      [40, false],
    ],
  );
});

t.test('every kernel and any number of threads give the same bits', async (t) => {
  const rows = named(
    ['age', 'spend', 'visits'],
    groups(
      [
        [0, 0, 0],
        [2, 1, 0],
        [0, 3, 1],
      ],
      60,
    ).rows.map((row) => row.map(Math.exp)),
  );
  const expected = answerOf(await fitRows(rows, {}, { kernel: 'typescript' }));
  for (const engine of [{ kernel: 'baseline', threads: 1 }, { threads: 3 }])
    t.ok(answerOf(await fitRows(rows, {}, engine)) === expected, JSON.stringify(engine));
});
