// In wide rows, the graph of nearest neighbours has a say in k.
import t from 'tap';
import { answerOf, fitRows, kernelNames, randomSource } from '../support/fit-rows.js';
import { wideGroups } from '../support/wide-groups.js';

const withClasses = ({ rows, labels }) =>
  rows.map((row, i) => ({ ...Object.fromEntries(row.map((x, j) => [`e${j}`, x])), truth: `g${labels[i]}` }));
const fit = (table, options, engine) => fitRows(withClasses(table), { label: 'truth', ...options }, engine);

/** Checks that an alternative is what a run with its k gives, and its nesting against the labels of that run. */
async function checkLevel(t, table, result, { k, sizes, nesting }) {
  const other = await fit(table, { k, scale: 'auto' });
  t.same(other.sizes, sizes);
  const [coarse, fine] = k < result.k ? [other, result] : [result, other];
  const counted = fine.sizes.map((size, own) => {
    const inside = coarse.sizes.map(() => 0);
    for (const [row, label] of fine.labels.entries()) if (label === own) inside[coarse.labels[row]]++;
    return { cluster: inside.indexOf(Math.max(...inside)), share: Math.max(...inside) / size };
  });
  t.same(nesting, counted);
}

const TOUCHING = { families: 1, groups: 30, rows: 900, dims: 24, axes: 8 };

t.test('more groups that touch than a sweep can reach, with a coarser level', async (t) => {
  const table = wideGroups(TOUCHING);
  const result = await fit(table);
  t.match(result.kSearch, { criterion: 'communities', structure: 'groups' });
  t.ok(result.k >= 27 && result.k <= 36, `k = ${result.k}`);
  t.ok(result.evaluation.ari > 0.6, `ARI ${result.evaluation.ari}`);
  await checkLevel(t, table, result, result.kSearch.alternatives[0]);
});

t.test('the same under cosine, whatever the lengths of the rows', async (t) => {
  const { rows, labels } = wideGroups({ ...TOUCHING, seed: 2 });
  const stretched = rows.map((row, i) => row.map((x) => x * (1 + (i % 7))));
  const { k, evaluation } = await fit({ rows: stretched, labels }, { distance: 'cosine' });
  t.ok(k >= 27 && k <= 36 && evaluation.ari > 0.6, `k = ${k}, ARI ${evaluation.ari}`);
});

t.test('families that stand apart are the answer, and the groups within them are offered', async (t) => {
  const table = wideGroups({ ...TOUCHING, families: 3, groups: 24 });
  const result = await fit(table);
  const [finer] = result.kSearch.alternatives;
  t.equal(result.k, 3);
  t.ok(finer.k >= 20 && finer.nesting.every(({ share }) => share > 0.9));
  await checkLevel(t, table, result, finer);
});

t.test('large flat groups stay whole, though neighbours would stay together in their pieces', async (t) => {
  for (const groups of [2, 3]) {
    const { k, evaluation } = await fit(wideGroups({ families: groups, groups, rows: 450, axes: 2 }));
    t.same([k, evaluation.ari], [groups, 1]);
  }
});

t.test('one Gaussian in 100 columns is one cluster', async (t) => {
  const { normal } = randomSource(4);
  const { k } = await fitRows(Array.from({ length: 600 }, () => Array.from({ length: 100 }, normal)));
  t.equal(k, 1);
});

t.test('columns of vectors that never vary do not get the others scaled', async (t) => {
  const { rows, labels } = wideGroups({ families: 2, groups: 2, rows: 120, dims: 64 });
  const idle = rows.map(([first, ...others]) => [first * 1e-9, ...others]);
  const { preparation } = await fit({ rows: idle, labels });
  t.notOk(preparation.columns.some(({ steps }) => steps.includes('scale')));
});

t.test('topics of texts, the same for any partitions, threads and kernel', async (t) => {
  const { below } = randomSource(5);
  const word = (topic) => `${String.fromCharCode(97 + topic)}${'aeiouyaa'[below(6)]}rk`;
  const rows = Array.from({ length: 480 }, (_, i) => ({
    message: [i % 24, i % 24, i % 24, i % 24, below(24)].map(word).join(' '),
    truth: `g${i % 24}`,
  }));
  const results = [];
  for (const [i, kernel] of kernelNames().entries())
    results.push(await fitRows(rows, { label: 'truth', partitions: 1 + 2 * i }, { kernel, threads: 1 + i }));
  const [{ k, kSearch, evaluation }] = results;
  t.equal(kSearch.criterion, 'communities');
  t.ok(k >= 24 && k <= 26 && evaluation.ari > 0.95, `k = ${k}, ARI ${evaluation.ari}`);
  t.equal(new Set(results.map(answerOf)).size, 1);
});

t.test('other units do not choose among the equally near neighbours of ratings', async (t) => {
  const { rows, labels } = wideGroups(TOUCHING);
  const largest = Math.max(...rows.flat().map(Math.abs));
  const [plain, scaled] = await Promise.all(
    [1, 3.7e-6].map((unit) => {
      const ratings = rows.map((row) => row.map((x) => unit * Math.round(20 + (8 * x) / largest)));
      return fit({ rows: ratings, labels });
    }),
  );
  t.equal(plain.kSearch.criterion, 'communities');
  t.same(scaled.labels, plain.labels);
});
