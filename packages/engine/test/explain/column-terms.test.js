import t from 'tap';
import { fitRows, randomSource } from '../../../../test/support/fit-rows.js';
import { riders } from '../../../../test/support/riders.js';

const list = (length, item) => Array.from({ length }, (_, i) => item(i));
const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
const squares = (values) => values.reduce((sum, value) => sum + (value - mean(values)) ** 2, 0);
const near = (t, found, wanted, within, what) =>
  t.ok(Math.abs(found - wanted) <= within, `${what}: ${found}, not ${wanted}`);

/** The names of groups 0, 1, ... of a table whose row i is in group i % k, which a column of no other use marks. */
async function namesOf(rows, k, options) {
  const marked = rows.map((row, i) => ({ ...row, mark: i % k }));
  const given = { k, scale: 'standard', categorical: 'auto', missing: 'auto', columnWeights: { mark: 100 } };
  const { labels, evaluation, warnings } = await fitRows(marked, { ...given, ...options });
  const withoutMark = (name) =>
    name.replace(/(^|, )((very )?(high|low) mark|mostly mark = \d( \(.*?\))?)/, '').replace(/^, /, '');
  return { names: list(k, (group) => withoutMark(evaluation.clusters[labels[group]].name)), warnings };
}

t.test('a result speaks of measures', async (t) => {
  const rows = riders(300);
  const labelled = rows.map((row, i) => ({ ...row, group: `g${i % 3}` }));
  const result = await fitRows(labelled, { k: 3, scale: 'auto', label: 'group' });
  const { columns, measures, centers, labels, preparation, evaluation } = result;
  const shares = ['monthly', 'prepaid', 'yearly'].map((value) => `contract=${value}`);
  t.strictSame(columns.toSorted(), [
    'born',
    ...shares,
    'hour',
    'income',
    'lat',
    'lon',
    'service',
    'smoker=yes',
    'spend',
  ]);
  t.strictSame(
    preparation.columns.map(({ name }) => name),
    columns,
  );
  for (const own of [
    measures,
    centers[0],
    evaluation.columnMeans,
    evaluation.columnDeviations,
    evaluation.classes[0].center,
  ])
    t.equal(own.length, columns.length);
  t.ok(
    evaluation.clusters.every(({ traits, namedBy }) =>
      [...traits.map(({ column }) => column), ...namedBy].every((name) => columns.includes(name)),
    ),
  );
  const at = (name) => columns.indexOf(name);
  t.strictSame(measures[at('smoker=yes')], {
    column: 'smoker',
    kind: 'flag',
    category: 'yes',
    opposite: 'no',
    notation: { as: 'share' },
  });
  t.strictSame(measures[at('lon')], { column: 'lon', kind: 'place', notation: { as: 'longitude' } });

  const first = rows.filter((_, i) => i % 3 === 0);
  for (const center of [centers[labels[0]], evaluation.classes[0].center]) {
    near(
      t,
      center[at('hour')],
      mean(first.map(({ hour }) => (hour < 12 ? hour + 24 : hour))),
      0.02,
      'across midnight',
    );
    near(
      t,
      (center[at('lon')] + 360) % 360,
      mean(first.map(({ lon }) => (lon + 360) % 360)),
      0.05,
      'across the date line',
    );
    near(t, center[at('born')], mean(first.map(({ born }) => Date.parse(born) / 864e5)), 1e-6, 'a date');
  }
  const alone = await fitRows(first, { k: 1, scale: 'auto', kinds: { hour: 'cycle:24' } });
  const unwrapped = {
    hour: ({ hour }) => (hour + 12) % 24,
    lat: ({ lat }) => lat,
    lon: ({ lon }) => (lon + 360) % 360,
  };
  for (const [name, of] of Object.entries(unwrapped)) {
    const deviation = Math.sqrt(squares(first.map(of)) / first.length);
    near(
      t,
      alone.evaluation.columnDeviations[alone.columns.indexOf(name)],
      deviation,
      0.03 * deviation,
      `the deviation of ${name}`,
    );
  }
});

t.test("each column's part is its share of the sums of squares", async (t) => {
  const { normal, below } = randomSource(3);
  const rows = list(200, (i) => ({
    x: 3 * (i % 2) + normal(),
    y: normal(),
    plan: 'abc'[i % 2 ? below(3) : 0],
  }));
  const { labels, evaluation } = await fitRows(rows, { k: 2, categorical: 'onehot' });
  const sumsOf = (...readers) => {
    const within = (some) => readers.reduce((sum, of) => sum + squares(some.map(of)), 0);
    const total = within(rows);
    return {
      total,
      between: [0, 1].reduce((left, c) => left - within(rows.filter((_, i) => labels[i] === c)), total),
    };
  };
  const sums = [
    sumsOf(({ x }) => x),
    sumsOf(({ y }) => y),
    sumsOf(
      ...[...'abc'].map(
        (own) =>
          ({ plan }) =>
            Number(plan === own),
      ),
    ),
  ];
  const all = sums.reduce((sum, { between }) => sum + between, 0);
  t.strictSame(
    evaluation.columnParts.map(({ columns, kind }) => `${columns} ${kind}`),
    ['x number', 'y number', 'plan category'],
  );
  for (const [i, { share, explained }] of evaluation.columnParts.entries()) {
    near(t, share, sums[i].between / all, 1e-9, 'share');
    near(t, explained, sums[i].between / sums[i].total, 1e-9, 'explained');
  }
});

t.test("names are in the column's terms", async (t) => {
  const { normal, uniform } = randomSource(4);
  const of = async (k, row, options) =>
    (
      await namesOf(
        list(100 * k, (i) => row(i % k, Math.floor(i / k))),
        k,
        options,
      )
    ).names;
  t.strictSame(
    await of(3, (group, turn) => ({
      contract: turn < [84, 71, 10][group] ? 'monthly' : ['yearly', 'prepaid'][turn % 2],
    })),
    [
      'mostly contract = monthly (84%, against 55% overall)',
      'mostly contract = monthly (71%, against 55% overall)',
      'mostly contract = prepaid or yearly (90%, against 45% overall)',
    ],
  );
  t.strictSame(await of(3, (group, turn) => ({ smoker: turn < [90, 0, 45][group] ? 'yes' : 'no' })), [
    'mostly smoker = yes (90%, against 45% overall)',
    'mostly smoker = no (100%, against 55% overall)',
    '',
  ]);
  t.strictSame(await of(2, (group) => ({ hour: ([23.5, 9][group] + 0.5 * normal() + 24) % 24 })), [
    'hour around 23:30',
    'hour around 09:00',
  ]);
  t.strictSame(
    await of(2, (group, turn) => ({ size: ['low', 'medium', 'high'][turn < 20 ? 1 : 2 * group] })),
    ['low size (low)', 'high size (high)'],
  );
  const days = (group, turn) => ({ due: `${2019 + 3 * group}-05-${10 + 10 * (turn % 2)}` });
  t.strictSame(await of(2, days, { kinds: { due: 'date' } }), [
    'due around 2019-05-15',
    'due around 2022-05-15',
  ]);
  t.strictSame(
    await of(3, (group) => ({ lat: -17 + 0.1 * normal(), lon: [170, -179.5, -169][group] + 0.1 * normal() })),
    ['near 17.0°S 170.0°E', 'near 17.0°S 179.5°W', 'near 17.0°S 169.0°W'],
    'a place in the middle too',
  );
  t.strictSame(
    await of(2, (group) => ({ lat: 40 + 10 * group + normal(), lon: 32 * uniform() })),
    ['more to the south', 'more to the north'],
    'rows that lie far apart are near no place',
  );
});

t.test('clusters at one time and place are told apart by what does differ', async (t) => {
  const { normal } = randomSource(7);
  const rows = list(400, (i) => ({
    lat: (i % 4 < 2 ? 10 : 40) + normal(),
    lon: 20 + normal(),
    due: `${i % 4 < 2 ? 2019 : 2023}-05-${10 + Math.floor(Math.abs(5 * normal()))}`,
    speed: (i % 4 < 2 ? 0 : 9) + 0.1 * normal(),
    load: 3 * (i % 2) + normal(),
  }));
  const { evaluation } = await fitRows(rows, {
    k: 4,
    scale: 'standard',
    categorical: 'auto',
    kinds: { due: 'date' },
  });
  for (const { name } of evaluation.clusters) t.match(name, /load/);
});

t.test('a cluster of the rows that lack the same things says so', async (t) => {
  const { evaluation, labels, warnings } = await fitRows(riders(300), { k: 3, scale: 'auto' });
  const lacking = evaluation.clusters.filter(({ name }) => name.includes('income'));
  t.match(
    lacking.map(({ name }) => name),
    [/^income mostly missing, /],
  );
  t.strictSame(lacking, [evaluation.clusters[labels[2]]]);
  t.match(
    warnings.filter((warning) => warning.includes('largely')),
    [`Cluster ${labels[2]} is largely rows that lack "income" (100% of it, against 0%`],
  );
  const part = evaluation.columnParts.find(({ columns }) => columns[0] === 'income');
  t.strictSame(
    part.gaps,
    list(3, (cluster) => Number(cluster === labels[2])),
  );
  t.ok(part.explained < 0.05, 'what stands in for the gaps explains nothing');

  const { normal, uniform } = randomSource(5);
  const atRandom = await namesOf(
    list(300, () => ({ x: normal(), y: uniform() < 0.6 ? null : normal() })),
    3,
    { columns: 'x,y,mark' },
  );
  t.notMatch(
    [...atRandom.names, ...atRandom.warnings].join(),
    /missing|largely/,
    'gaps everywhere are no finding',
  );
});

t.test('clusters that restate one column of few values get one warning', async (t) => {
  const { normal } = randomSource(6);
  const warningsOf = async (row, options) => (await fitRows(list(300, row), { k: 2, ...options })).warnings;
  const noise = () => ({ x: 0.3 * normal(), y: 0.3 * normal() });
  t.match(await warningsOf((i) => ({ ...noise(), side: 'ab'[i % 2] }), { categorical: 'onehot' }), [
    /restate column "side".* 9\d%/,
  ]);
  t.strictSame(
    await warningsOf((i) => ({ x: (i % 2) + 0.3 * normal(), paid: i % 2 })),
    [],
    'not where another agrees',
  );
  t.strictSame(
    await warningsOf((i) => ({ ...noise(), z: (i % 2) + 0.1 * normal() })),
    [],
    'nor for an amount',
  );
});
