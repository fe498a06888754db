import { localEngine } from '@pfkmeans/worker/runner/local-engine';
import t from 'tap';
import { fetchRows } from '../../dist/space/fetch-values.js';
import { tasksOn } from '../../dist/space/space.js';
import { makeSpans, makeView } from '../../dist/space/view.js';

t.test('the mask tells a filled gap from a cell that holds the same value', async (t) => {
  const columns = [
    [1, Number.NaN, 2, 3],
    [5, 6, 7, Number.NaN],
  ].map((cells) => ({ numbers: { values: Float64Array.from(cells), divisor: 1, gaps: 1 } }));
  const features = [
    { column: 0, fill: 2 },
    { column: 1, fill: 6 },
  ];
  const view = makeView({ id: 'rows', partitionRows: [4] }, features, { fill: Float64Array.of(2, 6) });
  const executor = localEngine({}).executorFor({ rows: 4, columns });
  const run = tasksOn(view, { executor, jobId: 'job', spans: makeSpans([4]) });

  const { values, gaps } = await fetchRows(run, Float64Array.of(3, 1, 2), features);
  t.strictSame([...values], [3, 6, 2, 6, 2, 7]);
  t.strictSame([...gaps], [0, 1, 1, 0, 0, 0]);
});
