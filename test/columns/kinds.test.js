// What each column is taken for by default, and the near misses of each kind.
import { fit, profile } from 'pfkmeans';
import t from 'tap';
import { amount, expectKinds, meansOf, span, tableOf } from '../support/column-tables.js';
import { fitRows } from '../support/fit-rows.js';

const dayOf = (days) => new Date(Date.UTC(2020, 0, 1 + days)).toISOString().slice(0, 10);
const anyDay = (_, { below }) => dayOf(below(900));
const between =
  (from, to) =>
  (_, { uniform }) =>
    Math.round(1000 * (from + (to - from) * uniform())) / 1000;

t.test('flags', (t) =>
  expectKinds(t, {
    member: ['yes|no', 'flag'],
    spelled: ['Y|yes|YES|No|n', 'flag'],
    active: [[true, false], 'flag'],
    bit: [[0, 1, null], 'flag'],
    gender: [[1, 2], 'flag'],
    is_new: [[1, 2], 'flag'],
    sex: ['M|m|F|f', 'flag'],
    price: [[100, 500], 'number'],
    rooms: [[1, 2], 'number'],
    share: [[0, 0.5, 1], 'number'],
    again: ['yes|no|maybe', 'ordered:no<maybe<yes'],
    reply: ['yes|no|later', 'category'],
  }),
);

t.test('categories, keys and free text', (t) =>
  expectKinds(
    t,
    {
      plan: ['basic|plus|pro', 'category'],
      region: [span(1, 6), 'category'],
      state_id: [span(1, 40), 'category'],
      country_code: ['DE|FR|IT|ES|PT|NL|BE|AT|CH|PL|SE|NO|DK', 'category'],
      product: [span(1, 30).map((i) => `${'abcdef'[i % 6]}${'ghijk'[i % 5]} soap`), 'category'],
      customer: ['new|returning|lapsed', 'category'],
      mpg_city: [span(15, 40), 'number'],
      household: [(row) => 1 + Math.floor(row / 3.7), 'out: identifier'],
      household_number: [(_, { below }) => 1 + below(90), 'out: identifier'],
      client_code: [(_, { below }) => `${'ABCDE'[below(5)]}${'VWXYZ'[below(5)]}`, 'out: identifier'],
      family: [(_, { below }) => 1 + below(70), 'out: identifier'],
      user_id: [span(1, 6), 'out: identifier'],
      ref: [(_, { below }) => `K-${1000 + below(200)}`, 'out: identifier'],
      email: [(row) => `u${row}@example.org`, 'out: identifier'],
      passenger_number: [(_, { uniform }) => Math.floor(-8 * Math.log(uniform())), 'number'],
      title: [(row) => `The ${row}th tale`, 'out: text'],
      comment: [(row) => (row % 3 ? `it came ${row} days too late` : 'none'), 'out: text'],
    },
    600,
  ),
);

t.test('a key that repeats is named in a warning, and can be asked for', async (t) => {
  const rows = tableOf({ amount, customer: span(1, 30).map((i) => `C${i}`), user_id: span(1, 6) }, 300);
  t.match((await meansOf(rows)).warnings, [/"customer", "user_id" look like codes/]);
  t.equal((await meansOf(rows, { columns: 'customer' })).columns.length, 30);
});

t.test('rare values are pooled, and the features of a table are bounded', async (t) => {
  const shop = (row) => (row % 2 ? `rare ${row}` : ['north', 'south', 'south'][row % 3]);
  const { means } = await meansOf(tableOf({ shop }, 600));
  t.same([...means.keys()], ['shop=north', 'shop=south', 'shop=(other)']);
  t.ok([1 / 6, 1 / 3, 1 / 2].every((share, j) => Math.abs([...means.values()][j] - share) < 1e-9));

  const words = span(0, 49).map((i) => `${'abcdefghij'[i % 10]}${'klmno'[Math.floor(i / 10)]}x`);
  t.equal((await meansOf(tableOf({ words }, 400))).columns.length, 32);
  const wide = await meansOf(tableOf(Object.fromEntries(span(1, 40).map((j) => [`c${j}`, words])), 400));
  t.same([wide.columns.length, wide.ignoredColumns], [40 * 25, []]);
});

t.test('spellings are one category where case plainly means nothing', async (t) => {
  const rows = tableOf({ colour: 'red|red|red| Red|RED |blue|green', gene: 'AA|Aa|aa' });
  t.same((await meansOf(rows)).columns, [
    ...['colour=blue', 'colour=green', 'colour=red'],
    ...['gene=AA', 'gene=Aa', 'gene=aa'],
  ]);
});

t.test('NA is a region among the codes of regions, and a gap elsewhere', async (t) => {
  const rows = tableOf({
    sold: 'NA|EU|APAC',
    country: 'NA|ZA|BW',
    pet: 'NA|cat|dog|fish',
    state: 'NA|NY|CA|TX',
  });
  const withNA = ({ columns }) => columns.filter((name) => name.endsWith('=NA'));
  const result = await meansOf(rows);
  t.same(withNA(result), ['sold=NA', 'country=NA']);
  t.match(result.warnings, [/of 2 columns \("(pet|state)" \d+, "(pet|state)" \d+\)/]);
  t.same(withNA(await meansOf(rows, { na: 'NA' })), []);
});

t.test('ordered answers', async (t) => {
  const orders = [
    'Strongly disagree|Disagree|Neither agree nor disagree|Agree|Strongly agree',
    'Very dissatisfied|Somewhat dissatisfied|Neutral|Somewhat satisfied|Very satisfied',
    'Extremely unlikely|Unlikely|Slightly unlikely|Slightly likely|Likely|Extremely likely',
    'Not at all important|Slightly important|Moderately important|Very important|Extremely important',
    'Not at all|A little|Moderately|Quite a bit|Extremely',
    'very_uncomfortable|uncomfortable|comfortable|very_comfortable',
    'Definitely not|Probably not|Probably|Definitely',
    'Never|Rarely|Sometimes|Often|Very often|Always',
    'Never|Less than once a month|Once a week|2-3 times a week|Daily',
    'Poor|Fair|Good|Very good|Excellent',
    'Much worse|Worse|About the same|Better|Much better',
    'none|low|medium|high|very high',
    'L|M|H',
    'small|medium|large|extra large',
    'XS|S|M|L|XL|XXL|3XL',
    '1 - Poor|2|3|4|5 - Excellent',
    '1 = Never|2 = Rarely|3 = Often',
    '1 star|2 stars|3 stars',
    '1st|2nd|3rd',
    'Under 18|18-24|25-34|65+',
    'Less than $10,000|$10,000 - $19,999|$20,000 to $99,999|$100,000 or more',
    '0|1-2|3-5|more than 5',
    '0|1|2|3+',
  ];
  const others = [
    '1 - Sales|2 - Legal|3 - Support',
    'red|dark red|blue',
    'low|high|other',
    'S|M|D|W',
    '1-0|2-1|0-3',
    'monthly|one year|two years',
    'employed|unemployed|self-employed',
  ];
  // Each in a table of its own, since like questions are numbered together.
  for (const order of orders)
    await expectKinds(t, { answer: [order.split('|').reverse(), `ordered:${order.replaceAll('|', '<')}`] });
  await expectKinds(t, Object.fromEntries(others.map((values) => [`of ${values}`, [values, 'category']])));
});

t.test('like questions get like numbers, and no answer is a gap', async (t) => {
  const { encodings, warnings, skippedRows } = await meansOf(
    tableOf({
      amount,
      all: "Strongly disagree|Disagree|Agree|Strongly agree|Don't know",
      kind: 'Agree|Strongly Agree|Prefer not to say',
      size: 'low|medium|high',
      rated: '1 - Poor|2|4|5 - Excellent|99 - Not applicable',
    }),
  );
  const numbers = (name) => encodings.get(name).levels.map(({ value }) => value);
  t.same(['all', 'kind', 'size', 'rated'].map(numbers), [
    [1, 2, 4, 5],
    [4, 5],
    [1, 2, 3],
    [1, 2, 4, 5],
  ]);
  t.match(warnings, [/"kind" holds "Prefer not to say" on row 3, which is not on its scale.* of 3 columns/]);
  t.equal(skippedRows, 0);
});

t.test('dates are used where they say something of the row', (t) =>
  expectKinds(t, {
    birth_date: [anyDay, 'date'],
    last_purchase: [anyDay, 'date'],
    signup_date: [(row) => dayOf(row), 'date'],
    hire_date: [(row, random) => Number(anyDay(row, random).replaceAll('-', '')), 'date'],
    dob: [(row, random) => Number(anyDay(row, random).replaceAll('-', '')), 'date'],
    moved: [anyDay, 'date'],
    seen: [(row) => dayOf(Math.floor(row / 3)), 'out: date'],
    newest_on_top: [(row) => dayOf(-row), 'out: date'],
    created_at: [anyDay, 'out: date'],
    last_modified: [anyDay, 'out: date'],
    Timestamp: [(row, random) => `${anyDay(row, random)} 09:30`, 'out: date'],
    order_date: [anyDay, 'out: date'],
  }),
);

t.test('the whole column settles whether the day comes first', async (t) => {
  const meanDay = async (cells, options) => {
    const { means } = await meansOf(
      cells.map((born) => ({ born })),
      options,
    );
    return new Date(means.get('born') * 86_400_000).toISOString().slice(0, 10);
  };
  t.equal(await meanDay(['01/03/2021', '13/03/2021']), '2021-03-07');
  t.equal(await meanDay(['01/03/2021', '01/13/2021']), '2021-01-08');
  t.equal(await meanDay(['01.03.2021', '03.03.2021']), '2021-03-02');
  t.equal(await meanDay(['6/15/58', '6/15/02']), '1980-06-14', 'years of two digits are in one stretch');
  t.equal(await meanDay(['6/15/50', '6/17/50']), '1950-06-16', 'and births in the past');
  const open = ['01/03/2021', '03/03/2021'];
  t.equal(await meanDay(open, { kinds: { born: 'date:dmy' } }), '2021-03-02');
  await t.rejects(meanDay(open, { columns: 'born' }), {
    message: /"born".*"01\/03\/2021".*date:dmy or date:mdy/,
  });
  await t.rejects(meanDay(['13/03/2021', '03/14/2021'], { columns: 'born' }), { message: /some the month/ });
  t.match(await meansOf(tableOf({ amount, born: open })), {
    ignoredColumns: [{ name: 'born', reason: 'date' }],
    warnings: [/"born" is left out: none of its dates shows/],
  });
  t.equal(
    await meanDay(['2021-03-01', '2021-03-03'], { categorical: 'drop', columns: 'born' }),
    '2021-03-02',
  );

  const minutes = span(0, 19_999).map(
    (i) => `0${1 + (i % 9)}/03/2021 ${i % 24}:${10 + (i % 50)}:${10 + (i % 47)}`,
  );
  const rows = [...minutes, '13/03/2021 0:00', 'never'].map((born, x) => ({ born, x: x % 7 }));
  const { encodings, warnings } = await meansOf(rows);
  t.match(encodings.get('born'), { dayFirst: true }, 'by one row of many');
  t.match(warnings, [/"born" (lacks a date in 1 row|holds "never")/]);
});

t.test('cycles, and lengths of time', (t) =>
  expectKinds(t, {
    hour: [span(0, 23), 'cycle:24'],
    pickup_hour: [between(0, 24), 'cycle:24'],
    bedtime: ['23:30|0:15|22:45|1:00 AM', 'cycle:24'],
    day_of_week: [span(0, 6), 'cycle:7'],
    day: ['Mon|Tue|Friday|sun', 'cycle:7'],
    month: [span(1, 12).map((month) => String(month).padStart(2, '0')), 'cycle:12'],
    sown: ['March|April|Dec', 'cycle:12'],
    wind_direction: [between(0, 360), 'cycle:360'],
    bearing: [between(-180, 180), 'cycle:360'],
    WindDir9am: ['N|NE|SW|W|calm', 'cycle:360'],
    hours: [span(0, 23), 'number'],
    hours_per_week: [span(1, 24), 'number'],
    sleep_hour: [span(1, 14), 'number'],
    miles_per_hour: [span(0, 23), 'number'],
    months: [span(1, 12), 'number'],
    tenure_month: [span(1, 12), 'number'],
    billing_month: [span(1, 36), 'number'],
    direction: [[-1, 0, 1], 'number'],
    region: ['North|South|East|West', 'category'],
    lap_time: ['1:30|1:42|2:05', 'out: date'],
  }),
);

t.test('places', (t) =>
  expectKinds(t, {
    pickup_lat: [between(40, 41), 'latitude'],
    dropoff_lon: [between(170, 190), 'longitude'],
    pickup_lon: [between(-74, -73), 'longitude'],
    dropoff_lat: [between(-20, -10), 'latitude'],
    Latitude: [(row) => `${row / 2}°S`, 'latitude'],
    Longitude: [(row) => `${row}°W`, 'longitude'],
    home_lat: [between(0, 50), 'number'],
    grid_lat: [between(0, 500), 'number'],
    grid_long: [between(0, 50), 'number'],
  }),
);

t.test("LIBSVM's label stays out, but not of plain k-means", async (t) => {
  const lines = span(0, 39).map((i) => `${i % 3} qid:${i % 4} 1:${i / 7} 2:${(i * i) % 11}`);
  const file = `${t.testdir({ 'rows.txt': lines.join('\n') })}/rows.txt`;
  t.same((await meansOf(file)).columns, ['feature1', 'feature2']);
  t.same((await fit(file, { k: 1 })).columns, ['feature1', 'feature2']);
  t.same((await meansOf(file, { columns: 'label' })).columns, ['label=0', 'label=1', 'label=2']);
});

t.test('plain numbers are recognised with no pass over the rows, and categories with one', async (t) => {
  const talliesFor = async (columns) => {
    const kinds = [];
    const wrap = (runner) => ({
      run: (request) => kinds.push(request.kind) && runner.run(request),
      release: (id) => runner.release(id),
    });
    await fitRows(tableOf(columns), { k: 1, categorical: 'auto', missing: 'auto' }, { wrap });
    return kinds.filter((kind) => ['tallyValues', 'survey', 'findCategories'].includes(kind)).length;
  };
  t.equal(await talliesFor({ amount, age: span(18, 80), hour: span(0, 23) }), 0);
  t.equal(await talliesFor({ amount, plan: 'a|b|c', member: [0, 1], answer: [1, 2, 3, 99] }), 1);
});

t.test('a profile counts the rows that have nothing usable', async (t) => {
  const rows = [
    ...tableOf({ x: [1, 2, 3, 4], plan: 'a|b|c' }, 20),
    { x: 2 },
    { plan: 'a' },
    { x: 99, plan: null },
  ];
  t.equal((await profile(rows)).skippedRows, 1);
  t.equal((await meansOf(rows)).skippedRows, 1);
});
