import { readFileSync } from 'node:fs';
import { fit, predict } from 'pfkmeans';
import t from 'tap';
import { everyKind, stored } from '../support/every-kind.js';
import { randomSource } from '../support/fit-rows.js';

const { uniform, normal } = randomSource(5);
const listOf = (length, make) => Array.from({ length }, (_, at) => make(at));
const meanOf = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
const detailed = (rows, options) => fit(rows, { ...options, details: true });
const detailsOf = async (model, rows) => (await predict(model, rows, { details: true })).details;

/** Cluster c lies along axis c, or all along the first if there are too few. `shared` is the columns' correlation. */
function gaussians({ sizes, spreads = [1, 1, 1], dims, apart, shared = 0 }) {
  const center = (c, j) => (sizes.length > dims ? (j === 0) * c * apart : (j === c) * apart * Math.SQRT1_2);
  const classes = sizes.flatMap((size, c) => listOf(size, () => c));
  const rows = classes.map((c) => {
    const common = Math.sqrt(shared) * normal();
    return listOf(dims, (j) => center(c, j) + spreads[c] * (common + Math.sqrt(1 - shared) * normal()));
  });
  return { rows, classes };
}

t.test('few rows of clean Gaussian clusters are flagged, old or new', async (t) => {
  for (const dims of [1, 10, 100]) {
    for (const [sizes, shared] of [
      [[700, 700, 700], 0],
      [[700, 700], 0.9],
      [[900, 40, 20], 0.5],
    ]) {
      const design = { sizes, spreads: [1, 2, 0.5], dims, apart: 200, shared };
      const { details, model } = await detailed(gaussians(design).rows, { k: sizes.length });
      const fresh = await detailsOf(model, gaussians(design).rows);
      const share = meanOf([...details.outlier, ...fresh.outlier]);
      t.ok(share < 0.01, `${sizes} x ${dims}: ${share}`);
    }
  }
});

t.test('a confidence is the share of such rows that are right', async (t) => {
  for (const dims of [2, 10, 30]) {
    for (const design of [
      { sizes: [2500, 2500], apart: 2.5 },
      { sizes: [4000, 1000], apart: 3 },
      { sizes: [2500, 2500], spreads: [1, 1.3], apart: 3 },
    ]) {
      const { rows, classes } = gaussians({ ...design, dims });
      const { labels, details } = await detailed(rows, { k: 2 });
      const flipped = meanOf(classes.map((own, row) => own !== labels[row])) > 0.5;
      const near = [...rows.keys()].filter((row) => Math.abs(details.confidence[row] - 0.8) < 0.1);
      const right = meanOf(near.map((row) => (classes[row] !== labels[row]) === flipped));
      const said = meanOf(near.map((row) => details.confidence[row]));
      t.ok(
        near.length > 150 && Math.abs(right - said) < 0.07,
        `${design.sizes} x ${dims}: ${said} for ${right}`,
      );
      t.ok(details.secondCluster.every((second, row) => second === 1 - labels[row]));
    }
  }
});

const shoppers = (count) =>
  listOf(count, (at) => ({
    age: Math.round([25, 60][at % 2] + [1, 6][at % 2] * normal()),
    income: Math.round([30_000, 90_000][at % 2] + 4000 * normal()),
    claims: at % 2 === 1 && uniform() < 0.2 ? 1 + Math.floor(3 * uniform()) : 0,
  }));

t.test('a score is unclipped, and relative to the own cluster', async (t) => {
  const { model } = await fit(shoppers(1000));
  const [young, old] = [
    { age: 25, income: 30_000, claims: 0 },
    { age: 60, income: 90_000, claims: 0 },
  ];
  const { outlier, outlierScore, outlierReason } = await detailsOf(model, [
    { ...young, age: 17 },
    { ...old, age: 68 },
    { ...old, income: 150_000 },
    { ...old, income: 1e12 },
    { ...young, claims: 1 },
    { ...young, claims: 40 },
    { ...old, age: null },
  ]);
  t.strictSame([...outlier], [1, 0, 1, 1, 0, 1, 0]);
  t.ok(outlierScore[3] > 1e6 * outlierScore[2]);
  t.match(outlierReason[3], /^income is 1000000000000 \(usually 8\d{4} to 9\d{4}\)$/);
  t.equal(outlierReason[1], '');
});

t.test('wild rows are outliers, with a cluster of their own or a dragged centre', async (t) => {
  for (const [options, count] of [
    [{ k: 1 }, 20],
    [{ k: 2 }, 20],
    [{ k: 3 }, 2],
    [{ k: 300 }, 1],
    [{}, 20],
  ]) {
    const rows = shoppers(2000).map((row, at) => (at < count ? { ...row, income: 9_999_999 } : row));
    const { details, oddestRows } = await detailed(rows, options);
    const first = oddestRows.slice(0, count);
    t.strictSame(
      new Set(first.map(({ row }) => row)),
      new Set(listOf(count, (at) => at)),
      JSON.stringify(options),
    );
    t.ok(
      first.every(
        ({ row, score, reason }) =>
          score === details.outlierScore[row] && reason === details.outlierReason[row],
      ),
    );
    t.match(first[0], { outlier: true, reason: /^income is 9999999 / });
    t.ok(meanOf(details.outlier.slice(count)) < 0.01);
  }
});

t.test('a large table lists its oddest rows, whatever their units', async (t) => {
  const [count, width] = [70_000, 32];
  const values = Float64Array.from(
    { length: count * width },
    (_, at) => normal() * (at % width === 0 ? 1e-3 : 1),
  );
  values[4321 * width] = 0.05;
  const { oddestRows } = await fit(values, { k: 3, width, maxIter: 2 });
  t.match(oddestRows[0], { row: 4321, outlier: true });
  t.equal(oddestRows.length, 20);
});

t.test("a reason speaks in the column's own terms", async (t) => {
  const rows = everyKind(1500);
  const { model, details } = await detailed(rows, { k: 3, scale: 'auto' });
  t.ok(meanOf(details.outlier) < 0.02);
  const usual = { ...rows[1], region: 'EU' };
  const changes = [{ joined: '01/02/1950' }, { hour: 20 }, { lat: -60 }, { region: 'Mars' }];
  const { outlierReason } = await detailsOf(
    model,
    changes.map((change) => ({ ...usual, ...change })),
  );
  t.match(outlierReason, [
    /^joined is 01\/02\/1950 \(usually 201\d-\d\d-\d\d to 201\d-/,
    /^hour is 20 \(usually around 0?[78]/,
    /^lat and lon are -60 and [\d.]+ \(usually around 4[78]\.\d+°N [12]\.\d+°E/,
    /^region is Mars \(not seen in the fit\)$/,
  ]);
});

t.test('a logged column has odd values at both ends, and cosine ignores length', async (t) => {
  const amounts = listOf(1000, () => ({ spend: 100 * Math.exp(normal()), age: 40 + 5 * normal() }));
  const logged = await detailed(amounts, { k: 1, log: ['spend'] });
  t.ok(meanOf(logged.details.outlier) < 0.01);
  t.strictSame([logged.details.secondCluster[0], logged.details.confidence[0]], [-1, 1]);
  const spends = [-20, 20, 900, 1e5].map((spend) => ({ spend, age: 40 }));
  t.strictSame([...(await detailsOf(logged.model, spends)).outlier], [1, 0, 0, 1]);

  const { model } = await fit(gaussians({ sizes: [300, 300], dims: 4, apart: 30 }).rows, {
    k: 2,
    distance: 'cosine',
  });
  const turned = [
    [2100, 0, 0, 0],
    [21, 0, 15, 0],
  ];
  t.strictSame([...(await detailsOf(model, turned)).outlier], [0, 1]);
});

t.test('a row is judged by its shape, and scattered rows are outliers', async (t) => {
  const rings = listOf(2000, (at) => {
    const [angle, radius] = [2 * Math.PI * uniform(), [1, 3][at % 2] + 0.08 * normal()];
    return { x: radius * Math.cos(angle), y: radius * Math.sin(angle) };
  });
  const ringed = await detailed(rings, { shape: 'free' });
  t.ok(meanOf(ringed.details.outlier) < 0.01);
  t.ok(ringed.details.secondCluster.every((second, row) => second === 1 - ringed.labels[row]));
  const probed = await detailsOf(
    ringed.model,
    [0, 1, 2, 3].map((x) => ({ x, y: 0 })),
  );
  t.strictSame([...probed.outlier], [1, 0, 1, 0]);
  t.ok(ringed.oddestRows.some(({ outlier }) => !outlier));
  for (const { outlier, reason } of ringed.oddestRows) t.equal(reason.startsWith('off its'), outlier, reason);
  const filled = await detailed([...rings, { x: null, y: 0 }], { shape: 'free', missing: 'mean' });
  t.equal(
    filled.details.outlierReason.at(-1).split(/[:;] /).sort().join(),
    "off its cluster's shape,x is empty,y is 0",
  );

  const spots = [
    [48.1, 11.3],
    [48.6, 11.9],
    [48.3, 12.5],
  ];
  const places = () => [
    ...listOf(900, (at) => ({
      lat: spots[at % 3][0] + 0.01 * normal(),
      lon: spots[at % 3][1] + 0.01 * normal(),
    })),
    ...listOf(3000, () => ({ lat: 48 + uniform(), lon: 11 + 1.7 * uniform() })),
  ];
  const { details, model } = await detailed(places());
  for (const { outlier, outlierReason } of [details, await detailsOf(stored(model), places())]) {
    t.ok(meanOf(outlier.slice(0, 900)) < 0.02);
    t.ok(meanOf(outlier.slice(900)) > 0.97);
    t.ok(outlierReason.slice(900).every((reason) => reason === '' || reason.startsWith('scattered')));
  }
});

t.test('a prediction gives the details of the fit, on any partitions', async (t) => {
  const mixed = everyKind(600, { gaps: 0.05 });
  const words = ['apple pear plum fruit juice', 'engine wheel brake motor tyre'].map((line) =>
    line.split(' '),
  );
  const texts = listOf(300, (at) => ({
    note: listOf(8, () => words[at % 2][Math.floor(5 * uniform())]).join(' '),
  }));
  const weighted = shoppers(500).map((row, at) => ({ ...row, count: at % 4 }));
  for (const [rows, options] of [
    [mixed, {}],
    [mixed, { k: 3 }],
    [texts, { k: 2, kinds: { note: 'text' } }],
    [weighted, { k: 2, weight: 'count' }],
    [gaussians({ sizes: [300, 100], dims: 2, apart: 4 }).rows, { k: 2, equalSizes: true }],
  ]) {
    const { details, model, oddestRows } = await detailed(rows, options);
    const plain = await fit(rows, { ...options, partitions: 7 });
    t.strictSame([plain.model, plain.oddestRows, plain.details], [model, oddestRows, undefined]);
    t.strictSame(await detailsOf(stored(model), rows), details, JSON.stringify(options));
  }
});

t.test('a model without sound norms is refused', async (t) => {
  const old = JSON.parse(readFileSync(new URL('../fixtures/model-v1.json', import.meta.url)));
  await t.rejects(detailsOf(old.model ?? old, [[1]]), {
    code: 'invalid_option',
    message: /Fit the table again/,
  });
  const { model } = await fit(shoppers(100), { k: 2 });
  t.equal(model.version, 1);
  model.norms.usualOf.pop();
  await t.rejects(detailsOf(model, shoppers(1)), { code: 'invalid_model', message: /norms/ });
});
