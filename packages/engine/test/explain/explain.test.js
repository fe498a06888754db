import t from 'tap';
import { fitRows, randomSource, square } from '../../../../test/support/fit-rows.js';

const list = (length, item) => Array.from({ length }, (_, i) => item(i));
/** With the centres given and held still, cluster c is the group that the test made as c. */
const evaluationOf = async (rows, centers, options) =>
  (await fitRows(rows, { centers, maxIter: 0, ...options })).evaluation;
const namesOf = async (...args) => (await evaluationOf(...args)).clusters.map(({ name }) => name);

t.test('names', async (t) => {
  const { normal, uniform } = randomSource(1);
  const around = (centers, names, rows = 60) =>
    list(rows * centers.length, (i) =>
      Object.fromEntries(names.map((name, j) => [name, centers[i % centers.length][j] + normal()])),
    );

  const corners = [
    [30, 0, 0],
    [0, 9, 0],
    [15, 4.5, 0],
  ];
  const plain = await evaluationOf(around(corners, ['spend (k$)', 'visits', 'noise']), corners);
  t.strictSame(
    plain.clusters.map(({ name }) => name),
    ['high spend, low visits', 'low spend, high visits', 'near the average'],
  );
  t.strictSame(plain.clusters[0].namedBy, ['spend (k$)', 'visits']);
  t.strictSame(await namesOf(around(corners, ['a', 'b', 'c']), [corners[2], [1e3, 0, 0]]), [
    'all rows',
    'no rows',
  ]);

  const steps = [[110], [130], [170], [190]];
  t.strictSame(
    await namesOf(around(steps, ['age']), steps),
    ['low age (about 110)', 'low age (about 130)', 'high age (about 170)', 'high age (about 190)'],
    'namesakes get their values',
  );

  const amounts = list(200, (i) => ({ spend: (i < 4 ? 1e6 : i < 80 ? 10 : 1000) * (1 + uniform()) }));
  t.match(
    await namesOf(amounts, [[15], [1500], [1.5e6]], { log: ['spend'] }),
    [/^low spend$/, /^high spend$/, /^extremely high spend$/],
    'a logged column is judged by its logarithm',
  );

  const plans = list(120, (i) => ({ plan: ['basic', 'plus'][i % 2], paid: i % 2, region: 1 + (i % 2) }));
  const words = await namesOf(
    plans,
    [
      [1, 0, 0, 1],
      [0, 1, 1, 2],
    ],
    { categorical: 'onehot', columns: ['plan', 'paid', 'region'] },
  );
  t.strictSame(
    words.map((name) =>
      name
        .replace(/ \(.*\)/, '')
        .split(', ')
        .sort(),
    ),
    [
      ['mostly paid = 0', 'mostly plan = basic', 'region = 1'],
      ['mostly paid = 1', 'mostly plan = plus', 'region = 2'],
    ],
    'categories, flags and codes',
  );
});

t.test('typical rows are the nearest that are not copies', async (t) => {
  const { below } = randomSource(2);
  const points = list(300, (i) => [below(4) + 20 * (i % 2), below(4)]);
  const rows = points.map(([x, y], i) => ({
    remark: `${'word '.repeat(20)}${i}`,
    kind: `k${i % 3}`,
    town: `T${i}`,
    x,
    y,
    w: i < 9 ? 0 : 1,
  }));
  const centers = [
    [1.1, 1.3],
    [22, 1],
  ];
  const { clusters, nameColumn } = await evaluationOf(rows, centers, { weight: 'w', partitions: 7 });
  t.equal(nameColumn, 'town');
  for (const [cluster, { typicalRows }] of clusters.entries()) {
    const firsts = [...points.keys()].filter(
      (i) => i === points.findIndex((point, other) => other >= 9 && square(point, points[i]) === 0),
    );
    const squareOf = (i) => square(points[i], centers[cluster]);
    t.strictSame(
      typicalRows.map(({ row }) => squareOf(row)),
      firsts
        .map(squareOf)
        .sort((a, b) => a - b)
        .slice(0, 3),
    );
    t.ok(typicalRows.every(({ row, name }) => firsts.includes(row) && name === `T${row}`));
  }

  const coded = await evaluationOf(
    [
      { id: '007', x: 1 },
      { id: '012', x: null },
      { id: '031', x: 9 },
    ],
    [[1], [9]],
  );
  t.strictSame(
    coded.clusters.map(({ typicalRows }) => typicalRows),
    [[{ row: 0, name: '007' }], [{ row: 2, name: '031' }]],
  );
  t.equal(coded.clusters[1].name, 'only 031', 'two rows prove nothing, so each goes by its own name');
  const bare = await evaluationOf([[1], [1], [9]], [[1], [9]]);
  t.strictSame([bare.nameColumn, bare.clusters[0].typicalRows], [undefined, [{ row: 0 }]]);
});

t.test('differences in the columns that were not clustered', async (t) => {
  const rows = list(400, (i) => {
    const [far, turn] = [i % 4 === 0, Math.floor(i / 4)];
    return {
      x: far ? 10 : 0,
      plan: turn % 5 < (far ? 4 : 1) ? 'gold' : 'basic',
      side: turn % 2 ? 'left' : 'right',
      tenure: (far ? 100 : 0) + (turn % 5),
      order_id: (far ? 9000 : 1000) + turn,
      known: far ? 'far' : 'near',
      w: far ? 3 : 1,
    };
  });
  const options = { columns: ['x'], label: 'known' };
  const { clusters, otherColumns } = await evaluationOf(rows, [[0], [10]], options);
  t.strictSame(otherColumns, {
    columns: ['plan', 'side', 'tenure', 'w'],
    alike: ['side'],
    omittedColumns: 0,
    rows: 400,
    sampled: false,
  });
  const of = ({ differences }, name) =>
    JSON.parse(
      JSON.stringify(
        differences.filter(({ column }) => column === name),
        (_, value) => (typeof value === 'number' ? Number(value.toFixed(9)) : value),
      ),
    );
  t.strictSame(of(clusters[1], 'plan'), [
    { kind: 'category', column: 'plan', category: 'gold', share: 0.8, overallShare: 0.35 },
  ]);
  t.strictSame(of(clusters[1], 'tenure'), [
    {
      kind: 'number',
      column: 'tenure',
      direction: 'high',
      median: 102,
      overallMedian: 3,
      mean: 102,
      overallMean: 27,
    },
  ]);
  t.has(of(clusters[0], 'tenure'), [{ direction: 'low' }]);

  const weighted = await evaluationOf(rows, [[0], [10]], { ...options, weight: 'w' });
  t.strictSame(weighted.otherColumns.columns, ['plan', 'side', 'tenure']);
  t.has(of(weighted.clusters[1], 'plan'), [{ share: 0.8, overallShare: 0.5 }], 'shares are of the weight');
});
