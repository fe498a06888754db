import { sequence } from '@pfkmeans/shared/numeric/random';
import { fit, profile } from 'pfkmeans';
import t from 'tap';
import { seriesOf } from '../../packages/web/dist/result/series.js';

const list = (length, item) => Array.from({ length }, (_, i) => item(i));
const numbered = (stem, length, first = 1) => list(length, (i) => `${stem}${first + i}`);
const two = (number) => String(number).padStart(2, '0');
const random = sequence(7);
const noise = () => Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());
const MONTHS = 'Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec'.split(' ');

/** The names in each series of a table of three groups. `rowOf(group)` gives values in the order of `names`. */
async function found(names, rowOf, { shuffled = true, k = 3 } = {}) {
  const order = [...names.keys()];
  const keys = order.map((i) => (shuffled ? random() : i));
  order.sort((a, b) => keys[a] - keys[b]);
  const values = list(150, (row) => rowOf(row % 3));
  const rows = values.map((row) => Object.fromEntries(order.map((i) => [names[i], row[i]])));
  const result = await fit(rows, { k });
  const drawn = result.columns.slice(0, 40);
  const sample = { columns: [...drawn.keys()], values: drawn.map((name) => rows.map((row) => row[name])) };
  return seriesOf({ result, sample, profile: await profile(rows) }).map(({ points }) =>
    points.map(({ place }) => result.columns[place]),
  );
}

/** Groups that differ at random in each column, so that only the names can tell. */
function jagged(width) {
  const centers = list(3, () => list(width, () => 3 * noise()));
  return (group) => centers[group].map((value) => value + noise());
}

t.test('names put the columns in order', async (t) => {
  for (const names of [
    MONTHS.map((month) => `sales${month}`),
    'Januar Februar März April Mai Juni Juli'.split(' '),
    ['23', '24'].flatMap((year) => MONTHS.map((month) => `${month}-${year}`)),
    ['Jan', 'Feb'].flatMap((month) => numbered(`${month} `, 28)),
    list(14, (i) => `${2023 + Math.floor(i / 12)}-${two((i % 12) + 1)}`),
    list(14, (i) => `${two(((25 + i) % 31) + 1)}/${i < 6 ? '01' : '02'}/2024`),
    list(14, (i) => `${i < 6 ? 1 : 2}/${((25 + i) % 31) + 1}/24`),
    list(8, (i) => `Q${(i % 4) + 1} ${2022 + (i >> 2)}`),
    numbered('revenue_q', 4),
    list(48, (i) => `${two(i >> 1)}:${i % 2 ? 30 : '00'}`),
    ['9am', '10am', '11am', '12pm', '1pm', '2pm'],
    'Mon Tue Wed Thu Fri Sat Sun'.split(' ').map((day) => `visits_${day}`),
    numbered('h', 24, 0),
    numbered('week ', 52),
    numbered('t', 96),
    numbered('gdp_', 6, 2018),
    list(300, (i) => String(1100 + 4 * i)),
    [412, 443, 490, 555, 670].map((length) => `${length} nm`),
  ])
    t.strictSame(await found(names, jagged(names.length)), [names], `${names[0]} to ${names.at(-1)}`);

  const fiscal = [...MONTHS.slice(3), ...MONTHS.slice(0, 3)];
  t.strictSame(await found(fiscal, jagged(12), { shuffled: false }), [fiscal], 'a year may start in April');
  const several = [numbered('probe1_t', 20), numbered('probe2_t', 20), MONTHS];
  const names = [...several.flat(), 'age', 'floor2'];
  t.strictSame(
    (await found(names, jagged(names.length))).sort(),
    several.toSorted(),
    'several, among others',
  );
});

t.test('numbered columns are a series only if their values say so', async (t) => {
  const waves = (width) => (group) => list(width, (i) => 4 * Math.sin((6 * i) / width + 2 * group) + noise());
  for (const names of [numbered('column', 12), numbered('V', 28), numbered('x', 400)])
    t.strictSame(await found(names, waves(names.length)), [names], `waves in ${names.length}`);
  function wandering() {
    let value = noise();
    return list(20, () => (value = 0.7 * value + 0.7 * noise()));
  }
  t.equal(
    (await found(numbered('c', 20), wandering, { k: 1 })).length,
    1,
    'rows that wander about a flat mean',
  );

  const blocks = (group) => {
    const traits = list(4, (trait) => 1.5 * Math.cos(trait + 2 * group) + noise() / 2);
    return list(20, (i) => traits[Math.floor(i / 5)] + noise() / 2);
  };
  const answers = (group) => blocks(group).map((value) => Math.min(5, Math.max(1, Math.round(3 + value))));
  const components = (group) =>
    list(28, (i) => [6 * (group - 1), 3 * (group % 2), 0][Math.min(i, 2)] + noise() / (1 + i / 9));
  for (const [what, names, rowOf] of [
    ['a survey', numbered('q', 20), answers],
    ['a survey in two years', [2023, 2024].flatMap((year) => numbered(`${year}_q`, 10)), answers],
    ['a short scale', numbered('T', 5), answers],
    ['scores in blocks', numbered('item', 20), blocks],
    ['principal components', numbered('V', 28), components],
    ['no header', numbered('column', 24), jagged(24)],
    ['bare numbers', numbered('', 12, 0), jagged(12)],
    ['codes', [1034, 2211, 3090, 4417, 5120].map((code) => `sku_${code}`), jagged(5)],
  ])
    t.strictSame(await found(names, rowOf), [], what);
});

t.test('readings by the hour are not taken for hours', async (t) => {
  const names = [...numbered('hour_', 24), ...numbered('month', 12), 'hour'];
  const rows = list(60, (row) =>
    Object.fromEntries(names.map((name, j) => [name, 1 + ((row * (j + 3) + (row >> 2)) % 11)])),
  );
  const { measures } = await fit(rows, { k: 2, scale: 'auto' });
  t.strictSame(
    measures.filter(({ kind }) => kind !== 'number').map(({ column }) => column),
    ['hour'],
  );
});
