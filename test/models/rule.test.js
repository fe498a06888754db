import { fit, predict } from 'pfkmeans';
import t from 'tap';
import { blobs, kernelNames, square } from '../support/fit-rows.js';
import { refitRows } from '../support/fit-through.js';
import * as book from '../support/textbook.js';

const points = blobs({ rows: 900, dims: 3, k: 6, apart: 2 });
const rows = points.map(([x, y, z], i) => ({ x, y, z, side: x > 0 ? 'right' : 'left', name: `n${i}` }));
const { model: plain } = await fit(rows, { k: 6 });
const cells = plain.scaledCenters;

const JOINED = { cellClusters: [1, 0, 2, 0, 1, 1], centers: plain.centers.slice(0, 3) };
const PRICED = { prices: [6, 0, -2, 1.5, 0, -4] };
/** An update with no iterations describes the rows under the model's own rule. */
const AS_IT_IS = { label: 'side', update: true, maxIter: 0 };
const RULES = { 'joined cells': JOINED, prices: PRICED, 'prices and joined cells': { ...JOINED, ...PRICED } };

for (const [name, rule] of Object.entries(RULES)) {
  t.test(name, async (t) => {
    const seen = { rows: (rule.centers ?? cells).map(() => 0), weights: cells.map(() => 0) };
    const model = { ...plain, version: 3, metric: null, baseline: undefined, seen, ...rule };
    const cellOf = (point) => {
      const costs = cells.map((center, cell) => square(point, center) + (rule.prices?.[cell] ?? 0));
      return costs.indexOf(Math.min(...costs));
    };
    const labels = points.map((point) => rule.cellClusters?.[cellOf(point)] ?? cellOf(point));
    const squares = points.map((point) => square(point, cells[cellOf(point)]));
    const members = model.centers.map((_, cluster) => points.filter((_, i) => labels[i] === cluster));
    const centers = rule.cellClusters ? members.map(book.meanRow) : cells;
    const nearest = (await predict(plain, rows)).labels;
    t.ok(labels.filter((label, i) => label !== nearest[i]).length > 50, 'the rule matters');

    const { answer } = await refitRows(rows, model, AS_IT_IS, { threads: 1 });
    const { evaluation } = answer;
    t.strictSame([answer.labels, answer.distances], [labels, squares.map(Math.sqrt)], 'labels');
    t.strictSame(
      answer.sizes,
      members.map(({ length }) => length),
    );
    book.near(t, answer.cost, book.sum(squares), 'cost');
    book.near(t, answer.centers, centers, 'centres');
    book.near(
      t,
      evaluation.ari,
      book.ari(
        rows.map(({ side }) => side),
        labels,
      ),
      'ARI',
    );
    book.near(
      t,
      evaluation.clusters.map(({ spread }) => spread),
      members.map((own, cluster) => book.mean(own.map((point) => book.euclidean(point, centers[cluster])))),
      'spreads',
    );
    if (rule.cellClusters) {
      t.equal(evaluation.silhouette, null);
      t.ok(
        evaluation.clusters.every(({ typicalRows }, c) => typicalRows.every(({ row }) => labels[row] === c)),
        'typical rows',
      );
    } else {
      book.near(t, evaluation.silhouette, book.silhouette(points, labels), 'silhouette');
      book.near(t, evaluation.calinskiHarabasz, book.calinskiHarabasz(points, labels), 'Calinski-Harabasz');
      book.near(t, evaluation.daviesBouldin, book.daviesBouldin(points, labels), 'Davies-Bouldin');
      t.strictSame(
        evaluation.clusters.map(({ typicalRows }) => squares[typicalRows[0].row]),
        members.map((_, cluster) => Math.min(...squares.filter((_, i) => labels[i] === cluster))),
        'typical rows',
      );
    }
    t.strictSame(
      answer.sample.clusters,
      answer.sample.rows.map((row) => labels[row]),
      "the report's sample",
    );
    t.equal(answer.farthest[0].row, squares.indexOf(Math.max(...squares)));
    t.ok(
      answer.farthest.every(({ row, cluster }) => cluster === labels[row]),
      'the farthest rows',
    );

    t.match(answer.model, { version: 3, prices: rule.prices, cellClusters: rule.cellClusters });
    const predicted = await predict(JSON.parse(JSON.stringify(answer.model)), rows);
    t.strictSame([[...predicted.labels], [...predicted.distances]], [labels, answer.distances], 'predict');

    const check = async (how, options, engine) => {
      const other = await refitRows(rows, model, { ...AS_IT_IS, ...options }, engine);
      t.ok(JSON.stringify(other.answer) === JSON.stringify(answer), how);
    };
    for (const kernel of kernelNames()) await check(kernel, {}, { kernel, threads: 2 });
    for (const partitions of [2, 37]) await check(`${partitions} partitions`, { partitions });
    await check('a cache smaller than the data', {}, { cacheBytes: 20_000 });
  });
}

t.test('a tie in price goes to the first cell', async (t) => {
  const { model } = await fit([[0], [4]], { centers: [[0], [4]] });
  const priced = { ...model, version: 3, metric: null, prices: [8, 0] };
  t.strictSame([...(await predict(priced, [[0.9], [1], [1.1]])).labels], [0, 0, 1]);
});

t.test('a model from which a program has removed centres still predicts', async (t) => {
  const fewer = { ...plain, centers: plain.centers.slice(0, 2), scaledCenters: cells.slice(0, 2) };
  t.strictSame([...(await predict(fewer, cells.slice(0, 2))).labels], [0, 1]);
});

t.test('a rule that does not add up is refused', async (t) => {
  const third = { ...plain, version: 3, metric: null };
  for (const [model, message] of [
    [{ ...plain, ...PRICED }, /prices, which version 1 does not have/],
    [{ ...third, prices: [1] }, /prices has 1 entries, but scaledCenters has 6/],
    [{ ...third, ...JOINED, cellClusters: [0, 1, 2] }, /cellClusters has 3 entries/],
    [{ ...third, ...JOINED, cellClusters: [0, 0, 0, 1, 1, 3] }, /each cluster from 0 to 2/],
  ])
    await t.rejects(predict(model, rows), { code: 'invalid_model', message });
});
