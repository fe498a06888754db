// A gap costs no row, and makes no cluster.
import { fit, predict } from 'pfkmeans';
import t from 'tap';
import { ari } from '../../bench/ari.js';
import { answerOf, fitRows, kernelNames, randomSource } from '../support/fit-rows.js';

const { normal, uniform, below } = randomSource(5);
const NAMES = ['width', 'height', 'depth', 'mass'];
/** Any one column tells the three groups apart. */
const CENTERS = [
  [10, 60, 30, 90],
  [30, 20, 50, 70],
  [50, 40, 10, 50],
];
const labels = Array.from({ length: 600 }, (_, i) => i % 3);
const whole = labels.map((group) =>
  Object.fromEntries(NAMES.map((name, j) => [name, CENTERS[group][j] + 2 * normal()])),
);
const without = (rows, isGap) =>
  rows.map((row, i) =>
    Object.fromEntries(Object.entries(row).map(([name, value]) => [name, isGap(name, i) ? null : value])),
  );
const kept = labels.map(() => NAMES[below(4)]);
const holed = without(whole, (name, i) => name !== kept[i] && uniform() < 0.45);
const mean = (values) => values.reduce((sum, value) => sum + value) / values.length;

t.test('a row is placed by the values that it has, however k is found', async (t) => {
  for (const options of [{}, { k: 3, missing: 'auto' }, { k: 3, scale: 'auto', runs: 2 }]) {
    const found = await fit(holed, options);
    t.same([found.k, found.skippedRows, ari(labels, [...found.labels])], [3, 0, 1], JSON.stringify(options));
    const again = await predict(JSON.parse(JSON.stringify(found.model)), holed);
    t.same([again.labels, again.distances], [found.labels, found.distances]);
  }
});

t.test('a centre is the mean of the values that are there', async (t) => {
  const { centers, labels: found, evaluation } = await fit(holed);
  for (const [j, name] of NAMES.entries()) {
    const meanIn = (isOwn) => mean(holed.flatMap((row, i) => (isOwn(i) ? (row[name] ?? []) : [])));
    const wanted = [...centers.keys()].map((cluster) => meanIn((i) => found[i] === cluster));
    t.ok(
      centers.every((center, cluster) => Math.abs(center[j] - wanted[cluster]) < 1e-9),
      name,
    );
    t.ok(Math.abs(evaluation.columnMeans[j] - meanIn(() => true)) < 1e-9);
  }
});

t.test('a model of complete rows places new rows that have gaps', async (t) => {
  const { model, labels: found } = await fit(whole);
  t.same((await predict(model, holed)).labels, found);
});

t.test('only a row with no value is skipped', async (t) => {
  const rows = without(holed, (_, i) => i === 7).map((row, i) => ({ id: i, ...row }));
  const found = await fit(rows);
  t.same([found.skippedRows, found.labels[7]], [1, -1]);
  t.ok(found.warnings.includes('Skipped 1 row that has no value in any column in use.'));
  t.same((await predict(found.model, rows)).labels, found.labels);
});

t.test('the rows that lack the same columns are no cluster', async (t) => {
  const rows = without(whole, (name, i) => i < 240 && name !== 'width');
  t.equal(ari(labels, (await fitRows(rows)).labels), 1);
  const plain = labels.map(() => ({ width: normal(), height: 9 * normal(), depth: normal() }));
  t.equal((await fitRows(without(plain, (name, i) => i < 240 && name !== 'width'))).k, 1);
});

t.test('a group that lacks a column is not divided by what its neighbours have there', async (t) => {
  const rows = labels.map((group) => ({
    width: 10 * group + normal(),
    height: normal(),
    income: group === 1 ? null : 50 + 20 * group + normal(),
  }));
  const found = await fitRows(rows);
  t.ok(found.k === 3 && ari(labels, found.labels) > 0.97);
});

t.test('the answer is the same for any partitions, threads and kernel', async (t) => {
  const rows = holed.map((row, i) => ({
    ...row,
    spend: uniform() < 0.2 ? null : Math.exp(labels[i] + normal()),
    plan: uniform() < 0.2 ? null : 'abc'[uniform() < 0.8 ? labels[i] : below(3)],
  }));
  const answers = [];
  for (const [i, kernel] of kernelNames().entries())
    answers.push(answerOf(await fitRows(rows, { partitions: 1 + 6 * i }, { kernel, threads: 1 + i })));
  t.equal(new Set(answers).size, 1);
});
