// Tables with categories: no column decides alone, and none that tells of the groups is passed over.
import t from 'tap';
import { ari } from '../../../../bench/ari.js';
import { fitRows, randomSource } from '../../../../test/support/fit-rows.js';
import { list } from './tables.js';

const { normal, uniform, below } = randomSource(12);
const WORDS = ['oak', 'elm', 'ash', 'fir', 'yew', 'box', 'bay', 'gum'];
const DAYS = ['Mon', 'Tue', 'Wed', 'Thu', 'Fri', 'Sat', 'Sun'];
const SPOTS = [
  [0, 0],
  [10, 0],
  [5, 9],
];

/** Value `own` with this chance, and otherwise any of `count`. */
const mostly = (own, chance, count) => WORDS[uniform() < chance ? own % count : below(count)];
const spot = (group, spread = 1) => ({
  width: SPOTS[group][0] + spread * normal(),
  height: SPOTS[group][1] + spread * normal(),
});
const columns = (count, cell) =>
  Object.fromEntries(list(count, (j) => [`${WORDS[j % 8]}${'_x'.repeat(j >> 3)}`, cell(j)]));
const unrelated = ({ warnings }) => warnings.find((warning) => warning.includes('no relation'));

async function fit(count, groups, row, options) {
  const labels = list(count, (i) => i % groups);
  const found = await fitRows(labels.map(row), options);
  return { ...found, ari: ari(labels, found.labels) };
}

t.test('groups are found in categories alone', async (t) => {
  const strong = await fit(600, 4, (group) => columns(7, (j) => mostly(group + j, 0.8, 4)));
  t.ok(strong.k === 4 && strong.ari > 0.95, `k = ${strong.k}, ARI ${strong.ari}`);
  const weak = await fit(120, 2, (group) => columns(60, () => mostly(group, 0.3, 4)));
  t.ok(weak.k === 2 && weak.ari > 0.85, `many weak hints in few rows: k = ${weak.k}, ARI ${weak.ari}`);
  const few = await fit(900, 2, (group) => columns(4, () => mostly(group, 0.85, 2)));
  t.ok(few.k === 2 && few.ari > 0.85, `only 16 distinct rows: k = ${few.k}, ARI ${few.ari}`);
});

t.test('a category that follows the groups does not cut them by its values', async (t) => {
  for (const values of [2, 3]) {
    const found = await fit(600, 3, (group) => ({ ...spot(group), plan: mostly(group, 0.6, values) }));
    t.same([found.k, found.ari, unrelated(found)], [3, 1, undefined], `${values} values`);
  }
});

t.test('categories draw the borders that the amounts leave open', async (t) => {
  const row = (group) => ({ ...spot(group, 3), ...columns(3, () => mostly(group, 0.85, 3)) });
  const [whole, numbers] = [await fit(900, 3, row), await fit(900, 3, row, { k: 3 })];
  t.ok(whole.k === 3 && whole.ari > 0.95 && numbers.ari < 0.85, `${whole.ari} against ${numbers.ari}`);
});

t.test('categories that agree with each other add groups to those of the amounts', async (t) => {
  const found = await fit(800, 4, (group) => ({
    ...spot(group % 2),
    ...columns(4, () => mostly(group >> 1, 0.95, 2)),
  }));
  t.ok(found.k === 4 && found.ari > 0.95, `k = ${found.k}, ARI ${found.ari}`);
});

t.test('a column that is related to no other has no say, unless it is given a weight', async (t) => {
  const plain = list(450, (i) => spot(i % 3, 2));
  const noisy = plain.map((row) => ({
    ...row,
    tree: WORDS[below(5)],
    member: below(2),
    hour: 24 * uniform(),
  }));
  const found = await fitRows(noisy);
  t.same(found.labels, (await fitRows(plain)).labels);
  t.match(unrelated(found), '"tree", "member", "hour"');
  t.ok(found.columns.includes('tree=oak'), 'it is still described');

  const weighted = await fitRows(noisy, { k: 2, scale: 'auto', columnWeights: { member: 5 } });
  t.equal(
    ari(
      noisy.map(({ member }) => member),
      weighted.labels,
    ),
    1,
  );
  t.match(unrelated(weighted), '"tree", "hour"');
});

t.test('a weight on an amount is not undone by the scaling', async (t) => {
  const rows = list(400, () => ({ width: normal(), height: 50 * normal() }));
  for (const name of ['width', 'height']) {
    const { labels } = await fitRows(rows, { k: 2, scale: 'auto', columnWeights: { [name]: 4 } });
    t.ok(
      ari(
        rows.map((row) => row[name] > 0),
        labels,
      ) > 0.7,
      name,
    );
  }
});

t.test('independent columns are one group, though any of them would make perfect clusters', async (t) => {
  const categories = await fitRows(list(500, () => columns(4, (j) => WORDS[below(2 + j)])));
  t.match(categories, { k: 1, kSearch: { structure: 'one-group', alternatives: [{ k: 2 }] } });
  t.equal((await fitRows(list(500, () => ({ ...spot(0), sex: 'fm'[below(2)] })))).k, 1);
});

t.test('a survey is not split by gender, though gender tells a little of the answers', async (t) => {
  const rows = list(1500, () => {
    const [gender, traits] = [1 + below(2), [normal(), normal()]];
    const answer = (j) => Math.round(3.5 + 0.8 * traits[j % 2] + 0.3 * (gender - 1.5) + normal());
    return { ...columns(12, (j) => Math.min(6, Math.max(1, answer(j)))), gender };
  });
  const found = await fitRows(rows);
  t.equal(unrelated(found), undefined);
  t.ok(
    ari(
      rows.map(({ gender }) => gender),
      found.labels,
    ) < 0.1,
  );
});

t.test(
  'whole hours and weekdays are not a cluster each, and groups on a cycle need no other column',
  async (t) => {
    const hour = (group) => (24 + Math.round(12 * group + 2 * normal())) % 24;
    for (const [name, row] of Object.entries({
      alone: (group) => ({ hour: hour(group) }),
      'beside a related amount': (group) => ({ hour: hour(group), speed: 5 * group + normal() }),
      weekdays: (group) => ({ weekday: DAYS[group ? below(5) : 5 + below(2)], spend: 6 * group + normal() }),
      'beside noise': (group) => ({ hour: hour(group), speed: normal() }),
    })) {
      const found = await fit(600, 2, row);
      t.ok(found.k === 2 && found.ari > 0.95, `${name}: k = ${found.k}, ARI ${found.ari}`);
    }
  },
);

t.test('a group is not cut along the levels of one answer', async (t) => {
  const LEVELS = ['low', 'medium', 'high'];
  const answer = (usual) =>
    LEVELS[uniform() < 0.85 ? usual : Math.max(0, Math.min(2, usual + 2 * below(2) - 1))];
  for (const [name, last] of Object.entries({
    'an answer of two levels': () => LEVELS[Number(uniform() < 0.2)],
    'an answer of three': () => LEVELS[below(3)],
    'a rating in numbers': () => 3 + below(2),
  })) {
    const found = await fit(900, 3, (group) => ({
      ...columns(6, (j) => answer((group + j) % 3)),
      last: last(),
    }));
    t.ok(found.k === 3 && found.ari > 0.95, `${name}: k = ${found.k}, ARI ${found.ari}`);
  }
});
