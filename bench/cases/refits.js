import { sequence, streamOf } from '@pfkmeans/shared/numeric/random';
import { fit, predict } from 'pfkmeans';
import { printTable, verdict } from '../measure.js';
import { labelledSet, listLabelledSets } from '../tables.js';

export const title = 'A refit on the same rows, and ten updates beside one fit';

const TARGET = { excess: 0.02 };

const sum = (values) => values.reduce((a, b) => a + b, 0);

/** So that a tenth of the rows and all of them are clustered in one space. */
function standardised(rows) {
  const columns = rows[0].map((_, j) => rows.map((row) => row[j]));
  const means = columns.map((values) => sum(values) / rows.length);
  const deviations = columns.map(
    (values, j) => Math.sqrt(sum(values.map((value) => (value - means[j]) ** 2)) / rows.length) || 1,
  );
  return rows.map((row) => row.map((value, j) => (value - means[j]) / deviations[j]));
}

/** By how much the cost of all rows exceeds that of one fit, after a fit of a random tenth and an update with each other. */
async function excessOfUpdates(rows, k, seed, options) {
  const random = sequence(streamOf(seed, 'tenths'));
  const shuffled = rows
    .map((row) => [random(), row])
    .sort(([a], [b]) => a - b)
    .map(([, row]) => row);
  let model;
  for (let tenth = 0; tenth < 10; tenth++) {
    const batch = shuffled.filter((_, row) => row % 10 === tenth);
    ({ model } = await fit(batch, model ? { from: model, update: true, ...options } : { k }));
  }
  const { distances } = await predict(model, rows);
  return sum(distances.map((distance) => distance ** 2)) / (await fit(rows, { k })).cost - 1;
}

export async function run({ seed }) {
  const all = [];
  for (const { name, k } of listLabelledSets('real')) {
    const { source, options, rows: length, scaledRow } = labelledSet(name, 'real');
    const first = await fit(source, options);
    const again = await fit(source, { ...options, from: first.model });
    const rows = standardised(Array.from({ length }, (_, row) => scaledRow(row)));
    all.push({
      name,
      moved: again.labels.filter((label, row) => label !== first.labels[row]).length,
      updated: await excessOfUpdates(rows, k, seed),
      streamed: await excessOfUpdates(rows, k, seed, { refine: false, maxIter: 1 }),
    });
  }
  const percent = (share) => `${(100 * share).toFixed(1)}%`;
  printTable([
    ['', 'rows moved by a refit', 'cost after updates', 'by streaming alone'],
    ...all.map(({ name, moved, updated, streamed }) => [name, moved, percent(updated), percent(streamed)]),
  ]);
  const within = (way) => all.filter((each) => each[way] <= TARGET.excess).length;
  const moved = sum(all.map((each) => each.moved));
  const counts = `${within('updated')} of ${all.length} tables end within 2% of one fit, and ${within('streamed')} by streaming alone`;
  return [
    verdict(`${moved} rows moved in a refit on the same rows`, 0, moved === 0),
    verdict(counts, 'all', within('updated') === all.length),
  ].every(Boolean);
}
