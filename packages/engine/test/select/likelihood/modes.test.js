import t from 'tap';
import { joinPieces, splitAtDips, typicalValley } from '../../../dist/select/likelihood/modes.js';
import { exploring, floats, groups } from '../support.js';

t.test('pieces of one mode are joined, and two modes in one cluster are split', async (t) => {
  await exploring(
    groups(
      [
        [0, 0],
        [20, 0],
      ],
      1000,
    ).sample,
    async (explorer) => {
      const joined = await joinPieces(explorer, await explorer.settle(floats([0, -1, 0, 1, 20, 0])));
      t.equal(joined.k, 2);
      t.ok(typicalValley(explorer, joined) > 20);
      t.equal((await splitAtDips(explorer, await explorer.settle(floats([10, 0])))).k, 2);
    },
  );
});
