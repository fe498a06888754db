import { fit, nameClusters, predict } from 'pfkmeans';
import t from 'tap';
import { everyKind, stored } from '../support/every-kind.js';
import { blobs, randomSource } from '../support/fit-rows.js';
import { shoppers } from '../support/shoppers.js';

const mixed = blobs({ rows: 800, dims: 3, k: 5, apart: 1.5 }).map(([a, b, c], i) => ({
  id: i + 1,
  a: i % 13 ? a : null,
  b: Math.exp(b),
  plan: i % 17 ? ['basic', 'plus', 'pro'][Math.abs(Math.round(c)) % 3] : null,
}));

/** `size` rows around each of some points. */
function around(points, size = 60, seed = 1) {
  const { normal } = randomSource(seed);
  return points.flatMap(([x, y]) =>
    Array.from({ length: size }, () => ({ x: x + normal(), y: y + normal() })),
  );
}
const CORNERS = [
  [0, 0],
  [20, 0],
  [0, 20],
];
const plain = await fit(around(CORNERS), { centers: CORNERS });
const named = nameClusters(plain.model, ['origin', 'east', 'north']);

t.test('on the same rows nothing moves', async (t) => {
  for (const [rows, options, expected] of [
    [shoppers(600).rows, {}, { preparation: { learntMetric: true } }],
    [everyKind(240, { gaps: 0.05 }), { columnWeights: { spend: 2 } }, { model: { version: 3 } }],
    [mixed, { k: 5, categorical: 'onehot', missing: 'mean', scale: 'standard', log: 'b' }, { rows: 800 }],
    [mixed, { k: 4, categorical: 'onehot', distance: 'cosine' }, { model: { version: 1 } }],
    [mixed, { k: 'pfk', scale: 'minmax' }, { converged: true }],
    [mixed, { k: 9, maxIter: 1, init: 'random', refine: false, weight: 'b' }, { converged: false }],
  ]) {
    const first = await fit(rows, options);
    t.match(first, expected);
    const again = await fit(rows, { from: stored(first.model) });
    const parts = ({ labels, distances, centers, cost, columns, model, preparation }) =>
      stored([
        [...labels],
        [...distances],
        centers,
        cost,
        columns,
        model.scaledCenters,
        model.features,
        model.seen,
        preparation,
      ]);
    t.strictSame(parts(again), parts(first), JSON.stringify(options));
    t.match(again.refit, {
      earlierK: first.k,
      earlierCost: first.cost,
      moves: { rows: first.rows, movedRows: 0 },
    });
    if (options.k === undefined) t.match(again.refit.kReason, `also chooses k = ${first.k}.`);
  }
});

t.test('on other rows the centres move, and the preparation and the numbers stay', async (t) => {
  const { model } = await fit(mixed, { k: 6, categorical: 'onehot', missing: 'mean', scale: 'standard' });
  const later = mixed
    .slice(0, 500)
    .map(({ plan, b, a }) => ({ plan, extra: b, b, a: a === null ? a : a + 1 }));
  const before = await predict(model, later);
  const answer = await fit(later, { from: model });
  t.strictSame(answer.model.features, model.features);
  t.strictSame(answer.ignoredColumns, [{ name: 'extra', reason: 'excluded' }]);
  t.ok(answer.cost < answer.refit.earlierCost);
  t.strictSame((await predict(answer.model, later)).labels, answer.labels);

  const { moves } = answer.refit;
  for (const { from, to, rows } of moves.flows)
    t.equal(answer.labels.filter((label, row) => label === to && before.labels[row] === from).length, rows);
  t.equal(moves.rows, 500);
  t.equal(moves.movedRows, answer.labels.filter((label, row) => label !== before.labels[row]).length);
  t.ok(moves.movedRows > 0 && moves.movedRows < 100);
});

t.test('a cluster keeps its number and its name, whatever its size becomes', async (t) => {
  const refit = await fit([...around([[1, 20]], 90), ...around([[19, 0]], 30)], { from: named });
  t.strictSame([refit.sizes, refit.names, refit.model.names], [[0, 30, 90], named.names, named.names]);
  t.strictSame(refit.centers[0], plain.centers[0]);
  t.match(refit.warnings.join(), 'No row is in cluster 0.');
});

t.test('a new group calls for another k, which leaves the others as they are', async (t) => {
  const rows = [...around([[20, 20]], 200), ...around(CORNERS, 60, 2)];
  const same = await fit(rows, { from: named });
  t.match(same, { k: 3, refit: { betterK: 4 } });
  t.match(same.warnings.join(), /Most rows of "\w+" have changed/);
  for (const k of [4, 'auto']) {
    const more = await fit(rows, { from: named, k });
    t.strictSame(
      [more.sizes, more.names],
      [
        [60, 60, 60, 200],
        ['origin', 'east', 'north', null],
      ],
    );
    t.strictSame([more.refit.betterK, more.refit.moves.movedRows], [undefined, 200]);
  }
});

t.test('where one group has gone and another has come, a k takes the better clusters', async (t) => {
  const rows = around([
    [0, 0],
    [20, 0],
    [40, 0],
  ]);
  const kept = await fit(rows, { from: named });
  t.strictSame(kept.sizes, [60, 120, 0]);
  t.match(
    kept.warnings.join(),
    /other clusters would fit these rows at a cost that is 9\d% lower. To take those, say --k 3/,
  );
  for (const k of [3, 'auto']) {
    const taken = await fit(rows, { from: named, k });
    t.strictSame(
      [taken.sizes, taken.names],
      [
        [60, 60, 60],
        ['origin', 'east', null],
      ],
    );
  }
});

t.test('free shapes keep their names when a group comes or goes', async (t) => {
  const first = await fit(around(CORNERS, 100), { shape: 'free' });
  const from = nameClusters(first.model, ['a', 'b', 'c']);
  for (const points of [[...CORNERS, [60, 60]], CORNERS.slice(0, 2)]) {
    const { names, labels } = await fit(around(points, 100, 2), { from });
    t.strictSame([names, labels.slice(0, 200)], [from.names, first.labels.slice(0, 200)]);
  }
});

t.test('rows in another unit are warned of, and fresh ones are not', async (t) => {
  const fresh = around(CORNERS, 60, 2);
  const inCents = ({ x, y }) => ({ x: 100 * x, y });
  for (const update of [false, true]) {
    t.strictSame((await fit(fresh, { from: named, update })).warnings, []);
    for (const rows of [fresh.map(inCents), fresh.slice(60, 65).map(inCents), [...fresh, inCents(fresh[60])]])
      t.match((await fit(rows, { from: named, update })).warnings.join(), 'Values of "x" lie far outside');
  }
});

t.test('a far row in an update gets a cluster only in plain k-means, as in one fit', async (t) => {
  const [earlier, batch] = [around(CORNERS), [...around(CORNERS, 60, 2), { x: 2000, y: 0 }]];
  const leastAfter = async (from) => Math.min(...(await fit(batch, { from, update: true })).model.seen.rows);
  t.equal(await leastAfter((await fit(earlier)).model), 120);
  t.equal(await leastAfter(named), 120, 'nor where every cluster has a name');
  t.equal(await leastAfter(plain.model), Math.min(...(await fit([...earlier, ...batch], { k: 3 })).sizes));
});

t.test('with fewer clusters the names follow their rows', async (t) => {
  const fewer = await fit(
    around([
      [0, 0],
      [0, 20],
    ]),
    { from: named, k: 2 },
  );
  t.strictSame([fewer.names, fewer.labels[0], fewer.labels[60]], [['origin', 'north'], 0, 1]);
  t.equal(fewer.refit.moves.movedRows, 0, 'a new number is no move');
  t.match(fewer.warnings.join(), /No cluster carries on "east".*cluster 2 is now 1/);
});

t.test('size limits hold again, unless others are given', async (t) => {
  const uneven = (seed) => [...around([[0, 0]], 70, seed), ...around([[6, 0]], 30, seed + 1)];
  const first = await fit(uneven(1), { k: 2, equalSizes: true });
  t.strictSame((await fit(uneven(1), { from: first.model })).labels, first.labels);
  t.strictSame((await fit(uneven(5), { from: first.model })).sizes, [50, 50]);
  t.strictSame((await fit(uneven(5), { from: first.model, maxSize: 60 })).sizes.toSorted(), [40, 60]);
});

t.test('cells that the model does not know are named', async (t) => {
  const rows = everyKind(150);
  const { model } = await fit(rows, { k: 3, scale: 'auto' });
  const later = rows.map((row, i) => (i < 15 ? { ...row, region: 'LATAM', service: 'Meh' } : row));
  const warnings = (await fit(later, { from: model })).warnings.join('\n');
  t.match(warnings, 'Column "region" holds "LATAM" in 15% of its values');
  t.match(warnings, 'cannot read 15 of the cells of column "service"');
});

t.test('what the model has settled is refused, and so is a table that lacks a column', async (t) => {
  const rows = around(CORNERS);
  for (const [options, message] of [
    [{ scale: 'standard' }, /^scale cannot go with from/],
    [{ columns: 'x' }, /^columns cannot go with from/],
    [{ shape: 'free' }, /^shape cannot go with from/],
    [{ k: 'pfk' }, /k must be a number or auto/],
    [{ weight: 'x' }, /clusters "x", so it cannot be the weight/],
    [{ decay: 0.5 }, /decay: only an update has one/],
    [{ from: undefined, centers: named }, /this is a model, so give it as from/],
    [{ from: { format: 'other' } }, /The option from is not a pfkmeans model/],
  ])
    await t.rejects(fit(rows, { from: named, ...options }), { message }, String(message));
  await t.rejects(fit([{ x: 1 }], { from: named }), { code: 'missing_column' });
  t.match((await fit(rows, { from: named, init: 'random' })).warnings, [
    /From a model, the start random has no effect/,
  ]);
});
