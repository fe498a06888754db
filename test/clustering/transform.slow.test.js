import { NONE } from '@pfkmeans/shared/numeric/rows';
import { identityTransform, transformRows } from '@pfkmeans/shared/numeric/transform';
import { fit, predict } from 'pfkmeans';
import t from 'tap';
import { kernelNames, nearestOf } from '../support/fit-rows.js';
import { everyStep, fitThrough, skewedRows } from '../support/fit-through.js';

const NAMES = ['a', 'b', 'c', 'd', 'e'];
const rows = skewedRows(1500);
const OPTIONS = { k: 4, weight: 'weight', label: 'kind', maxIter: 8 };
const CASES = {
  'every step': [everyStep(), OPTIONS],
  'no metric': [{ ...everyStep(), metric: NONE }, OPTIONS],
  'filled gaps and cosine': [everyStep(), { ...OPTIONS, missing: 'mean', distance: 'cosine' }],
};

const close = (a, b) => Math.abs(a - b) <= 1e-11 * Math.max(1, Math.abs(b));
const allClose = (a, b) => a.length === b.length && a.every((value, j) => close(value, b[j]));
const sum = (items, term) => items.reduce((total, item) => total + term(item), 0);
const meanOf = (items, term) =>
  sum(items, (item) => item.weight * term(item)) / sum(items, ({ weight }) => weight);
const meansOf = (items, field) => NAMES.map((_, j) => meanOf(items, (item) => item[field][j]));
const deviationsOf = (items, field) =>
  meansOf(items, field).map((mean, j) => Math.sqrt(meanOf(items, (item) => (item[field][j] - mean) ** 2)));

for (const [name, [transform, options]] of Object.entries(CASES)) {
  await t.test(name, async (t) => {
    const { answer, views } = await fitThrough(rows, transform, options, { threads: 1 });
    const { centers, evaluation, labels, model, sample, farthest } = answer;
    const through = (values, steps) => [...transformRows(steps, Float64Array.from(values))];
    const all = rows.map((row, i) => {
      const values = NAMES.map((column, j) => row[column] ?? model.features[j].fill);
      return { ...row, values, columns: through(values, { ...transform, metric: NONE }), cluster: labels[i] };
    });
    const kept = all.filter(({ cluster }) => cluster >= 0);
    const members = centers.map((_, c) => kept.filter(({ cluster }) => cluster === c));

    t.equal(views.indexOf(views.at(-1)), views.length - 1, "the job's view is never left");
    t.ok(
      kept.every(
        ({ values, cluster }) => nearestOf(through(values, transform), model.scaledCenters) === cluster,
      ),
      'rows go to the nearest centre',
    );
    t.ok(
      centers.every((center, c) => allClose(center, meansOf(members[c], 'values'))),
      'centres are means of rows as read',
    );
    t.ok(allClose(evaluation.columnMeans, meansOf(kept, 'values')));
    t.ok(allClose(evaluation.columnDeviations, deviationsOf(kept, 'values')));
    for (const { name, center } of evaluation.classes)
      t.ok(
        allClose(
          center,
          meansOf(
            kept.filter(({ kind }) => kind === name),
            'values',
          ),
        ),
        `class ${name}`,
      );

    // The wild value in the first column is left out of that column's figures.
    const usual = (of, some) =>
      of(some, 'columns').with(
        0,
        of(
          some.filter(({ a }) => a < 1e9),
          'columns',
        )[0],
      );
    const [means, deviations] = [usual(meansOf, kept), usual(deviationsOf, kept)];
    for (const [c, { traits }] of evaluation.clusters.entries()) {
      const sizes = usual(meansOf, members[c]).map((mean, j) => Math.abs(mean - means[j]) / deviations[j]);
      t.ok(
        traits.length > 0 &&
          traits.every((trait) => close(trait.deviations, sizes[NAMES.indexOf(trait.column)])),
        'traits',
      );
    }

    t.ok(
      sample.values.every((line, j) =>
        line.every((value, i) => Math.abs(value - all[sample.rows[i]].values[j]) < 1e-2),
      ),
      'sample',
    );
    const cells = farthest.flatMap(({ row, cluster, columns }) =>
      columns.map((column) => ({ row, cluster, ...column, j: NAMES.indexOf(column.name) })),
    );
    t.ok(
      cells.length > 0 &&
        cells.every(
          ({ row, cluster, j, value, center }) =>
            value === all[row].values[j] && center === centers[cluster][j],
        ),
      'farthest',
    );

    const predicted = await predict(JSON.parse(JSON.stringify(model)), rows);
    t.strictSame([[...predicted.labels], [...predicted.distances]], [labels, answer.distances], 'predict');

    const check = async (how, more, engine) =>
      t.ok(
        JSON.stringify((await fitThrough(rows, transform, { ...options, ...more }, engine)).answer) ===
          JSON.stringify(answer),
        how,
      );
    for (const kernel of kernelNames()) await check(kernel, {}, { kernel, threads: 3 });
    for (const partitions of [7, 256])
      await check(`${partitions} partitions`, { partitions }, { threads: 2 });
    await check('a cache smaller than the data', {}, { cacheBytes: 150_000 });
  });
}

t.test('the result lists the steps that change a column', async (t) => {
  const { answer } = await fitThrough(rows, everyStep(), OPTIONS);
  t.strictSame(answer.preparation, {
    scale: 'auto',
    columns: [
      { name: 'a', steps: ['clip', 'scale'], high: 12 },
      { name: 'b', steps: ['log', 'scale'], logShift: 0 },
      { name: 'c', steps: ['clip'], low: -2 },
      { name: 'd', steps: ['log', 'scale'], logShift: 0.5 },
      { name: 'e', steps: [] },
    ],
    learntMetric: true,
  });
  t.match(answer.model, { version: 2, scale: 'auto' });
});

t.test('a model that version 1 can hold is written so, without the word auto', async (t) => {
  const modelOf = async (table) => (await fit(table, { k: 2, scale: 'auto' })).model;
  t.match(await modelOf([[0], [1], [8], [9]]), { version: 1, scale: /^(none|standard)$/, metric: undefined });
});

t.test('under cosine, a row that the transform takes to 0 is skipped and counts in no mean', async (t) => {
  const transform = identityTransform(2);
  transform.low.fill(0);
  const { answer } = await fitThrough(
    [
      { x: 4, y: -2 },
      { x: -1, y: 3 },
      { x: -7, y: -9 },
      { x: 6, y: 0 },
    ],
    transform,
    { k: 2, distance: 'cosine' },
  );
  t.strictSame(answer.labels, [0, 1, -1, 0]);
  t.strictSame(answer.centers, [
    [5, -1],
    [-1, 3],
  ]);
});
