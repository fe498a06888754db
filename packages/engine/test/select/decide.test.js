import t from 'tap';
import { decide } from '../../dist/select/decide.js';
import { kOf } from '../../dist/select/solution.js';
import { contextFor, groups, list, plainSolution, searchRows, TRIANGLE } from './support.js';

async function decisionOn({ rows }) {
  const seeds = plainSolution(rows.slice(0, 1));
  const preparations = { tried: [seeds.transform], metric: 'no' };
  const { chosen, structure, criterion } = await decide(
    contextFor(),
    searchRows(rows),
    preparations,
    seeds,
    100,
  );
  return [kOf(chosen), structure, criterion];
}

t.test('each line of reasoning has its turn', async (t) => {
  t.same(await decisionOn(groups(TRIANGLE)), [3, 'groups', 'likelihood']);
  t.same(await decisionOn(groups([[0, 0]], 600)), [1, 'one-group', 'likelihood']);
  const touching = groups([list(12, () => 0), list(12, () => 0.7)], 800);
  t.match(await decisionOn(touching), [2, /groups|division/, 'stability']);
});
