import t from 'tap';
import { answerOf, fitRows } from '../support/fit-rows.js';
import { blob, box, ring, SHAPES, tableOf } from '../support/shapes.js';

const named = (rows) => rows.map(([x, y]) => ({ x, y }));
const fitShapes = (rows, options) => fitRows(rows, { shape: 'free', ...options });

t.test('rings around one point', async (t) => {
  const { rows } = tableOf({ parts: [ring(3, 0.08), ring(1, 0.08)], shares: [2, 1], size: 9000, noise: 0.1 });
  const result = await fitShapes(named(rows));
  const { clusters, silhouette, calinskiHarabasz, daviesBouldin, shapes } = result.evaluation;
  t.match(clusters, [
    { name: /^outer shape around cluster 1, x -/ },
    { name: /^inner shape within cluster 0, x -/ },
  ]);
  t.strictSame([silhouette, calinskiHarabasz, daviesBouldin], [null, null, null]);
  t.ok(shapes.separation > 0.5);
  for (const [cluster, radius] of [3, 1].entries()) {
    const { typicalRows, shape } = clusters[cluster];
    const points = typicalRows.map(({ row }) => rows[row]);
    t.ok(typicalRows.every(({ row }) => result.labels[row] === cluster));
    t.ok(
      points.every((point) => Math.abs(Math.hypot(...point) - radius) < 0.3),
      'typical rows are on the ring',
    );
    const angles = points.map(([x, y]) => Math.atan2(y, x)).sort((a, b) => a - b);
    const steps = angles.map((angle, i) => (angles[i + 1] ?? angles[0] + 2 * Math.PI) - angle);
    t.ok(Math.max(...steps) < 0.8 * Math.PI, 'and all round it');
    t.ok(
      shape.ranges.every(({ low, high }) => Math.abs(low + radius) < 0.15 && Math.abs(high - radius) < 0.15),
    );
    t.ok(Math.hypot(...result.centers[cluster]) < 0.3, 'the centre stays the mean');
  }
  t.equal(answerOf(await fitShapes(named(rows), { partitions: 5 })), answerOf(result));
});

t.test('hot spots are described by their dense rows', async (t) => {
  const spots = [
    [2, 3],
    [7, 8],
    [8, 1],
  ];
  const parts = [...spots.map((spot) => blob(spot, 0.08)), box(0, 0, 10, 10)];
  const { rows } = tableOf({ parts, shares: [1, 1, 1, 8], size: 4400 });
  const { evaluation, shape, k } = await fitShapes(named(rows));
  t.equal(k, 3);
  for (const { typicalRows, shape } of evaluation.clusters) {
    const points = typicalRows.map(({ row }) => rows[row]);
    const isNear = (spot, point) => Math.hypot(spot[0] - point[0], spot[1] - point[1]) < 0.3;
    const spot = spots.find((own) => points.every((point) => isNear(own, point)));
    t.ok(
      spot && shape.ranges.every(({ low, high }, j) => low < spot[j] && high > spot[j] && high - low < 0.6),
    );
  }
  const dense = evaluation.clusters.reduce((sum, own) => sum + own.shape.denseRows, 0);
  t.equal(dense + shape.scatteredRows, rows.length);
  t.equal(evaluation.shown.centers.length, k);
});

t.test('every shape has a name of its own', async (t) => {
  for (const title of [
    'two spirals',
    'linked rings',
    'a double helix',
    'bands',
    'a face',
    'hot spots on the globe',
  ]) {
    const names = (await fitShapes(tableOf(SHAPES[title]).rows)).evaluation.clusters.map(({ name }) => name);
    t.ok(names.length > 1 && new Set(names).size === names.length, title, { names });
    t.notMatch(names.join(), /average|no clear/);
  }
});

t.test('a cut through an even cloud has no separation', async (t) => {
  const { evaluation } = await fitShapes(tableOf({ parts: [box(0, 0, 1, 1)], size: 2000 }).rows, { k: 2 });
  t.ok(evaluation.shapes.separation < 0.3, `${evaluation.shapes.separation}`);
});
