// What programs put around a table when they export it: further header rows, totals, more tables, metadata.
import t from 'tap';
import { importsAsEmbedded, saved } from '../support/imports.js';
import { read } from '../support/tables.js';
import { workbook } from '../support/workbooks.js';
import { zip } from '../support/writers.js';

const pages = (count) =>
  Array.from({ length: count }, (_, row) => [
    `/p/${row}`,
    100 + ((row * 37) % 91),
    7 + ((row * 11) % 23),
    (row % 7) + 0.5,
  ]);
const sumOf = (rows, column) => rows.reduce((sum, row) => sum + row[column], 0);
const totalOf = (label, rows) => [label, sumOf(rows, 1), sumOf(rows, 2), 3.25];
const days = (count) => Array.from({ length: count }, (_, day) => [`day ${day}`, 300 + day]);
const NAMES = ['page', 'views', 'visits', 'rate'];

const field = (cell) => (/[",]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell);
const csvOf = (rows) => rows.map((row) => row.map(field).join()).join('\n');
const FORMS = {
  text: csvOf,
  'text from a spreadsheet': (rows) =>
    csvOf(rows.map((row) => [...row, '', '', '', ''].slice(0, Math.max(4, row.length)))).replaceAll(
      '\n',
      '\r\n',
    ),
  sheet: workbook,
};

const tags = NAMES.map((name) => `{"id":"${name}"}`);
const questions = ['Which page?', 'How often was it seen, in all?', 'By how many?', 'How good is it?'];
const FURTHER_ROWS = {
  questions: [questions],
  'questions and tags': [questions, tags],
  labels: [['Page', 'Seen in all', 'Seen by guests', 'Mean rating']],
  'labels and codes': [
    ['Address', 'Seen in all', 'Seen by guests', 'Mean rating'],
    ['A1', 'QID1', 'QID2', 'QID3'],
  ],
  'another language': [['Seite', 'Aufrufe', 'Besuche', 'Quote']],
  'a question that repeats': [['Address', 'Rate it', 'Rate it', 'Rate it'], tags],
  'kinds of answer': [['', 'Response', 'Response', 'Response']],
  hashtags: [['#loc', '#num+a', '#num+b', '#pct']],
  types: [['str', 'i64', 'i64', 'f64']],
  'labels, units and types': [questions, ['', '1/day', '1/day', '%'], ['<chr>', '<int>', '<int>', '<dbl>']],
};

for (const [form, inputOf] of Object.entries(FORMS)) {
  /** That the table is read as `rows` under `NAMES`, with a warning for what is not. */
  async function holds(t, lines, rows, said, message) {
    const found = await read(await inputOf(lines));
    t.same([found.names, found.rows], [NAMES, rows], message);
    t.match(found.info.warnings.join('\n'), said, message);
  }

  t.test(`the first of several header rows has the names, in ${form}`, async (t) => {
    for (const [kind, further] of Object.entries(FURTHER_ROWS)) {
      await holds(t, [NAMES, ...further, ...pages(9)], pages(9), /Skipped lines? 2 /, kind);
      await holds(
        t,
        [['Our site'], [], NAMES, ...further, ...pages(9)],
        pages(9),
        /title.*\n.*lines? 4 /,
        kind,
      );
    }
    for (const first of [
      ['home', 'not counted', 'not counted', 'no answer'],
      ['home', 'lost', 'lost', 'lost'],
      ['home 1', 'lost', 'late', 'void'],
      ['home', 'pending', 'tbc', 'withheld'],
    ])
      await holds(t, [NAMES, first, ...pages(9)], [first, ...pages(9)], /^$/, 'a row that lacks its numbers');
  });

  t.test(`a total under the header, in ${form}`, async (t) => {
    for (const count of [12, 180, 400]) {
      const rows = pages(count);
      for (const label of ['Total', 'Gesamt', '合計', '', 'All pages'])
        await holds(
          t,
          [NAMES, totalOf(label, rows), ...rows],
          rows,
          /line 2 .* a total/,
          `${label} of ${count}`,
        );
    }
    const rows = pages(12);
    const mean = [
      'Average',
      ...[1, 2, 3].map((column) => Math.round((100 * sumOf(rows, column)) / 12) / 100),
    ];
    await holds(
      t,
      [NAMES, totalOf('Total', rows), mean, ...rows],
      rows,
      /lines 2 to 3 .* a total/,
      'and a mean',
    );
    const turned = [NAMES, totalOf('', rows), ...rows].map(([label, ...numbers]) => [...numbers, label]);
    t.equal((await read(await inputOf(turned))).info.rows, 12, 'with the labels last');
    await holds(t, [NAMES, totalOf('Total', pages(50)), ...rows], rows, /line 2 .* a total/, 'of more rows');
    await holds(
      t,
      [NAMES, totalOf('', rows), ...rows, totalOf('Total', rows)],
      rows,
      /line 2 .*\n.*line 15 /,
      'twice',
    );
    for (const first of [
      ['Total', 120, 9, 1.5],
      [null, 9000, 900, 1.5],
      ['/', 9000, 900, 1.5],
    ])
      t.equal(
        (await read(await inputOf([NAMES, first.map((cell) => cell ?? ''), ...rows]))).info.rows,
        13,
        `${first} is none`,
      );
  });

  t.test(`a total above a second table, in ${form}`, async (t) => {
    for (const [count, more] of [
      [12, 5],
      [12, 300],
      [400, 20],
    ]) {
      const rows = pages(count);
      for (const second of [
        [['day', 'views'], ...days(more)],
        [['Phones'], ['model', 'a', 'b', 'c'], ...pages(more)],
      ])
        for (const label of ['Total', ''])
          await holds(
            t,
            [NAMES, ...rows, totalOf(label, rows), [], ...second],
            rows,
            /^(?=.*a total)(?=.*another table)/s,
            `${label}, ${count}, ${second[0]}`,
          );
    }
    const rows = pages(30);
    await holds(
      t,
      [NAMES, totalOf('', rows), ...rows, [], ['day', 'views'], ...days(60)],
      rows,
      /line 34 on/,
      'from the top',
    );
    const two = () => inputOf([NAMES, ...rows, [], ['model', 'a', 'b', 'c'], ...pages(9)]);
    await t.rejects(read(await two()), { message: /two tables/ });
    t.same((await read(await two(), { headerRow: 1 })).rows, rows);
  });

  t.test(
    `a first row with no label that is large and no sum is never lost in silence, in ${form}`,
    async (t) => {
      const input = await inputOf([NAMES, ['', 9e6, 9e5, 1.5], ...pages(14_000)]);
      await t.rejects(read(input, {}, { partitionBytes: 40_000 }), { message: /line 2: .* not the sum/ });
    },
  );
}

t.test('a label in a field of its own', async (t) => {
  const rows = pages(9);
  t.same((await read(csvOf([NAMES, [...totalOf('', rows), 'Grand total'], ...rows]))).rows, rows);
});

t.test('in blocks, on threads and by import', async (t) => {
  const rows = pages(4000);
  const marked = rows.map(([page, views, ...rest], row) => [
    page,
    row % 900 === 899 ? `${views} p` : views,
    ...rest,
  ]);
  const texts = [
    [NAMES, questions, tags, ...marked],
    [NAMES, totalOf('', rows), ...rows],
    [NAMES, ...rows, totalOf('', rows), [], ['day', 'views'], ...days(9)],
  ].map(csvOf);
  for (const path of saved(t.testdir(), texts)) {
    const { outcome, units } = await importsAsEmbedded([path], {}, { partitionBytes: 12_000 });
    t.ok(outcome.table.rows === 4000 && units.length > 2);
    t.same(
      (await read({ kind: 'files', paths: [path] }, {}, { partitionBytes: 12_000, threads: 2 })).rows,
      rows,
    );
  }
});

t.test('the data of an archive need not be its largest file', async (t) => {
  const data = csvOf([NAMES, ...pages(20)]);
  const prose = 'It was counted by the old method until the spring. '.repeat(5);
  const about = (row) => csvOf([['name', 'place', 'text'], ...pages(90).map(row)]);
  const others = {
    'countries.csv': about(([page]) => [page, 'north', 'low']),
    'about.csv': about(([page], at) => [page, at, prose]),
    'Codebook.csv': about(([page, views], at) => [page, at, views]),
    'export.log': pages(90)
      .map(([page, views]) => `INFO wrote ${views} rows of ${page}`)
      .join('\n'),
    'study.txt': `${prose}\n`.repeat(40),
    'info.json': JSON.stringify({ fields: pages(30).map(([name]) => ({ name, prose })) }),
    'paper.pdf': `%PDF-1.4\n${prose.repeat(40)}`,
  };
  for (const [name, text] of Object.entries(others))
    t.same((await read(await zip({ [name]: text, 'site.csv': data }))).names, NAMES, name);
  t.same((await read(await zip({ ...others, 'site.csv': data }))).names, NAMES);
  const few = csvOf([NAMES, ...pages(2)]);
  t.equal(
    (await read(await zip({ 'reviews.csv': others['about.csv'], 'site.csv': few }))).info.rows,
    90,
    'but it may be',
  );
});
