import t from 'tap';
import { fitRows, randomSource } from '../../../../test/support/fit-rows.js';
import { mixture } from '../../../../test/support/mixtures.js';
import { clearestOf } from '../../dist/select/peaks.js';
import { checkOneAnswer } from '../kmeans/laws.js';

const { normal, uniform, below } = randomSource(11);
const table = (rows, dims, value) =>
  Array.from({ length: rows }, (_, i) => Array.from({ length: dims }, (_, j) => value(i, j)));

t.test('the k of a mixture is found, with high confidence and the best score', async (t) => {
  const MIXTURES = [
    { k: 3, dims: 2, perCluster: 30 },
    { k: 120, dims: 2, perCluster: 60 },
    { k: 12, dims: 5, sizes: 10, spreads: 4 },
    { k: 6, dims: 16, stretch: 3 },
    { k: 8, dims: 100, gap: 5 },
  ];
  for (const shape of MIXTURES) {
    const { k, pfk, kSearch } = await fitRows(mixture(shape).rows);
    const best = kSearch.candidates.reduce((a, b) => (b.score > a.score ? b : a));
    t.same(
      [k, best.k, kSearch.confidence, pfk.seedRows[0]],
      [shape.k, shape.k, 'high', 0],
      JSON.stringify(shape),
    );
  }
});

t.test('rows with no clusters give k = 1', async (t) => {
  const NOISE = {
    gaussian: table(3000, 4, normal),
    'a long gaussian': table(3000, 12, (_, j) => normal() * (j + 1)),
    uniform: table(20_000, 2, uniform),
    ratings: table(3000, 3, () => 1 + below(5)),
    'a line': table(500, 3, (i, j) => i * (j + 1)),
  };
  for (const [name, rows] of Object.entries(NOISE)) t.equal((await fitRows(rows)).k, 1, name);
});

t.test('Gaussians that overlap are told apart', async (t) => {
  const { k } = await fitRows(table(10_000, 6, (i, j) => normal() + (j === 0 ? 2.8 * (i % 2) : 0)));
  t.equal(k, 2);
});

t.test('clusters with long tails are not cut into core and halo', async (t) => {
  const rows = table(
    6000,
    2,
    (i, j) => 40 * (j === 0 ? i % 3 : (i % 6) >> 2) + normal() * (i % 7 < 2 ? 4 : 1),
  );
  t.equal((await fitRows(rows)).k, 5);
});

t.test('a small far cluster survives the sample, the search and the preparation', async (t) => {
  const { sizes, kSearch } = await fitRows(table(150_020, 3, (i) => normal() + (i < 150_000 ? 0 : 12)));
  t.same(sizes, [150_000, 20]);
  t.ok(kSearch.sampleRows < 35_000);
});

t.test('k does not depend on the units or the origin', async (t) => {
  const { rows } = mixture({ k: 9, dims: 3, sizes: 4 });
  for (const alter of [(x) => x * 1e-6, (x) => x * 1e6, (x) => x + 1e9]) {
    t.equal((await fitRows(rows.map((row) => row.map(alter)))).k, 9);
  }
  const withOutlier = [...rows, [1e12, 0, 0]];
  t.equal((await fitRows(withOutlier)).k, 9, 'an outlier is clipped');
  t.equal((await fitRows(withOutlier, { scale: 'none' })).k, 10, 'or is one more, without preparation');
});

t.test('nor do the seeds, on rows with many equal distances', async (t) => {
  const rows = table(600, 6, () => below(4));
  const [plain, tiny] = await Promise.all(
    [1, 1e-6].map((unit) => fitRows(rows.map((row) => row.map((x) => x * unit)))),
  );
  t.same(tiny.pfk.seedRows, plain.pfk.seedRows);
});

t.test('limits on k hold, and the confidence says when they bind', async (t) => {
  const { rows } = mixture({ k: 9, dims: 3 });
  t.match(await fitRows(rows, { minK: 5, maxK: 20 }), { k: 9, kSearch: { confidence: 'high' } });
  t.match(await fitRows(rows, { minK: 13 }), { k: 13, kSearch: { confidence: 'low', reason: /chosen 9/ } });
  const capped = await fitRows(rows, { maxK: 5 });
  t.ok(capped.k <= 5 && capped.kSearch.confidence === 'low');
  t.match(
    await fitRows(
      table(40, 2, () => 1),
      { minK: 2 },
    ),
    { k: 1, warnings: [/only 1 distinct row/] },
  );
  await t.rejects(fitRows(rows, { minK: 4, maxK: 3 }), { code: 'invalid_option' });
});

t.test('a handful of rows get the k of Pfk-means', async (t) => {
  const rows = [
    [1, 2],
    [1, 4],
    [1, 0],
    [10, 2],
    [10, 4],
    [10, 0],
  ];
  t.match(await fitRows(rows), { k: 2, sizes: [3, 3], kSearch: { confidence: 'low' } });
});

t.test('auto has one answer', async (t) => {
  await checkOneAnswer(t, mixture({ k: 6, dims: 4, sizes: 4, spreads: 3, gap: 2 }).rows, { runs: 2 });
});

t.test('under cosine, directions are found, and rows all around the origin do no harm', async (t) => {
  const rays = table(600, 4, (i, j) => (1 + (i % 7)) * (Number(j === i % 3) + normal() / 20));
  t.match(await fitRows(rays, { distance: 'cosine' }), { k: 3, preparation: { scale: 'none' } });
  const cloud = table(300, 3, normal);
  const { centers } = await fitRows([...cloud, ...cloud.map((row) => row.map((x) => -x))], {
    distance: 'cosine',
  });
  t.ok(centers.flat().every(Number.isFinite));
});

t.test('a second opinion that cuts a group in two does not win', async (t) => {
  const whole = { k: 10, separation: 8, leastSeparation: 6.8 };
  t.equal(clearestOf([whole, { k: 11, separation: 8, leastSeparation: 2 }]).k, 10);
  t.equal(clearestOf([whole, { k: 11, separation: 8, leastSeparation: 4 }]).k, 11);
});
