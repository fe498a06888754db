import t from 'tap';
import { settle } from '../../../dist/select/geometry/kmeans.js';
import { fitSample, grow, withOutliers } from '../../../dist/select/likelihood/sample-lloyd.js';
import { floats, groups, inSpace, list, sampleOf, TRIANGLE } from '../support.js';

t.test('the kernel settles where the plain loops do', async (t) => {
  const { sample, centers } = groups(TRIANGLE);
  t.same(
    (await inSpace(sample, (space) => fitSample(space, centers, 20))).labels,
    settle(sample, centers).labels,
  );
});

t.test('centres are added until the distinct rows run out, and outliers get one', async (t) => {
  const sample = sampleOf([...list(199, (i) => [i % 3]), [50]]);
  await inSpace(sample, async (space, context) => {
    t.same(new Set(await grow(context, space, floats([0]), 9, 'test')), new Set([0, 1, 2, 50]));
    t.same([...(await withOutliers(space, floats([0])))], [0, 50, 2]);
  });
});
