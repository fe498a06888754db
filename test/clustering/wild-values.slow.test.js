import { profile } from 'pfkmeans';
import t from 'tap';
import { answerOf, fitRows, randomSource } from '../support/fit-rows.js';

const list = (length, item) => Array.from({ length }, (_, i) => item(i));
const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
const GROUPS = [
  [30, 200],
  [70, 300],
  [50, 600],
];

/** Three groups of unequal size, so that their numbers do not hang on a row. */
function customers(rows, seed = 1) {
  const { normal, below } = randomSource(seed);
  return list(rows, (i) => {
    const [age, spend] = GROUPS[[0, 0, 0, 0, 1, 0, 1, 1, 2, 0, 1, 2][i % 12]];
    return { age: age + 3 * normal(), spend: spend + 15 * normal(), w: 1 + below(4) };
  });
}

const shownOf = ({ centers, evaluation }) =>
  evaluation.shown ?? { centers, means: evaluation.columnMeans, deviations: evaluation.columnDeviations };

/** The figures of the first three clusters, each in units that make a difference of 0.1 a small one. */
function figuresOf(result, { deviations }) {
  const { centers, means, deviations: own } = shownOf(result);
  const { clusters, columnParts } = result.evaluation;
  return [
    ...[...centers.slice(0, 3), means, own].flatMap((values) => values.map((x, j) => x / deviations[j])),
    ...clusters.slice(0, 3).map(({ traits }) => traits[0].deviations),
    ...columnParts.flatMap(({ share, explained }) => [share, explained]),
  ];
}

t.test('the explanation is nearly that of the table without its wild values', async (t) => {
  const cases = [
    { rows: 24, wild: [8_765_432], options: { k: 4 } },
    { rows: 600, wild: [8_765_432], options: {} },
    { rows: 600, wild: [5e6, 4e7, 31_000], options: {} },
    { rows: 600, wild: [-8e30], options: { k: 4 } },
    { rows: 600, wild: [5e6, 5e6 + 1, 5e6 + 3], options: { k: 4, weight: 'w' } },
    { rows: 600, wild: [5e6], options: { weight: 'w' } },
    { rows: 60_000, wild: list(40, () => 7e8), options: { k: 4 } },
  ];
  for (const { rows, wild, options } of cases) {
    const title = `${wild.length} of ${rows} with ${JSON.stringify(options)}`;
    const all = customers(rows + wild.length);
    const columns = ['age', 'spend'];
    const clean = await fitRows(all.slice(0, rows), { columns, ...options, ...(options.k && { k: 3 }) });
    const table = all.map((row, i) => (i < rows ? row : { ...row, spend: wild[i - rows] }));
    const spoilt = await fitRows(table, { columns, ...options });
    const [before, after] = [clean, spoilt].map((result) => figuresOf(result, shownOf(clean)));
    const namesOf = ({ evaluation }) => evaluation.clusters.slice(0, 3).map(({ name }) => name);
    t.strictSame(namesOf(spoilt), namesOf(clean), title);
    t.ok(Math.max(...before.map((x, i) => Math.abs(x - after[i]))) < 0.1, title, { before, after });
    t.notOk(clean.evaluation.wildValues);
    t.match(spoilt.evaluation.wildValues, [
      { columns: ['spend'], rows: wild.length, least: Math.min(...wild), greatest: Math.max(...wild) },
    ]);
    if (options.weight) continue;
    const plain = mean(table.map(({ spend }) => spend));
    t.ok(Math.abs(spoilt.evaluation.columnMeans[1] / plain - 1) < 1e-9, 'the plain mean keeps them');
    if (!options.k) continue;
    t.equal(shownOf(spoilt).centers[3][1], wild[0], 'their own cluster is shown as it is');
    t.match(spoilt.evaluation.clusters[3].name, /^extremely (high|low) spend$/);
    t.match(spoilt.warnings.join(), 'Cluster 3 is made of a few values of "spend"');
  }
});

t.test('the figures are the weighted means of the other values, on any partitions', async (t) => {
  const rows = customers(500).map((row, i) => ({ ...row, spend: i % 50 === 3 ? null : row.spend }));
  rows[7].spend = 4e9;
  const options = { weight: 'w' };
  const result = await fitRows(rows, options);
  for (const [cluster, center] of result.evaluation.shown.centers.entries()) {
    const own = rows.filter(({ spend }, i) => result.labels[i] === cluster && spend !== null && i !== 7);
    const expected = mean(own.map(({ spend, w }) => spend * w)) / mean(own.map(({ w }) => w));
    if (own.length > 0) t.ok(Math.abs(center[1] - expected) < 1e-9);
  }
  t.equal(answerOf(await fitRows(rows, { ...options, partitions: 7 })), answerOf(result));
});

t.test('typical rows do not follow a centre that a wild value has dragged away', async (t) => {
  const rows = customers(300);
  const typicalOf = async (table) =>
    (await fitRows(table, { k: 1, columns: ['spend'] })).evaluation.clusters[0].typicalRows;
  t.strictSame(await typicalOf([...rows, { spend: 8e6 }]), await typicalOf(rows));
});

t.test('honest columns keep all their values', async (t) => {
  const { normal, uniform } = randomSource(3);
  const makers = {
    lognormal: () => Math.exp(1.5 * normal()),
    pareto: () => uniform() ** -0.8,
    counts: () => Math.floor(uniform() ** -0.6),
    sparse: () => (uniform() < 0.97 ? 0 : Math.exp(normal())),
    student: () => normal() / Math.hypot(normal(), normal(), normal()),
  };
  for (const rows of [300, 3000, 30_000]) {
    const table = list(rows, () => Object.values(makers).map((make) => make()));
    t.notOk((await fitRows(table, { k: 3 })).evaluation.wildValues, `${rows} rows`);
  }

  const whales = customers(1200).map((row, i) => (i % 100 ? row : { ...row, spend: 9e4 + 4e3 * normal() }));
  const options = { k: 4, columns: ['age', 'spend'] };
  const { evaluation } = await fitRows(whales, options);
  t.notOk(evaluation.shown, 'a small cluster of large values is no mistake');
  const both = await fitRows(whales.with(1, { age: 30, spend: 1e12 }), { ...options, k: 5 });
  t.match(both.evaluation.wildValues, [{ rows: 1, least: 1e12 }], 'even beside one');
});

t.test('a wild date and a wild place', async (t) => {
  const { normal } = randomSource(4);
  const rows = list(300, (i) => ({
    latitude: 48.8 + 0.2 * (i % 3 === 0) + 0.01 * normal(),
    longitude: 2.3 + 0.01 * normal(),
    joined: `2021-0${i % 3 === 0 ? 9 : 2}-${10 + (i % 18)}`,
  }));
  const table = rows.with(1, { ...rows[1], latitude: -33.9, longitude: 151.2 });
  table[2] = { ...rows[2], joined: '1821-02-10' };
  const options = { scale: 'auto', k: 2, columns: ['latitude', 'longitude', 'joined'] };
  const [clean, spoilt] = [await fitRows(rows, options), await fitRows(table, options)];
  t.strictSame(
    spoilt.evaluation.wildValues.map(({ columns, rows }) => [columns.join(), rows]),
    [
      ['latitude,longitude', 1],
      ['joined', 1],
    ],
  );
  const [before, after] = [clean, spoilt].map((result) => shownOf(result).means);
  t.ok(before.every((x, j) => Math.abs(x - after[j]) < [0.001, 0.001, 1][j]));
});

t.test('a wild value in the mean that fills the gaps', async (t) => {
  const gappy = customers(240).map((row, i) => (i % 7 === 3 ? { ...row, spend: null } : row));
  const options = { k: 5, missing: 'mean', columns: ['age', 'spend'] };
  const isPulled = ({ warnings }) => warnings.some((own) => own.includes('pulled the mean of "spend"'));
  t.notOk(isPulled(await fitRows(gappy, options)));
  const spoilt = await fitRows(gappy.with(0, { age: 30, spend: 8e6 }), options);
  t.ok(isPulled(spoilt));
  const filled = spoilt.labels[3];
  t.equal(spoilt.evaluation.clusters[filled].name, 'spend mostly missing');
  t.strictSame(
    spoilt.evaluation.columnParts[1].gaps,
    list(5, (cluster) => Number(cluster === filled)),
  );
  t.ok(spoilt.centers[filled][1] > 8e6 / 240, 'the clustering still has that mean');
});

t.test('no other column is said to decide clusters that wild values made', async (t) => {
  const rows = customers(240).with(0, { age: 8e6, spend: 200 });
  for (const scale of ['none', 'minmax']) {
    const centers = [
      [40, 300],
      [8e6, 200],
    ];
    const { sizes, evaluation, warnings } = await fitRows(rows, {
      centers,
      scale,
      columns: ['age', 'spend'],
    });
    t.strictSame(sizes, [239, 1]);
    t.ok(evaluation.columnParts[0].share > 0.8, scale);
    t.notMatch(warnings.join(), /"spend"/);
  }
});

t.test('a column that was not clustered', async (t) => {
  const rows = list(400, (i) => ({ x: (i % 2) * 10 + (i % 7), calls: i % 2 && i % 5 < 2 ? 1 + (i % 3) : 0 }));
  const { evaluation } = await fitRows(rows.with(0, { x: 0, calls: 5e6 }), { k: 2, columns: ['x'] });
  const higher = evaluation.clusters
    .flatMap((own) => own.differences)
    .find((own) => own.direction === 'high');
  const calls = mean(rows.slice(1).map((row) => row.calls));
  t.ok(Math.abs(higher.overallUsualMean - calls) < 1e-9 && higher.overallMean > 1e4);
});

t.test('a histogram', async (t) => {
  const rows = customers(500);
  const [clean, spoilt] = [await profile(rows), await profile([...rows, { age: -7e5, spend: 8e6, w: 1 }])];
  for (const j of [0, 1]) {
    t.notOk(clean.columns[j].usualHistogram);
    t.strictSame(spoilt.columns[j].usualHistogram.counts, clean.columns[j].histogram.counts);
  }
});
