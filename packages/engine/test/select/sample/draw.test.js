import { sumOf } from '@pfkmeans/shared/numeric/rows';
import t from 'tap';
import { SAMPLE } from '../../../dist/select/parameters/parameters.js';
import { drawRows } from '../../../dist/select/sample/draw.js';
import { fetchValues } from '../../../dist/space/fetch-values.js';
import { groups, inSpace, TRIANGLE } from '../support.js';

t.test('a large table gives a sample that holds its small far group', async (t) => {
  const { sample } = groups([[0, 0]], 100_000);
  sample.values.fill(500, 0, 10);
  const drawn = await inSpace(sample, (space, context) => drawRows(context, space));
  t.ok(drawn.ids.length < 1.1 * SAMPLE.mostRows);
  t.same([...drawn.ids.subarray(0, 5)], [0, 1, 2, 3, 4]);
  t.ok(Math.abs(sumOf(drawn.weights) / 100_000 - 1) < 0.03, 'its weights stand for all rows');
});

t.test('a small table comes whole', async (t) => {
  const { sample } = groups(TRIANGLE);
  const values = await inSpace(sample, async (space, context) =>
    fetchValues(space.run, (await drawRows(context, space)).ids, space.dims),
  );
  t.same(values, sample.values);
});
