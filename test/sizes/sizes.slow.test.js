import { fit, predict } from 'pfkmeans';
import t from 'tap';
import { answerOf, blobs, fitRows, randomSource } from '../support/fit-rows.js';

t.setTimeout(300_000);

const { uniform, normal, below } = randomSource(5);
/** Groups of 150, 60 and 30 rows. */
const rows = Array.from({ length: 240 }, (_, i) => ({
  x: normal() + (i < 150 ? 0 : 20),
  y: normal() + (i < 210 ? 0 : 20),
}));
const weighted = rows.map((row) => ({ ...row, w: 1 + below(40) }));
const total = weighted.reduce((sum, { w }) => sum + w, 0);
const FAST = { effort: 'fast' };

const countsOf = ({ k, labels }, weightOf = () => 1) =>
  Array.from({ length: k }, (_, cluster) =>
    labels.reduce((sum, label, row) => sum + (label === cluster ? weightOf(row) : 0), 0),
  );

t.test('limits that the free answer meets change nothing', async (t) => {
  for (const way of [{ k: 3 }, { k: 'pfk' }]) {
    const { sizeLimits, ...limited } = await fitRows(rows, { ...way, minSize: 30, maxSize: 150 });
    t.equal(answerOf({ ...limited, shape: null }), answerOf({ ...(await fitRows(rows, way)), shape: null }));
    t.strictSame(sizeLimits, {
      min: 30,
      max: 150,
      equal: false,
      minK: 2,
      maxK: 8,
      binding: false,
      missedBy: 0,
    });
  }
  t.strictSame((await fit(rows, { maxSize: 150 })).model, {
    ...(await fit(rows)).model,
    sizeLimits: { max: 150 },
  });
});

t.test('the limits bound the search for k, and alternatives are what running them gives', async (t) => {
  const small = await fit(rows, { maxSize: 20, ...FAST });
  t.strictSame(small.sizes, new Array(12).fill(20));
  t.match(small.kSearch.reason, /size limits need at least 12 clusters.*chosen 3/);
  t.strictSame(small.kSearch.alternatives, []);
  t.match(await fit(rows, { minSize: 100 }), { k: 2, kSearch: { reason: /allow at most 2 clusters/ } });
  t.match(await fit(rows, { k: 'pfk', maxSize: 40 }), { k: 6, warnings: [/size limits need at least 6/] });

  const unclear = blobs({ rows: 400, dims: 4, k: 7, apart: 2 });
  const { alternatives } = (await fit(unclear, { minSize: 40, ...FAST })).kSearch;
  t.ok(alternatives.length > 0);
  for (const { k, sizes } of alternatives) {
    t.strictSame((await fit(unclear, { k, scale: 'auto', minSize: 40, ...FAST })).sizes, sizes);
    t.ok(Math.min(...sizes) >= 40);
  }
});

t.test('rings are cut into round clusters', async (t) => {
  const rings = Array.from({ length: 600 }, (_, i) =>
    [Math.cos(i), Math.sin(i)].map((x) => x * (i % 2 ? 10 : 3) + normal() / 10),
  );
  t.equal((await fit(rings)).shape.kind, 'free');
  const { shape, sizes, kSearch } = await fit(rings, { maxSize: 300, ...FAST });
  t.ok(shape.kind === 'round' && sizes[0] <= 300 && kSearch.alternatives.every((other) => !other.shape));
});

t.test('the search goes above its usual greatest k', async (t) => {
  const many = Array.from({ length: 2100 }, () => [uniform(), uniform()]);
  t.strictSame((await fit(many, { maxSize: 2, ...FAST })).sizes, new Array(1050).fill(2));
});

t.test('given centres keep their numbers, and with no iterations their places', async (t) => {
  const centers = [
    [20, 20],
    [0, 0],
    [20, 0],
  ];
  const fixed = await fit(rows, { centers, maxSize: 100, maxIter: 0 });
  t.strictSame([fixed.centers, fixed.sizes[1]], [centers, 100]);
  const moved = await fit(rows, { centers, maxSize: 100 });
  t.ok(moved.cost < fixed.cost && moved.labels[239] === 0 && moved.sizes[1] === 100);
});

t.test('every kind of table keeps the limits, without its skipped rows', async (t) => {
  const mixed = rows.map(({ x, y }, i) => ({
    latitude: 48 + y / 10,
    longitude: 2 + x / 10,
    plan: ['basic', 'basic', 'plus', 'pro'][i % 4],
    spend: i % 10 ? Math.exp(normal()) : null,
  }));
  const zeroed = rows.map((row, i) => (i % 10 ? row : { x: 0, y: 0 }));
  for (const [table, options, size] of [
    [mixed, { scale: 'auto' }, 60],
    [mixed, { columns: 'plan', categorical: 'onehot' }, 60],
    [mixed, {}, 54],
    [zeroed, { distance: 'cosine' }, 54],
  ]) {
    const result = await fit(table, { k: 4, maxSize: size, ...FAST, ...options });
    t.strictSame(
      [result.sizes, countsOf(result), result.evaluation.clusters.map((cluster) => cluster.size)],
      new Array(3).fill([size, size, size, size]),
    );
  }
});

t.test('under a weight the limits are on weight', async (t) => {
  const weightOf = (row) => weighted[row].w;
  const most = Math.ceil((1.02 * total) / 5);
  const capped = await fit(weighted, { k: 5, weight: 'w', maxSize: most, ...FAST });
  t.strictSame(capped.sizeLimits.weights, countsOf(capped, weightOf));
  t.ok(Math.max(...capped.sizeLimits.weights) <= most && capped.sizeLimits.missedBy === 0);

  const even = await fit(weighted, { k: 5, weight: 'w', equalSizes: true, ...FAST });
  const weights = countsOf(even, weightOf);
  t.ok(Math.max(...weights) - Math.min(...weights) <= 1, String(weights));
  t.equal(even.sizeLimits.missedBy, Math.max(...weights.map((weight) => Math.abs(weight - total / 5))));

  const centers = rows.filter((_, i) => i % 48 === 0);
  const alike = await fit(
    rows.map((row) => ({ ...row, w: 0.1 })),
    { centers, weight: 'w', maxSize: 5 },
  );
  t.strictSame(alike.labels, (await fit(rows, { centers, maxSize: 50 })).labels, 'equal weights are rows');

  const city = weighted.map((row, i) => (i === 0 ? { ...row, w: total } : row));
  const [heavy, ...others] = (
    await fit(city, { k: 4, weight: 'w', equalSizes: true, ...FAST })
  ).sizeLimits.weights.sort((a, b) => b - a);
  t.ok(
    heavy === total && others[0] - others[2] <= 1,
    'a row above the even share is a cluster, and the others are even',
  );

  const lumps = await fit(
    [
      [0, 4],
      [1, 4],
      [9, 3],
    ],
    { k: 2, weight: 2, maxSize: 6 },
  );
  t.match(lumps, { sizeLimits: { missedBy: 1 }, warnings: [/misses its size limit by a weight of 1\./] });
});

t.test('light rows make up for heavy ones that lie on a border', async (t) => {
  const towns = Array.from({ length: 3000 }, (_, i) => ({
    x: uniform(),
    y: uniform(),
    w: i % 250 ? 1 : 400,
  }));
  const share = (12 * 400 + 2988) / 6;
  for (const limits of [{ equalSizes: true }, { minSize: share - 5 }, { maxSize: share + 5 }]) {
    const { sizeLimits } = await fit(towns, { k: 6, weight: 'w', ...limits, ...FAST });
    t.equal(sizeLimits.missedBy, 0, `${Object.keys(limits)}: ${sizeLimits.weights}`);
  }
});

t.test('predict goes by the prices, and gives all copies of a row one cluster', async (t) => {
  const { model, labels } = await fit(rows, { k: 3, equalSizes: true, ...FAST });
  const stored = JSON.parse(JSON.stringify(model));
  t.strictSame((await predict(stored, rows)).labels, labels);
  t.notSame((await predict({ ...stored, prices: undefined }, rows)).labels, labels);

  const copies = [...new Array(9).fill([1]), [5], [6], [7]];
  const shared = await fit(copies, { k: 2, equalSizes: true });
  t.strictSame(shared.sizes, [6, 6]);
  const again = (await predict(shared.model, copies)).labels;
  t.equal(new Set(again.slice(0, 9)).size, 1);
  t.strictSame(again.slice(9), shared.labels.slice(9));
});

t.test('limits that cannot be met are refused before any clustering, with the arithmetic', async (t) => {
  const gappy = rows.map((row, i) => (i < 40 ? { ...row, x: null } : row));
  for (const [table, options, message] of [
    [rows, { k: 3, maxSize: 70 }, /3 × 70 = 210, but the table has 240 rows.*at least 4 clusters.* 80\./],
    [rows, { k: 3, minSize: 90 }, /3 × 90 = 270, but the table has 240 rows.*at most 2 clusters.* 80\./],
    [rows, { minSize: 241 }, /a cluster needs 241 rows/],
    [rows, { minSize: 90, maxSize: 100 }, /2 × 100 = 200.*3 × 90 = 270/],
    [rows, { maxK: 5, maxSize: 20 }, /5 × 20 = 100/],
    [rows, { minK: 5, minSize: 60 }, /5 × 60 = 300/],
    [rows, { minSize: 9, maxSize: 8 }, /least size, 9, is above the greatest, 8/],
    [rows, { maxSize: 2.5 }, /whole number of rows/],
    [rows, { shape: 'free', equalSizes: true }, /Free shapes.*cannot be limited/],
    [rows, { minSize: 0 }, /Invalid minSize/],
    [gappy, { k: 3, minSize: 70 }, /the table has 200 usable rows/],
    [
      weighted,
      { k: 3, weight: 'w', maxSize: 1000 },
      new RegExp(`3 × 1000 = 3000, but the rows weigh ${total}`),
    ],
    [
      [
        [0, 90],
        [1, 5],
        [2, 5],
      ],
      { k: 2, weight: 2, minSize: 20 },
      /one row alone has 90.*least size of 10\./,
    ],
    [weighted, { weight: 'w', maxSize: 39 }, /one row weighs 40/],
  ]) {
    const kinds = new Set();
    const wrap = (executor) => ({ run: (request) => kinds.add(request.kind) && executor.run(request) });
    await t.rejects(options.minSize === 0 ? fit(table, options) : fitRows(table, options, { wrap }), {
      code: 'invalid_option',
      message,
    });
    t.notOk(['load', 'sample', 'assign'].some((kind) => kinds.has(kind)));
  }
});
