// The SQL of a model, in real databases, against `predict`.
import { readFileSync } from 'node:fs';
import { modelSql } from '@pfkmeans/engine/sql/sql';
import { fit, predict } from 'pfkmeans';
import t from 'tap';
import { NEEDS, openDatabase, quoted } from '../support/databases.js';
import { everyKind, only } from '../support/every-kind.js';
import { randomSource } from '../support/fit-rows.js';
import { ring, tableOf } from '../support/shapes.js';

t.setTimeout(300_000);

const { uniform, normal } = randomSource(7);
const times = (count, make) => Array.from({ length: count }, (_, at) => make(at));
const modelOf = async (rows, options) => (await fit(rows, options)).model;
const clustersOf = async (model, rows, options) =>
  [...(await predict(model, rows, options)).labels].map((label) => (label < 0 ? null : label));

/** Each is a model, rows, and the types of the columns that are not text. */
const CASES = [];
async function agree(title, model, rows, types = {}, expected = undefined) {
  CASES.push({ title, model, rows, types, expected: expected ?? (await clustersOf(model, rows)) });
}

const REAL = 'DOUBLE PRECISION';
const asReals = (row) => Object.fromEntries(Object.keys(row).map((name) => [name, REAL]));

const KIND_TYPES = {
  lon: REAL,
  lat: 'NUMERIC(9, 4)',
  member: 'BOOLEAN',
  q1: 'INTEGER',
  joined: 'DATE',
  hour: REAL,
};
for (const options of [
  {},
  { k: 7, scale: 'auto', missing: 'mean', log: ['spend'], columnWeights: { plan: 3 } },
  { k: 5, scale: 'standard', missing: 'auto', categorical: 'auto', distance: 'cosine' },
  { k: 4, scale: 'minmax', missing: 'skip', categorical: 'onehot', exclude: ['joined', 'spend'] },
  { k: 4, scale: 'auto', equalSizes: true },
]) {
  const model = await modelOf(everyKind(240, { gaps: 0.03 }), options);
  const rows = everyKind(300, { seed: 2, gaps: options.missing === 'skip' ? 0.03 : 0.3 });
  await agree(`every kind as text, ${JSON.stringify(options)}`, model, rows);
  const typed = rows.map((row) => ({
    ...row,
    member: row.member === null ? null : row.member === 1,
    joined: row.joined?.split('/').reverse().join('-') ?? null,
  }));
  await agree('the same in typed columns', model, typed, KIND_TYPES, CASES.at(-1).expected);
}

for (const name of ['v1', 'v2', 'v3', 'v3-shapes']) {
  const model = JSON.parse(readFileSync(new URL(`../fixtures/model-${name}.json`, import.meta.url)));
  const cellOf = (column) => {
    const own = model.features.filter((feature) => feature.column === column);
    const { values, levels } = model.encodings?.find((encoding) => encoding.column === column) ?? {};
    const words =
      values ?? levels?.map((level) => level.name) ?? own.flatMap(({ category }) => category ?? []);
    if (words.length > 0) return words[Math.floor(uniform() * words.length)];
    return own.length === 1 ? own[0].offset + normal() / own[0].factor : 80 * uniform();
  };
  const rows = times(200, () =>
    Object.fromEntries(
      model.table.columns.map((column) => [column, uniform() < 0.1 ? null : cellOf(column)]),
    ),
  );
  const dates = model.encodings?.filter(({ kind }) => kind === 'date') ?? [];
  for (const row of rows)
    for (const { column } of dates) row[column] &&= new Date(row[column] * 864e5).toJSON();
  await agree(`the stored model ${name}`, model, rows);
}

const rings = tableOf({ parts: [ring(1, 0.05), ring(3, 0.05)], size: 1000 }).rows.map(([x, y]) => ({ x, y }));
const around = times(300, (at) => ({ x: at % 9 ? 2 * normal() : null, y: 2 * normal() }));
const shapes = await modelOf(rings, { shape: 'free' });
t.ok(shapes.cellClusters.length > 2, 'the rings are made of cells');
await agree('free shapes', shapes, around, asReals(around[0]));

const copies = times(300, () => ({ a: Math.floor(4 * uniform()), b: Math.floor(3 * uniform()) }));
await agree(
  'copies on the borders of size limits',
  await modelOf(copies, { k: 7, equalSizes: true }),
  copies,
);

/** A model of the columns as they stand. */
const byHand = (columns, centers, more) => ({
  format: 'pfkmeans-model',
  version: 3,
  table: { header: true, columns },
  missing: 'skip',
  scale: 'none',
  distance: 'euclidean',
  features: columns.map((column) => ({ column, offset: 0, factor: 1 })),
  metric: null,
  centers,
  scaledCenters: centers,
  ...more,
});

const grid = times(25, (at) => ({ a: (at % 5) - 2, b: Math.floor(at / 5) - 2 }));
const corners = [
  [1, 0],
  [0, 1],
  [-1, 0],
  [1, 0],
  [0, -1],
];
for (const distance of ['euclidean', 'cosine'])
  await agree(`${distance} ties`, byHand(['a', 'b'], corners, { distance }), grid, {
    a: 'INTEGER',
    b: 'SMALLINT',
  });
const extremes = [1e-200, -1e-300, 5e-324, 1e100, 0.1 + 0.2].map((a) => ({ a, b: 1e-170 }));
await agree(
  'tiny and huge numbers',
  byHand(
    ['a', 'b'],
    [
      [0, 0],
      [0.6, 1e-180],
    ],
  ),
  extremes,
  asReals(extremes[0]),
);
await agree('the same as text', CASES.at(-1).model, extremes);

const wideNames = times(210, (j) => `v${j}`);
const wideRow = (at) =>
  Object.fromEntries(wideNames.map((name, j) => [name, j === 0 && at === 3 ? null : normal()]));
await agree(
  'many columns',
  byHand(
    wideNames,
    times(12, () => wideNames.map(normal)),
  ),
  times(20, wideRow),
);

/**
 * One column with a centre at each value that it may be read as, and one far off for gaps, so that any misreading
 * shows. The cells that the SQL does not read must get no cluster.
 */
async function reads(title, cells, { values, encoding, feature, unread = [], type, ...more }) {
  const centers = [...values, -1e9].map((value) => [value]);
  const model = byHand(['v'], centers, {
    missing: 'mean',
    features: [{ column: 'v', fill: -1e9, offset: 0, factor: 1, ...feature }],
    ...(encoding && { encodings: [{ column: 'v', ...encoding }] }),
    ...more,
  });
  const rows = [...cells, ...unread].map((v) => ({ v, other: 1 }));
  const expected = await clustersOf(model, rows.slice(0, cells.length), { decimal: more.reading?.decimal });
  t.ok(new Set(expected).size > 2, `${title} are told apart`);
  await agree(title, model, rows, type && { v: type }, [...expected, ...unread.map(() => null)]);
}

const near = (...values) => values.flatMap((value) => [value, value - 1e-4, value + 1e-4]);
const GAPS = [null, '', ' ', 'NA', 'n/a', 'NaN', '-Infinity', 'inf', '#N/A', 'abc', '-', '.'];
await reads(
  'numbers',
  [
    '12.5',
    ' 12.5\t',
    '+12.5',
    '1.25E1',
    '12.5%',
    '$1,200',
    '1 200',
    "1'200.0",
    '-$5',
    '($5)',
    '(5)',
    '5-',
    '−5',
    '5 €',
    '.5',
    '5.',
    '007',
    '1,200,000.5',
    '-99',
    '-99.0',
    'No1',
    '1e999',
    '<5',
    '12.5\r',
    '98',
    ...GAPS,
  ],
  {
    values: near(0, 12.5, 0.125, 1200, 1.2, -5, 5, 0.5, 7, 1200000.5, -99, 98),
    na: ['-99', 'no1'],
    encoding: { kind: 'number', gapCodes: [98] },
    unread: ['12abc', '1,2,3', '0x10', '1_000', '5 kg', '2021-03-04', '1.2.3', '--5'],
  },
);
await reads('decimal commas', ['12,5', '1.200', '1,200', '1.200,5', '-0,5 %', '1 200,5 €', '7', ...GAPS], {
  values: near(12.5, 125, 1200, 1.2, 1200.5, -0.005, 7),
  reading: { decimal: ',' },
});
await agree(
  'typed numbers beside a decimal comma',
  CASES.at(-1).model,
  [{ v: 1.2 }, { v: 1200.5 }],
  { v: 'NUMERIC(9, 3)' },
  [9, 12],
);
await reads(
  'units and limits',
  ['3 mg', '3mg', '4 MG', '4', '<1', '< 1 mg', '>8', '<LOD', 'not detected', ...GAPS],
  {
    values: near(0, 0.5, 1, 3, 4, 8),
    feature: { unit: 'mg' },
    encoding: { kind: 'number', limits: { unit: 'mg' } },
    unread: ['3 g'],
  },
);
await reads('magnitudes', ['5.5K', '1.2M', '$3bn', '40'], {
  values: near(5500, 1.2e6, 3e9, 40),
  feature: { unit: 'K/M/B' },
});
await reads('percentages', ['10.5%', '20%', '0.15'], {
  values: near(0.105, 0.2, 0.15),
  reading: { signs: [{ column: 'v', sign: '%', most: 0.3 }] },
  unread: ['10.5'],
});
await reads('flags', ['Sí', 'SÍ', 'no', ' NO ', 'true', 'F', '1', '0', '1.0', '2', 'maybe', ...GAPS], {
  values: [0, 1],
  encoding: { kind: 'flag', values: ['no', 'sí'] },
});
await reads('ticks', ['x', 'X', '✓', 'yes', 'no', 'maybe', ...GAPS], {
  values: [0, 1],
  encoding: { kind: 'flag', values: ['blank', 'x'], ticked: true },
});
const LEVELS = ['Совершенно не согласен', 'Très  bien', 'ΚΑΛΌΣ', 'so so'];
await reads(
  'answers',
  [...LEVELS, ...LEVELS.map((name) => name.toUpperCase()), 'καλός', 'très bien', '2', '2.5', '9', ...GAPS],
  {
    values: near(1, 2, 2.5, 3, 4),
    encoding: { kind: 'ordered', levels: LEVELS.map((name, at) => ({ name, value: at + 1 })) },
    unread: ['3 - fine'],
  },
);
const days = (...dates) => near(...dates.map((date) => Date.parse(`${date}Z`) / 864e5));
const DAYS = days(
  '2021-03-04',
  '2021-04-03',
  '2021-03-01',
  '1952-04-03',
  '2020-02-29',
  '2021-03-04T21:30',
  '2021-03-04T16:00',
  '2021-03-05T05:30',
);
await reads(
  'dates',
  [
    '2021-03-04',
    '2021/3/4',
    '4.3.2021',
    '03/04/21',
    '3/4/52',
    '2021-03',
    '4 March 2021',
    '04-Mar-21',
    'Mar 4, 2021',
    '29/02/2020',
    '2021-03-04T21:30:00.000Z',
    '2021-03-04 21:30+05:30',
    '2021-03-04 21:30:00-08',
    '4/3/2021 9:30 PM',
    '20210304',
    '202103042130',
    '1614893400',
    '1614893400000',
    ...GAPS,
  ],
  {
    values: DAYS,
    encoding: { kind: 'date', dayFirst: true, firstYear: 1930 },
    unread: [
      '29/02/2021',
      '2021-13-01',
      '0000-00-00',
      '2021-03-04 25:00',
      '2021 Q1',
      '2021-03-04 21:30 PST',
      'Mar-24',
    ],
  },
);
await reads('timestamps', ['2021-03-04 21:30:00', '2021-03-04 16:00:00', '1952-04-03 00:00:00', null], {
  values: DAYS,
  encoding: { kind: 'date' },
  type: 'TIMESTAMP',
});

for (const [names, period, origin, cells, type] of [
  [
    'clock',
    24,
    0,
    [
      '23:30',
      '0:15',
      '12:15 am',
      '12:15 p.m.',
      '3pm',
      '06:45:30',
      '2021-03-04 18:00:00',
      '25/12/2021 7:00',
      '9.5',
    ],
  ],
  ['clock', 24, 0, ['23:30:00', '06:45:30', '12:00:00'], 'TIME'],
  [
    'weekday',
    7,
    1,
    ['Mon', 'tuesday', 'We', 'Do', 'sábado', 'SUN.', 'vendredi', '2021-03-04', '1960-01-01', '3'],
  ],
  ['month', 12, 1, ['Jan', 'Sept.', 'MÄRZ', 'août', 'ju', 'mei', '2021-07-04', '12']],
  ['compass', 360, 0, ['N', 'nne', 'South-West', 'west north west', '100']],
]) {
  const circle = times(97, (at) => [Math.cos, Math.sin].map((wave) => wave((2 * Math.PI * (at + 0.3)) / 97)));
  const model = byHand(
    ['v'],
    times(98, () => [0]),
    {
      missing: 'mean',
      features: times(2, () => ({ column: 'v', fill: 0, offset: 0, factor: 1 })),
      encodings: [{ column: 'v', kind: 'cycle', period, origin, names }],
      scaledCenters: [...circle, [0, 0]],
    },
  );
  await agree(
    `a cycle of ${names}`,
    model,
    [...cells, ...(type ? [null] : GAPS)].map((v) => ({ v, other: 1 })),
    type && { v: type },
  );
}

/** A centre for each category, and one each for other values and for gaps. */
function ofCategories(column, categories, encoding) {
  const centers = times(categories.length + 2, (at) =>
    categories.map((_, j) => (at > categories.length ? 9 : Number(at === j))),
  );
  return byHand([column], centers, {
    missing: 'mean',
    features: categories.map((category) => ({ column, category, fill: 9, offset: 0, factor: 1 })),
    encodings: [{ column, kind: 'category', ...encoding }],
  });
}
const AWKWARD = [
  "it's",
  'a"b',
  'back\\slash\\',
  'two\nlines',
  'cr\r\nlf',
  '-- x',
  '*/ /*',
  '$$',
  ':name',
  '?1',
  '%_',
  'Ünï',
  '😀',
  'x1',
  'select',
  'Select',
];
const WORDS = [...AWKWARD, 'true', '7', '007', '1.5', 'NA'];
const SPELT = [...WORDS, 'ÜNÏ', ' select\u3000', 'TRUE', '7.0', '07', '1.50', 'na', 'unseen', ...GAPS].map(
  (v) => ({ v, other: 1 }),
);
await agree('categories', ofCategories('v', [...WORDS, 'nul\0'], { notMissing: ['NA'] }), SPELT);
await agree(
  'in any case, with a pool',
  ofCategories('v', [...WORDS.filter((word) => word !== 'Select'), '(other)'], {
    others: 'pool',
    foldCase: true,
    notMissing: ['NA'],
  }),
  SPELT,
);
await agree('with others as gaps', ofCategories('v', AWKWARD, { others: 'gap' }), SPELT);
await agree(
  'of yes and no',
  ofCategories('v', ['yes', 'no']),
  ['yes', 'No', 'TRUE', '0', 'x'].map((v) => ({ v })),
);
await agree(
  'as numbers',
  ofCategories('v', ['1', '007', '2.5']),
  [1, 7, 2.5, 3].map((v) => ({ v })),
  { v: REAL },
  [0, 1, 2, 3],
);

const NAMES = [
  ...AWKWARD.slice(0, -1),
  't',
  'own',
  'found',
  'value',
  'cell',
  'cost',
  'c',
  'c1',
  'plain1',
  'a.b',
  'é'.repeat(31),
];
const named = times(30, () => Object.fromEntries(NAMES.map((name) => [name, normal()])));
await agree(
  'awkward names of columns',
  await modelOf(named, { k: 4, scale: 'auto' }),
  named,
  asReals(named[0]),
);

for (const dialect of Object.keys(NEEDS)) {
  t.test(dialect, NEEDS[dialect], async (t) => {
    const database = await openDatabase(t, dialect);
    const label = (model, table = 'rows') => database.rows(modelSql(model, { dialect, table }).sql);

    for (const { title, model, rows, types, expected } of CASES) {
      await database.load(
        '"rows"',
        rows.map((row, position) => ({ ...row, position })),
        { ...types, position: 'INTEGER' },
      );
      const found = (await label(model))
        .sort((a, b) => a.position - b.position)
        .map(({ cluster }) => cluster);
      const wrong = rows.flatMap((row, at) =>
        found[at] === expected[at] ? [] : { row, found: found[at], expected: expected[at] },
      );
      t.same([found.length, wrong.slice(0, 5)], [rows.length, []], title);
    }

    const line = byHand(['a'], [[0], [10], [20]], { donors: { points: [[0]], factors: [1] } });

    t.test('the rows come back as they are, with their copies, and with names', async (t) => {
      const names = [`'; -- "\\\n$$ */`, null, '😀\r\n'];
      const model = { ...line, table: { header: true, columns: ['a', 'Cluster'] }, names };
      const rows = [1, 1, 11, 19, null].map((a) => ({ a, Cluster: 'own', ...only(NAMES, named)[0] }));
      await database.load('"rows"', rows, { a: 'INTEGER' });
      const { sql, warnings } = modelSql(model, { dialect, table: 'rows' });
      t.match(warnings, [/"cluster_2"/]);
      const expected = (await database.rows('SELECT * FROM "rows"')).map((row, at) => ({
        ...row,
        cluster_2: [0, 0, 1, 2, null][at],
        cluster_name: [names[0], names[0], 'Cluster 1', names[2], null][at],
      }));
      for (const kind of ['VIEW', 'TABLE']) {
        await database.run(`CREATE ${kind} labelled AS ${sql}`);
        t.strictSame(await database.rows('SELECT * FROM labelled'), expected, kind);
        t.same(await database.rows('SELECT a FROM labelled WHERE cluster_2 = 1'), [{ a: 11 }]);
        await database.run(`DROP ${kind} labelled`);
      }
    });

    t.test('a table or view may have any name', async (t) => {
      const schema = dialect === 'postgres' ? 'public' : 'main';
      for (const name of ['centers', 'donors', 'cells', 'nearest', 't', 'found', 'my "big".table', 'ü\n--']) {
        await database.run(`CREATE VIEW ${quoted(name)} AS SELECT 12 AS a`);
        for (const table of [name.includes('.') ? quoted(name) : name, `${schema}.${quoted(name)}`])
          t.same(await label(line, table), [{ a: 12, cluster: 1 }], table);
      }
    });

    t.test('a column that the table lacks is an error', async (t) => {
      await database.load('"rows"', [{ b: 1 }]);
      await t.rejects(label(line), /column/);
    });

    t.test('NaN and infinities are gaps, and a value that cannot be measured gets no cluster', async (t) => {
      const cells = dialect === 'sqlite' ? ['9e999', '-9e999'] : ['NaN', 'Infinity', '-Infinity'];
      await database.load(
        '"rows"',
        [...cells, 1e140].map((a) => ({ a })),
        { a: REAL },
      );
      const model = byHand(['a'], [[0], [10], [20]], {
        missing: 'mean',
        features: [{ column: 'a', fill: 10, offset: 0, factor: 1 }],
      });
      t.same(
        (
          await database.rows(
            `SELECT cluster FROM (${modelSql(model, { dialect, table: 'rows' }).sql}) AS labelled`,
          )
        ).map(({ cluster }) => cluster),
        [...cells.map(() => 1), null],
      );
    });
  });
}

t.test('what cannot be matched is refused, or told', async (t) => {
  const write = (model, dialect = 'sqlite', table = 'rows') => modelSql(model, { dialect, table });
  const of = (...columns) => byHand(columns, [columns.map(() => 0)]);
  const encodings = [{ column: 'review', kind: 'text', axes: 1, terms: ['good'], vectors: 'AAA=' }];
  t.throws(() => write({ ...of('review'), encodings }), /free text in column "review".*--exclude/);
  t.throws(() => write(of('age', 'Age'), 'duckdb'), /DuckDB cannot tell the columns "age".*"Age" apart/);
  t.same(write(of('age', 'Age'), 'postgres').warnings, []);
  t.throws(() => write(of(...['a', 'b'].map((end) => 'x'.repeat(63) + end)), 'postgres'), /cannot tell/);
  t.throws(() => write(of('a\0')), /cannot have a column called/);
  t.throws(() => write(of(...times(1700, (j) => `v${j}`)), 'postgres'), /PostgreSQL allows 1600/);
  for (const table of ['a..b', '"a', '"a"b', 'a.', '#.#.#.#', 'a\0'])
    t.throws(() => write(of('a'), 'sqlite', table), /Invalid table/);
  t.match(write({ ...of('a'), missing: 'error' }).warnings, [/NULL as its cluster/]);
  t.match(write({ ...of('column1'), table: { header: false, columns: ['column1'] } }).warnings, [
    /"column1"/,
  ]);
});
