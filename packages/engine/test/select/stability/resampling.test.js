import t from 'tap';
import { kmeans } from '../../../dist/select/geometry/kmeans.js';
import { drawHalves, stabilityOfCenters } from '../../../dist/select/stability/resampling.js';
import { groups, randomSource, TRIANGLE } from '../support.js';

t.test('halves come in pairs that share no row, and few rows get more', async (t) => {
  const halves = drawHalves(2000, (index) => index);
  t.equal(new Set([...halves[0], ...halves[1]]).size, 2000);
  t.ok(drawHalves(100, (index) => index).length > halves.length);
});

t.test('groups come back from halves, and slices of a round cloud do not', async (t) => {
  const stabilityFor = ({ sample }) => {
    const fit = (rows) => kmeans(rows, 3, 2, randomSource((rows.values[0] * 1e6) | 0).uniform)[0];
    return stabilityOfCenters(
      sample,
      fit(sample),
      drawHalves(300, (index) => index),
      fit,
    );
  };
  t.same(stabilityFor(groups(TRIANGLE)), { overall: 1, weakest: 1 });
  t.ok(stabilityFor(groups([[0, 0, 0, 0]], 300)).overall < 0.6);
});
