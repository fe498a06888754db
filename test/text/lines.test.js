// A file with a text on each line is one column, whatever commas, quotes and numbers the texts hold.
import { gzipSync } from 'node:zlib';
import { predict, profile } from 'pfkmeans';
import t from 'tap';
import { messages } from '../support/messages.js';
import { tablesBack } from '../support/tables-back.js';

const { saved, written, back } = tablesBack(t);

const ODD = [
  '# parcel late again, and again',
  '"Late" is not the word for my parcel; it is lost',
  'Total of 1,250 charged twice, 3 days ago',
  'password reset\tcode | locked',
];
const TEXTS = [
  ...messages(60).map(({ message }, row) => (row % 3 ? message : message.replace(' ', ', '))),
  ...ODD,
];
const quoted = (text) => (/[",\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);

async function rowsOf(content, options) {
  const { text, warnings } = await back(saved(content, 'txt'), { k: 2, ...options }, 'jsonl');
  const rows = text.trim().split('\n').map(JSON.parse);
  const [name] = Object.keys(rows[0]);
  return { name, texts: rows.map((row) => row[name]), warnings };
}

t.test('each line is a text, however the file was saved', async (t) => {
  const plain = `${TEXTS.join('\n')}\n`;
  for (const content of [
    plain,
    `\ufeff${TEXTS.join('\r\n')}`,
    TEXTS.join('\n\n'),
    Buffer.from(`\ufeff${plain}`, 'utf16le'),
    gzipSync(plain),
  ])
    t.same(await rowsOf(content), { name: 'column1', texts: TEXTS, warnings: [] });
  const chinese = messages(30, { language: 'chinese' }).map(({ message }) => message);
  t.same((await rowsOf(chinese.join('\n'))).texts, chinese);
});

t.test('a short first line is the name, unless the user says otherwise', async (t) => {
  t.same(await rowsOf(['message', ...TEXTS].join('\n')), { name: 'message', texts: TEXTS, warnings: [] });
  const content = ['late parcel', ...TEXTS].join('\n');
  t.match(await rowsOf(content), { name: 'late parcel', warnings: [/--no-header/] });
  t.same((await rowsOf(content, { header: false })).texts, ['late parcel', ...TEXTS]);
  t.equal((await rowsOf(TEXTS.join('\n'), { header: true })).name, TEXTS[0]);
});

t.test('CSV of one column has its quotes undone, and a quote that is left open has its line', async (t) => {
  const texts = ['my parcel is "late",\n\n"very" late', ...TEXTS];
  const content = ['message', ...texts.map(quoted)].join('\n');
  t.same((await rowsOf(content)).texts, texts);
  const long = ['message', ...Array(30).fill(texts).flat().map(quoted), '"never closed'].join('\n');
  await t.rejects(rowsOf(long), /line 2012: the quote that starts this text is never closed/);
});

t.test('new texts get the clusters of the fit, even a single one', async (t) => {
  const { model, labels } = await back(saved(TEXTS.join('\n'), 'txt'), { k: 4 });
  const one = await written((all) => predict(model, saved(TEXTS[1], 'txt'), all), {});
  t.match(one.text, `${TEXTS[1]},${labels[1]},`);
});

t.test('tables with long texts, spaces or notes stay tables', async (t) => {
  const lines = (make, count = 12) => Array.from({ length: count }, (_, row) => make(row)).join('\n');
  const notes = lines((row) => `# ${TEXTS[row + 1].replace(',', '')}`, 30);
  for (const [content, columns] of [
    [`note,kind\n${lines((row) => `${quoted(TEXTS[row])},new`)}`, 2],
    [`note, kind\n${lines((row) => `${TEXTS[3 * row + 1]}, new`)}`, 2],
    [`note\tkind\n${lines((row) => `${TEXTS[row]}\tnew`)}`, 2],
    [`name town plan size age\n${lines((row) => `Ann Rome basic small ${row}`)}`, 5],
    [`${notes}\nx y\n${lines((row) => `${row} 2.5`, 5)}`, 2],
    [`${notes}\nx,y\n${lines((row) => `${row},7`, 5)}`, 2],
  ])
    t.equal((await profile(saved(content))).columns.length, columns, content.slice(0, 20));
});

t.test('a table whose cells have many lines is read by its records', async (t) => {
  const essay = (row, lines) => Array.from({ length: lines }, (_, at) => TEXTS[(row + at) % 60]).join('\n');
  const table = (count, make, separator = ',') =>
    [
      ['lot', 'body', 'votes'],
      ...Array.from({ length: count }, (_, row) => [row, quoted(make(row)), row % 5]),
    ]
      .map((row) => row.join(separator))
      .join('\n');
  for (const [kind, rows, content] of [
    ...[...',;\t|'].map((separator) => [
      separator,
      20,
      table(20, (row) => essay(row, 6 + (row % 5)), separator),
    ]),
    ['one record', 1, table(1, (row) => essay(row, 12))],
    ['a cell longer than the head', 3, table(3, (row) => essay(row, 2000))],
    ['a table in each cell', 20, table(20, (row) => `${TEXTS[row]}\n| a | b |\n|---|---|\n| 1 | 2 |\nbye`)],
    ['a space after each comma', 20, table(20, (row) => TEXTS[row], ', ')],
    ['short rows', 20, table(20, (row) => TEXTS[3 * row + 1], ', ').replace(/, [01]$/gm, '')],
    [
      'quotes and spaces',
      20,
      table(20, (row) => `${TEXTS[row]}, bye`, ' ').replace(/lot|body|votes/g, '"$&"'),
    ],
  ]) {
    const found = await profile(saved(content));
    t.same([found.rows, found.columns.map(({ name }) => name)], [rows, ['lot', 'body', 'votes']], kind);
  }
});

t.test('a column of worded answers keeps its name and its gaps', async (t) => {
  const answers = ['I agree a lot', 'NA', '', 'I do not agree', 'neither one nor the other'];
  const found = await profile(saved(['What they said to it', ...Array(6).fill(answers).flat()].join('\n')));
  t.match(found, { rows: 30, columns: [{ name: 'What they said to it', missing: 12 }] });
});
