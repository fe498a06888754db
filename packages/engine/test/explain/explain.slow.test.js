import t from 'tap';
import { answerOf, fitRows, kernelNames, randomSource } from '../../../../test/support/fit-rows.js';

t.setTimeout(600_000);

const list = (length, item) => Array.from({ length }, (_, i) => item(i));

t.test('noise is seldom taken for a difference, even in tiny clusters', async (t) => {
  const SEEDS = 300;
  const groups = [1, 2, 3, 5, 12, 40, 150].flatMap((size, group) => list(size, () => group));
  const alarms = { names: 0, differences: 0 };
  let found = 0;
  for (let seed = 0; seed < SEEDS; seed++) {
    const { normal, uniform, below } = randomSource(seed);
    const rows = groups.map((group) => ({
      x: 1000 * group + normal(),
      noise_bell: normal(),
      noise_skewed: Math.exp(normal()),
      noise_flag: Number(uniform() < 0.1),
      noise_wild: Math.exp(3 * normal()),
      noise_zeros: uniform() < 0.9 ? 0 : uniform(),
      noise_few: `f${below(3)}`,
      noise_many: `m${below(1 + below(40))}`,
      real: uniform() < (group === 5 ? 0.8 : 0.2) ? 'yes' : 'no',
      w: seed % 3 ? 1 : Math.exp(normal() / 2),
    }));
    const columns = ['x', 'noise_bell', 'noise_skewed', 'noise_flag'];
    const centers = list(7, (group) => [1000 * group, 0, 1, 0]);
    const { clusters } = (await fitRows(rows, { columns, centers, weight: 'w' })).evaluation;
    alarms.names += clusters.some(({ name }) => name.includes('noise'));
    alarms.differences += clusters.some(({ differences }) =>
      differences.some(({ column }) => column.startsWith('noise')),
    );
    found += clusters[5].differences.some(({ category }) => category === 'yes');
  }
  // At one fit in a hundred, more than 9 of 300 has a chance of 0.1%.
  t.ok(alarms.names <= 9 && alarms.differences <= 9, JSON.stringify(alarms));
  t.ok(found > 0.9 * SEEDS, `a real difference is found ${found} times`);
});

t.test('a large table', async (t) => {
  const { normal, uniform } = randomSource(1);
  const rows = list(60_000, (i) => {
    const group = i % 1000 === 0 ? 2 : i % 2;
    return {
      who: `person ${i}`,
      x: 20 * group + normal(),
      slight: uniform() < 0.47 + 0.06 * (group % 2) ? 'a' : 'b',
      rare: group === 2 || uniform() < 0.1 ? 'yes' : 'no',
      amount: i % 50 === 1 ? null : group + normal(),
    };
  });
  const options = { columns: ['x'], centers: [[0], [20], [40]] };
  const result = await fitRows(rows, options, { threads: 1 });
  const { clusters, otherColumns, nameColumn } = result.evaluation;
  t.has({ ...otherColumns, nameColumn }, { sampled: true, nameColumn: 'who' });
  t.strictSame(otherColumns.alike, ['slight'], 'a sure but slight difference is not shown');
  const rare = clusters[2].differences.find(({ column }) => column === 'rare');
  t.ok(
    rare.share === 1 && Math.abs(rare.overallShare - 0.101) < 0.01,
    'a small cluster is seen whole, at its true weight',
  );

  const check = async (how, more, engine) =>
    t.ok(answerOf(await fitRows(rows, { ...options, ...more }, engine)) === answerOf(result), how);
  await check(
    'in many partitions, with a small cache',
    { partitions: 37 },
    { threads: 2, cacheBytes: 500_000 },
  );
  for (const kernel of kernelNames()) await check(kernel, {}, { kernel });
});

t.test('hundreds of clusters get short names of their own', async (t) => {
  const { normal } = randomSource(3);
  const centers = list(400, (i) => [10 * (i % 20), 10 * Math.floor(i / 20)]);
  const rows = list(8000, (i) => centers[i % 400].map((x) => x + normal()));
  const names = (await fitRows(rows, { centers })).evaluation.clusters.map(({ name }) => name);
  t.equal(new Set(names).size, 400);
  t.ok(names.every((name) => name.length < 70));
});
