import t from 'tap';
import {
  dipSignificance,
  neighboursOf,
  valleyRatio,
  valleySignificance,
} from '../../../dist/select/geometry/density.js';
import { clusterMeans, membersOf } from '../../../dist/select/geometry/points.js';
import { floats, groups, labelling } from '../support.js';

function cutAt(sample, place) {
  const sides = labelling([...sample.values].map((x) => Number(x > place)));
  const means = clusterMeans(sample, sides);
  return membersOf(sides).map((rows, side) => ({ rows, mean: means.subarray(side, side + 1) }));
}

t.test('a gap is a valley, and the middle of one group is none', async (t) => {
  const apart = groups([[0], [8]], 200).sample;
  t.ok(valleyRatio(apart, ...cutAt(apart, 4)) < 0.1);
  t.ok(valleySignificance(apart, ...cutAt(apart, 4)) > 10);
  const whole = groups([[0]], 2000).sample;
  t.ok(valleyRatio(whole, ...cutAt(whole, 0)) > 1);
  t.ok(valleySignificance(whole, ...cutAt(whole, 0)) < 0);
  const line = ({ values, weights }) => ({ positions: values, weights });
  t.ok(dipSignificance(line(apart), 0, 8) > 10);
  t.equal(dipSignificance(line(whole), -0.8, 0.8), 0);
});

t.test('neighbours are the nearest few others', async (t) => {
  const all = [0, 9, 1, 5, -2].map((x) => ({ mean: floats([x]) }));
  t.same(
    neighboursOf(all[0], all).map(({ mean }) => mean[0]),
    [1, -2, 5],
  );
});
