import { drift, fit, nameClusters, predict } from 'pfkmeans';
import t from 'tap';
import { everyKind, stored } from '../support/every-kind.js';
import { blobs, nearestOf } from '../support/fit-rows.js';

const sum = (values) => values.reduce((a, b) => a + b, 0);
const costOf = async (model, rows) =>
  sum((await predict(model, rows)).distances.map((distance) => distance ** 2));
const isClose = (a, b) => a.flat().every((value, at) => Math.abs(value - b.flat()[at]) < 1e-9);

t.test('one iteration is the step of streaming k-means', async (t) => {
  const rows = blobs({ rows: 400, dims: 3, k: 4, apart: 1.5 });
  const first = await fit(rows.slice(0, 300), { k: 4 });
  const batch = rows.slice(300).map((row) => row.map((value) => value + 0.5));
  const labels = (await predict(first.model, batch)).labels;
  for (const decay of [1, 0.25, 0]) {
    const expected = first.centers.map((center, cluster) => {
      const own = batch.filter((_, row) => labels[row] === cluster);
      const earlier = decay * first.sizes[cluster];
      return center.map(
        (value, j) => (earlier * value + sum(own.map((row) => row[j]))) / (earlier + own.length),
      );
    });
    const next = await fit(batch, { from: first.model, update: true, decay, maxIter: 1, refine: false });
    t.ok(isClose(next.model.centers, expected), `decay ${decay}`);
    t.ok(
      isClose(
        next.model.seen.weights,
        first.sizes.map((size, cluster) => decay * size + next.sizes[cluster]),
      ),
    );
    t.strictSame([sum(next.model.seen.rows), next.refit.decay, next.warnings], [400, decay, []]);
  }
});

t.test('a single row moves one centre, in any kind of column', async (t) => {
  const rows = everyKind(151);
  const first = await fit(rows.slice(1), { k: 3, scale: 'auto' });
  const from = nameClusters(first.model, { 0: 'first' });
  const { model, labels, centers, columns } = await fit(rows.slice(0, 1), { from, update: true });
  t.strictSame([model.names, model.descriptions], [from.names, from.descriptions]);
  const [spend, size] = [columns.indexOf('spend'), first.sizes[labels[0]]];
  const expected = first.centers.map((center, cluster) =>
    cluster === labels[0] ? (size * center[spend] + rows[0].spend) / (size + 1) : center[spend],
  );
  t.ok(
    isClose(
      centers.map((center) => center[spend]),
      expected,
    ),
  );
  t.strictSame((await predict(stored(model), rows.slice(1), { details: true })).labels, first.labels);
  t.match(await drift(stored(model), everyKind(150, { seed: 2 })), { drifted: false, fitRows: 151 });
});

t.test('ten tenths end within 2% of the cost of one fit', async (t) => {
  for (const [distance, k, seed] of [
    ['euclidean', 8, 1],
    ['euclidean', 12, 2],
    ['cosine', 6, 3],
  ]) {
    const rows = blobs({ rows: 500, dims: 4, k, apart: 2, seed });
    let model;
    for (let tenth = 0; tenth < 10; tenth++) {
      const options = model ? { from: stored(model), update: true } : { k, distance };
      ({ model } = await fit(rows.slice(50 * tenth, 50 * tenth + 50), options));
    }
    const whole = await fit(rows, { k, distance });
    const [updated, once] = await Promise.all(
      [model, whole.model].map(async (own) =>
        distance === 'cosine' ? sum((await predict(own, rows)).distances) : costOf(own, rows),
      ),
    );
    t.ok(updated < 1.02 * once, `${distance}, k = ${k}: ${updated / once}`);
    t.equal(sum(model.seen.rows), 500);
  }
});

t.test('a poor first optimum is left, but not at the cost of a name', async (t) => {
  const line = (...middles) => middles.flatMap((middle) => [-1, 0, 1].map((step) => [middle + step]));
  const { model } = await fit(line(0, 100), { centers: [[-0.5], [1], [100]] });
  const batch = line(0, 100, 200, 200);
  const free = await fit(batch, { from: model, update: true });
  t.strictSame(
    free.centers
      .flat()
      .map(Math.round)
      .toSorted((a, b) => a - b),
    [0, 100, 200],
  );
  t.equal(nearestOf([0], free.centers), 0);
  t.match(free.warnings.join(), /now holds? other rows than before/);
  const kept = await fit(batch, { from: nameClusters(model, ['a', 'b', 'c']), update: true });
  t.equal(Math.round(kept.centers[2][0]), 150);
  t.match(kept.warnings.join(), /an update keeps those that have names/);
});

t.test('a model without sizes is refused with the cause, and a refit gives it some', async (t) => {
  const rows = blobs({ rows: 60, dims: 2, k: 2 });
  const { seen, ...older } = (await fit(rows, { k: 2 })).model;
  await t.rejects(fit(rows, { from: older, update: true }), {
    code: 'invalid_model',
    message: /how many rows each cluster has/,
  });
  t.strictSame((await fit(rows, { from: older })).model.seen, seen);
  await t.rejects(fit(rows, { update: true }), { message: /needs a model/ });
  await t.rejects(fit(rows, { from: { ...older, seen }, update: true, k: 3 }), {
    message: /^k cannot go with update/,
  });
});

t.test('a stored model with names and updates is applied, watched and updated again', async (t) => {
  const from = new URL('../fixtures/model-updated.json', import.meta.url);
  const rows = [10, 11, 80, 81].map((margin) => ({ margin: `${margin}%`, member: margin > 50 }));
  const { labels, names } = await predict(from, rows);
  t.strictSame(
    Array.from(labels, (label) => names[label]),
    ['thin', 'thin', 'fat', 'fat'],
  );
  t.match(await drift(from, rows), { drifted: false, fitRows: 24 });
  t.strictSame((await fit(rows, { from, update: true })).model.seen.rows, [14, 14]);
});
