import t from 'tap';
import { ROW_SPAN } from '../../packages/engine/dist/select/tuning/parameters.js';
import { answerOf, blobs, fitRows, nearestOf } from '../support/fit-rows.js';

const wide = (k, more) => blobs({ rows: 120, dims: ROW_SPAN.leastColumns, k, apart: 0.6, ...more });

async function onAllColumns(t, ...job) {
  const { restore } = t.intercept(ROW_SPAN, 'mostRows', { value: 0 });
  return fitRows(...job).finally(restore);
}

for (const [name, rows, options, k] of [
  ['groups', wide(4), {}, 4],
  ['groups far from the origin', wide(3).map((row) => row.map((value) => value + 1e7)), {}, 3],
  ['groups with every row twice', wide(3, { rows: 60 }).flatMap((row) => [row, row]), {}, 3],
  ['groups under cosine', wide(5), { distance: 'cosine' }, 5],
]) {
  t.test(`the search in the span of the rows finds what it finds on all columns: ${name}`, async (t) => {
    const job = [rows, { scale: 'none', ...options }];
    const [spanned, whole] = [await fitRows(...job), await onAllColumns(t, ...job)];
    t.strictSame([spanned.k, whole.k], [k, k]);
    t.strictSame(spanned.labels, whole.labels);
    t.ok(Math.abs(spanned.cost / whole.cost - 1) < 1e-9);
    if (!options.distance)
      t.strictSame(
        rows.map((row) => nearestOf(row, spanned.centers)),
        spanned.labels,
      );
  });
}

t.test('noise is still one group', async (t) => {
  t.equal((await fitRows(wide(1))).k, 1);
});

t.test('every kernel gives one answer', async (t) => {
  const rows = wide(3, { rows: 60 });
  t.equal(
    answerOf(await fitRows(rows, {}, { kernel: 'typescript' })),
    answerOf(await fitRows(rows, {}, { threads: 2 })),
  );
});
