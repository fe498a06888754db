import t from 'tap';
import { blobs, fitRows, randomSource } from '../../../../test/support/fit-rows.js';
import * as book from '../../../../test/support/textbook.js';

const { near } = book;
const withColumn = (rows, values) => rows.map((row, i) => [...row, values[i]]);

t.test('the scores are those of scikit-learn', async (t) => {
  const rows = Array.from({ length: 30 }, (_, i) => [
    ((i * 7) % 11) + (i % 3) * 6 + 1,
    ((i * i) % 13) + 1,
    ((i * 5) % 7) - (i % 2) * 4,
    'abcd'[(i % 3) + (i % 7 === 0)],
  ]);
  const centers = [
    [4, 4, 0],
    [12, 10, 2],
    [20, 3, 1],
  ];
  // From sklearn.metrics 1.2.1, with each row given to its nearest centre.
  const figures = {
    euclidean: {
      silhouette: 0.3093202761834178,
      calinskiHarabasz: 18.051495106599855,
      daviesBouldin: 1.027262818541457,
      ari: 0.10959579767688475,
      nmi: 0.2669320419842833,
    },
    cosine: {
      silhouette: 0.39424835901568733,
      calinskiHarabasz: 17.94441403156517,
      daviesBouldin: 1.218590465213439,
      ari: -0.05292883653380668,
      nmi: 0.046997201325589585,
    },
  };
  for (const [distance, wanted] of Object.entries(figures))
    near(t, (await fitRows(rows, { centers, maxIter: 0, label: 4, distance })).evaluation, wanted, distance);
});

const rows = blobs({ rows: 240, dims: 5, k: 4, apart: 1.5 });
const classes = rows.map(([x, y], i) => (i % 11 === 0 ? null : ['ash', 'elm', 'oak'][(x > 0) + (y > 0)]));

for (const options of [{ tol: 0 }, { maxIter: 1, refine: false, init: 'random' }, { distance: 'cosine' }]) {
  t.test(`every figure equals its definition with ${JSON.stringify(options)}`, async (t) => {
    const { evaluation, labels, centers } = await fitRows(withColumn(rows, classes), {
      k: 5,
      label: 6,
      ...options,
    });
    const distance = options.distance ? book.cosine : book.euclidean;
    const points = options.distance ? rows.map(book.unitLength) : rows;
    const columnMeans = book.meanRow(points);
    const columnDeviations = book
      .meanRow(points.map((row) => row.map((x, j) => (x - columnMeans[j]) ** 2)))
      .map(Math.sqrt);
    const clusters = centers.map((center, cluster) => {
      const own = points.filter((_, i) => labels[i] === cluster);
      const traits = book.meanRow(own).map((x, j) => ({
        column: `column${j + 1}`,
        direction: x > columnMeans[j] ? 'high' : 'low',
        deviations: Math.abs(x - columnMeans[j]) / columnDeviations[j],
      }));
      return {
        size: own.length,
        spread: book.mean(own.map((row) => distance(row, center))),
        nearest: book.nearest(center, centers, distance, cluster),
        traits: traits.sort((a, b) => b.deviations - a.deviations).slice(0, 3),
      };
    });
    near(t, evaluation, {
      silhouette: book.silhouette(points, labels, distance),
      silhouetteSampled: false,
      silhouetteRows: 240,
      calinskiHarabasz: book.calinskiHarabasz(points, labels),
      daviesBouldin: book.daviesBouldin(points, labels),
      clusters,
      columnMeans,
      columnDeviations,
    });

    const names = ['ash', 'elm', 'oak'];
    const members = names.map((name) => points.filter((_, i) => classes[i] === name));
    const truth = members.map(book.meanRow).map((row) => (options.distance ? book.unitLength(row) : row));
    const compared = [classes, labels].map((list) => list.filter((_, i) => classes[i] !== null));
    const count = (name, cluster) =>
      labels.filter((label, i) => label === cluster && classes[i] === name).length;
    near(t, evaluation, {
      ari: book.ari(...compared),
      nmi: book.nmi(...compared),
      purity: book.purity(...compared),
      centerMse: book.mean(truth.map((center) => book.nearest(center, centers, distance).distance ** 2)),
      comparedRows: 218,
      unlabelledRows: 22,
      classes: truth.map((center, i) => ({
        name: names[i],
        size: members[i].length,
        center,
        spread: book.mean(members[i].map((row) => distance(row, center))),
        nearestClass: book.nearest(center, truth, distance, i),
        nearestCluster: book.nearest(center, centers, distance),
      })),
      contingency: names
        .flatMap((name, i) =>
          centers.map((_, cluster) => ({ class: i, cluster, rows: count(name, cluster) })),
        )
        .filter((cell) => cell.rows > 0),
      contingencyOmittedRows: 0,
    });
  });
}

t.test('centres are in the units of the data, and distances in the scaled space', async (t) => {
  const moved = rows.map((row) => row.map((x) => 1000 * x + 5));
  const [a, b] = await Promise.all(
    [rows, moved].map((table) => fitRows(withColumn(table, classes), { k: 3, label: 6, scale: 'standard' })),
  );
  const { classes: before, clusters, columnDeviations } = a.evaluation;
  near(t, b.evaluation, {
    clusters,
    columnDeviations: columnDeviations.map((x) => 1000 * x),
    classes: before.map((one) => ({ ...one, center: one.center.map((x) => 1000 * x + 5) })),
  });
});

t.test('weights', async (t) => {
  const table = withColumn(rows, classes);
  const options = { centers: rows.slice(0, 4), label: 6, maxIter: 2 };
  const figures = async (data, more) => {
    const { evaluation } = await fitRows(data, { ...options, ...more });
    const counts = /^(size|weight|rows|.*Rows)$/;
    return JSON.parse(JSON.stringify(evaluation, (key, value) => (counts.test(key) ? undefined : value)));
  };
  const weights = rows.map((_, i) => (i + 1) % 4);
  const copies = table.flatMap((row, i) => Array(weights[i]).fill(row));
  near(t, await figures(withColumn(table, weights), { weight: 7 }), await figures(copies), 'are copies');
  const small = withColumn(table, Array(240).fill(1e-6));
  near(
    t,
    await figures(small, { weight: 7 }),
    await figures(table),
    'that are equal and small change nothing',
  );
});

t.test('a score that is not defined is null', async (t) => {
  const none = { silhouette: null, calinskiHarabasz: null, daviesBouldin: null };
  const line = [
    [1, 'a'],
    [2, 'a'],
    [4, 'b'],
  ];
  const cases = [
    [line, { k: 1 }, { ...none, ari: 0, nmi: 0, clusters: [{ nearest: null, traits: [] }] }],
    [line, { k: 3 }, { ...none, ari: 0, purity: 1 }],
    [
      [
        [1, 'a'],
        [1, 'a'],
      ],
      { k: 2 },
      { ...none, ari: 1, nmi: 1, classes: [{ nearestClass: null, spread: 0 }] },
    ],
    [
      [
        [1, 'a'],
        [1, 'a'],
        [4, 'b'],
      ],
      { k: 2 },
      { silhouette: 2 / 3, calinskiHarabasz: null, daviesBouldin: 0 },
    ],
    [
      line,
      { centers: [[1e100], [1], [4]], maxIter: 0 },
      { calinskiHarabasz: 25 / 3, clusters: [{ spread: null }, { spread: 0.5 }, { spread: 0 }] },
    ],
    [line.map(([x, name]) => [x * 1e129, name]), { k: 2 }, { calinskiHarabasz: 25 / 3, daviesBouldin: 0.2 }],
  ];
  for (const [table, options, wanted] of cases) {
    const { evaluation } = await fitRows(table, { label: 2, ...options });
    near(t, evaluation, wanted, JSON.stringify(options));
    t.strictSame(JSON.parse(JSON.stringify(evaluation)), evaluation, 'no NaN or Infinity');
  }
});

t.test('a sampled silhouette is near the exact one', async (t) => {
  // Few distinct rows keep the exact value within reach: it is that of the same table with weights.
  const far = [Array(5).fill(60), Array(5).fill(61)];
  const { below } = randomSource(3);
  const weights = [...rows.map(() => 20 + below(200)), 1, 1];
  const distinct = [...rows, ...far];
  const copies = distinct.flatMap((row, i) => Array(weights[i]).fill(row));
  const centers = [...rows.slice(0, 4), far[0]];
  for (const distance of ['euclidean', 'cosine']) {
    const exact = (await fitRows(withColumn(distinct, weights), { centers, distance, weight: 6 })).evaluation;
    const { evaluation } = await fitRows(copies, { centers, distance });
    t.strictSame([exact.silhouetteSampled, evaluation.silhouetteSampled], [false, true]);
    t.ok(evaluation.silhouetteRows < 5000);
    t.ok(Math.abs(evaluation.silhouette - exact.silhouette) < 0.015, distance);
  }
});

t.test('labels may be words, numbers or both', async (t) => {
  const labels = [10, 2, '2', '007', 1.5, '__proto__', null, 'NA', 10, 'skipped'];
  const table = labels.map((label, i) => [i === 9 ? null : i, label]);
  const { evaluation } = await fitRows(table, { k: 2, label: 2, partitions: 3 });
  t.strictSame(
    evaluation.classes.map(({ name, size }) => [name, size]),
    [
      ['1.5', 1],
      ['2', 2],
      ['007', 1],
      ['10', 2],
      ['__proto__', 1],
    ],
  );
  t.equal(evaluation.unlabelledRows, 2);
});

t.test('labels that cannot be compared give a warning', async (t) => {
  const labelled = (label, partitions) =>
    fitRows(
      Array.from({ length: 1500 }, (_, i) => [i, label(i)]),
      { k: 2, label: 2, partitions },
    );
  t.equal((await labelled((i) => i % 1000)).evaluation.classes.length, 1000);
  for (const [label, partitions, warning] of [
    [(i) => i % 1001, 1, /more than 1000 classes/],
    [(i) => `id${i}`, 5, /more than 1000 classes/],
    [() => null, 1, /is empty/],
  ]) {
    const { evaluation, warnings } = await labelled(label, partitions);
    t.match(warnings, [warning]);
    t.notOk('ari' in evaluation);
    t.type(evaluation.silhouette, 'number');
  }
});

t.test('the result stays small with 4,096 clusters and 1,000 classes', async (t) => {
  const table = Array.from({ length: 40_960 }, (_, i) => [i, i % 1000]);
  const centers = Array.from({ length: 4096 }, (_, i) => [10 * i + 4.5]);
  const { evaluation } = await fitRows(table, { centers, label: 2, maxIter: 0 });
  t.equal(evaluation.contingency.length, 20_000);
  t.equal(evaluation.contingencyOmittedRows, 20_960);
  near(t, evaluation, { purity: 0.1, daviesBouldin: 0.5 });
  t.ok(JSON.stringify(evaluation).length < 2e6);
  const few = table.slice(0, 400).map(([x]) => [x]);
  const exact = book.silhouette(
    few,
    few.map(([x]) => Math.floor(x / 10)),
  );
  t.ok(Math.abs(evaluation.silhouette - exact) < 0.05, `${evaluation.silhouette} is near ${exact}`);
});
