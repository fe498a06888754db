import t from 'tap';
import { exploring, floats, groups, PAIRS } from '../support.js';

t.test('the best k is reached from above and from below', async (t) => {
  const { sample } = groups(PAIRS);
  await exploring(sample, async (explorer) => {
    await explorer.descend(sample.values.slice(0, 40), 1);
    await explorer.polish();
    t.equal(explorer.best.k, 4);
  });
  await exploring(sample, async (explorer) => {
    await explorer.settle(floats([0, 0]));
    await explorer.ascend(10);
    await explorer.polish();
    t.equal(explorer.best.k, 4);
  });
});
