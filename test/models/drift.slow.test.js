import { connect, drift, fit } from 'pfkmeans';
import t from 'tap';
import { startCluster } from '../support/cluster.js';
import { everyKind, stored } from '../support/every-kind.js';
import { randomSource } from '../support/fit-rows.js';

const { normal, uniform, below } = randomSource(11);
const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));
const kindsOf = ({ findings }) => [...new Set(findings.map(({ kind }) => kind))];
const textsOf = ({ findings }) => findings.map(({ text }) => text);
const columnsOf = ({ columns }) => columns.filter(({ drifted }) => drifted).map(({ name }) => name);

const customer = (group = below(3)) => ({
  spend: 100 + 80 * group + 10 * normal(),
  visits: [20, 5, 12][group] + normal(),
  age: 40 + 8 * normal(),
});
const customers = (count) => times(count, () => customer());
const OPTIONS = { k: 3, scale: 'standard' };
const model = stored((await fit(customers(3000), OPTIONS)).model);

t.test('a fresh sample is no drift, and a handful is too few', async (t) => {
  for (const rows of [200, 40_000])
    t.match(await drift(model, customers(rows)), {
      drifted: false,
      tooFewRows: false,
      rows,
      advice: { length: 0 },
    });
  const few = await drift(model, customers(4));
  t.match(few, { drifted: false, tooFewRows: true, summary: /^Too few rows to tell: with 4 new rows/ });
  const small = (await fit(customers(8), { k: 2 })).model;
  t.match((await drift(small, customers(500))).summary, /with the fit's 8 rows/);
});

t.test('a change must be large as well as sure', async (t) => {
  const older = (rows, years) => customers(rows).map((row) => ({ ...row, age: row.age + years }));
  const slight = await drift(model, older(40_000, 1.2));
  t.match(slight, { drifted: false }, 'a seventh of a deviation');
  t.ok(slight.columns[2].size > 0.08, 'which is measured all the same');
  const plain = await drift(model, older(200, 8));
  t.same(columnsOf(plain), ['age']);
  t.match(textsOf(plain)[0], /^Column "age" is higher: its median went from (39|40)\S* to 4[789]/);
  t.match(plain.advice, [/--from MODEL/]);
  const spread = await drift(
    model,
    customers(2000).map((row) => ({ ...row, age: 2 * row.age - 40 })),
  );
  t.match(textsOf(spread), [/"age" is spread more widely/]);
  t.ok(kindsOf(spread).includes('distances') && spread.distances.ratio > 1.3);
  t.same(spread.groups, [], 'a tail is no group');
});

t.test("the clusters' shares, by the user's names", async (t) => {
  const poor = model.centers.findIndex(([spend]) => spend < 120);
  const names = model.centers.map((_, cluster) => (cluster === poor ? 'Thrifty' : null));
  const { clusters, findings } = await drift(
    { ...model, names },
    times(1000, (i) => customer(i % 5 < 3 ? 0 : (i % 5) - 2)),
  );
  t.match(clusters[poor], { name: 'Thrifty', rows: 600, share: 0.6, drifted: true });
  t.equal(clusters[(poor + 1) % 3].name, model.descriptions[(poor + 1) % 3]);
  t.match(
    findings.find(({ cluster }) => cluster === poor).text,
    /\(Thrifty\) grew from 3\d% to 60% of the rows/,
  );
});

t.test('a new group is found, and scattered outliers are none', async (t) => {
  const rich = () => ({ ...customer(2), spend: 900 + 10 * normal() });
  const stray = () => ({ spend: 3000 * uniform() - 1000, visits: 200 * uniform(), age: 400 * uniform() });
  const mixed = await drift(
    model,
    times(2000, (i) => (i % 40 === 0 ? rich() : i % 40 === 1 ? stray() : customer())),
  );
  t.match(mixed.groups, {
    length: 1,
    0: { rows: 50, share: 0.025, traits: [{ column: 'spend', typical: /^(89|90)\d/ }] },
  });
  t.ok(mixed.groups[0].exampleRows.every((row) => row % 40 === 0));
  t.match(mixed.advice, { length: 1, 0: /--from MODEL --k auto/ });
  t.match(
    await drift(
      model,
      times(2000, (i) => (i % 20 ? customer() : stray())),
    ),
    { drifted: true, groups: { length: 0 } },
  );
});

t.test('each kind of column', async (t) => {
  const kinds = stored((await fit(everyKind(900, { gaps: 0.02 }), { k: 3, scale: 'auto' })).model);
  const fresh = everyKind(900, { seed: 2, gaps: 0.02 });
  t.same(textsOf(await drift(kinds, fresh)), []);
  const changed = (column, change) =>
    drift(
      kinds,
      fresh.map((row, i) => (row[column] === null ? row : { ...row, [column]: change(row[column], i) })),
    );
  for (const [column, change, text] of [
    ['plan', (plan, i) => (i % 2 ? 'pro' : plan), /"plan" has another mix: "pro" went from 3\d% to 6\d%/],
    ['smoker', (own, i) => (i % 2 ? 'yes' : own), /"smoker" has another mix: "yes" went from 3\d% to 6\d%/],
    [
      'service',
      (own, i) => (i % 2 ? 'Disagree' : own),
      /"service" is lower: its median went from Neutral to Disagree/,
    ],
    [
      'joined',
      (date) => date.replace(/\d{4}/, (year) => Number(year) + 4),
      /"joined" is later: .* 2018-.* to 2022-/,
    ],
    ['hour', (hour) => (hour + 4) % 24, /"hour" has moved/],
    ['lat', (lat) => lat + 5, /"lat, lon" has moved/],
    [
      'spend',
      (spend, i) => (i % 4 ? spend : null),
      /"spend" has no usable value in 2\d% of the rows, against [12]/,
    ],
  ]) {
    const found = await changed(column, change);
    t.match(textsOf(found).join('\n'), text);
    t.match(columnsOf(found), { length: 1, 0: column }, 'and no other column');
  }
  const unseen = await changed('region', (region, i) => (i % 10 === 0 ? 'LATAM' : i === 5 ? 'Mars' : region));
  const rows = fresh.filter(({ region }, i) => region !== null && i % 10 === 0).length;
  t.same(unseen.columns.find(({ name }) => name === 'region').unseen, [
    { value: 'LATAM', rows },
    { value: 'Mars', rows: 1 },
  ]);
  t.same(kindsOf(unseen), ['unseen']);
});

t.test('what would refuse a prediction is reported', async (t) => {
  const lacking = await drift(
    model,
    customers(300).map(({ age, ...row }) => row),
  );
  t.match(lacking, { findings: [{ kind: 'lacking', column: 'age' }], columns: { 2: { lacking: true } } });
  const strict = (await fit(customers(500), { ...OPTIONS, missing: 'error' })).model;
  const gappy = await drift(
    strict,
    customers(500).map((row, i) => ({ ...row, age: i % 5 ? row.age : null })),
  );
  t.match(gappy, {
    skippedRows: 100,
    findings: [{ kind: 'gaps', column: 'age', text: /in 20% of the rows/ }],
  });
  await t.rejects(drift(model, [{ other: 1 }]), { code: 'missing_column' });
});

t.test('texts', async (t) => {
  const word = (stem) =>
    stem + [...String(Math.floor(200 * uniform() ** 3))].map((digit) => 'bcdfghklmn'[digit]).join('a');
  const texts = (count, stems) =>
    times(count, (i) => ({
      note: times(12, (j) => word(j % 2 ? 'plain' : stems[i % stems.length])).join(' '),
    }));
  const STEMS = ['bank', 'food', 'sport', 'music'];
  const ofTexts = (await fit(texts(400, STEMS), { k: 4, kinds: { note: 'text' } })).model;
  t.same(textsOf(await drift(ofTexts, texts(2000, STEMS))), []);
  t.match(textsOf(await drift(ofTexts, texts(400, STEMS.slice(2)))), [/"note" has another mix of subjects/]);
  const foreign = await drift(
    ofTexts,
    times(300, () => ({ note: 'ganz andere Worte' })),
  );
  t.match(foreign, {
    drifted: true,
    rows: 0,
    findings: [{ text: /^No cluster can be given to 100% of the rows/ }],
  });
});

t.test('fits that flatter their own rows', async (t) => {
  const noise = (dims) => () => times(dims, normal);
  const weighed = (a = normal()) => ({ a, b: normal(), w: Math.exp(a) });
  for (const [name, row, rows, options] of [
    ['wide', noise(150), 100, { k: 8 }],
    ['many clusters', noise(5), 400, { k: 100 }],
    ['cosine', noise(40), 200, { k: 12, distance: 'cosine' }],
    ['equal sizes with ties', () => [below(3), below(4)], 600, { k: 5, equalSizes: true }],
    ['pooled categories', () => ({ a: normal(), kind: `kind ${below(40)}` }), 300, { k: 3, scale: 'auto' }],
    ['weights', () => weighed(), 6000, { k: 4, weight: 'w' }],
  ]) {
    const own = (await fit(times(rows, row), options)).model;
    t.same(textsOf(await drift(own, times(4000, row))), [], name);
  }
});

t.test('weights count in the fit and in the new rows', async (t) => {
  const tallied = (weights) => times(1500, (i) => ({ ...customer(i % 3), count: weights[i % 3] }));
  const weighted = (await fit(tallied([4, 1, 1]), { ...OPTIONS, weight: 'count' })).model;
  t.match(await drift(weighted, tallied([4, 1, 1])), { drifted: false });
  t.match(await drift(weighted, tallied([1, 1, 1])), { drifted: true });
  const raw = await drift(
    weighted,
    times(1500, (i) => customer(Math.max(0, (i % 6) - 3))),
  );
  t.match(raw, { drifted: false, warnings: [/weighed its rows by "count", which the table lacks/] });
});

t.test('after an update, all that was seen counts', async (t) => {
  const aged = (rows, years) => customers(rows).map((row) => ({ ...row, age: row.age + years }));
  const updated = async (from, rows, decay) => stored((await fit(rows, { from, update: true, decay })).model);
  const both = await updated(model, aged(3000, 16));
  t.match(await drift(both, [...aged(2000, 0), ...aged(2000, 16)]), { drifted: false, fitRows: 6000 });
  t.same(columnsOf(await drift(both, aged(2000, 16))), ['age']);
  t.match(await drift(await updated(model, aged(3000, 16), 0.001), aged(2000, 16)), { drifted: false });
  const skewed = (rows) =>
    customers(rows).map((row) => ({ ...row, age: Math.floor(Math.exp(2 * normal())) }));
  let often = (await fit(skewed(500), OPTIONS)).model;
  for (let batch = 0; batch < 10; batch++) often = await updated(often, skewed(500));
  t.same(textsOf(await drift(often, skewed(20_000))), []);
});

t.test('very wide rows, whose baseline is fetched in pieces', async (t) => {
  const rows = (shift) =>
    times(150, (row) => times(15_000, (j) => normal() + (row % 2) + (j === 9 ? shift : 0)));
  const wide = stored((await fit(rows(0), { k: 2 })).model);
  t.equal((await drift(wide, rows(0))).drifted, false);
  t.equal(columnsOf(await drift(wide, rows(4))).length, 1);
});

t.test('the baseline is small, and the same on any partitions', async (t) => {
  for (const [count, options] of [
    [5000, {}],
    [5000, { weight: 'column3' }],
    [140_000, {}],
  ]) {
    const rows = Float64Array.from(customers(count).flatMap(Object.values), Math.abs);
    const own = async (partitions) =>
      (await fit(rows, { ...OPTIONS, ...options, width: 3, partitions, threads: partitions })).model.baseline;
    const baseline = await own(1);
    t.strictSame(await own(7), baseline);
    t.ok(JSON.stringify(baseline).length < 5000 && baseline.evidence.sample > 900);
  }
});

t.test('a model with no baseline, or a damaged one', async (t) => {
  const { baseline, ...older } = model;
  const rows = customers(5);
  await t.rejects(drift(older, rows), {
    code: 'invalid_model',
    message: /pfk fit OLD_ROWS --from MODEL --model NEW/,
  });
  for (const damage of [
    (own) => own.columns.pop(),
    (own) => own.clusters.radii.pop(),
    (own) => own.columns[0].histograms.pop(),
    (own) => own.columns[0].histograms[0].knots.reverse(),
    (own) => own.distances.shares.fill(0),
    (own) => Object.assign(own.evidence, { sample: 0 }),
  ]) {
    const own = stored(baseline);
    damage(own);
    await t.rejects(drift({ ...older, baseline: own }, rows), {
      code: 'invalid_model',
      message: /is damaged: .*baseline/,
    });
  }
});

t.test('a cluster stores the baseline that an embedded fit does', async (t) => {
  const { master } = await startCluster(t);
  // So wide that a worker learns it.
  const rows = times(3000, () => times(24, normal));
  const options = { k: 3, seed: 1 };
  const remote = await connect(master.url).fit(rows, options);
  t.strictSame(remote.model.baseline, (await fit(rows, options)).model.baseline);
});
