// Exports are fitted with no option, and come back with every cell as it was written.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fit, predict } from 'pfkmeans';
import t from 'tap';
import { needsData, referenceData } from '../support/reference-data.js';

const folder = t.testdir();
let files = 0;

function saved(lines) {
  const path = join(folder, `${files++}.txt`);
  writeFileSync(path, lines.join('\n'));
  return path;
}

const rowsOf = (cells) => Array.from({ length: 30 }, (_, row) => cells(row % 2 === 0, 1 + (row % 7)));
const plain = rowsOf((even, step) => `shop ${step},${(even ? 10 : 50) + step}.50,${(even ? 70 : 20) + step}`);
const sums = [1, 2].map((column) => plain.reduce((sum, row) => sum + Number(row.split(',')[column]), 0));
const marked = rowsOf((even, step) =>
  even ? `-${step}.4*,${step}.0K,${step}.10 Dr` : `4${step}.2 p,${step}.5M,90${step}.00 Cr`,
);
const NAMES = 'shop,width,height';
const boxed = (line) =>
  `| ${line
    .split(',')
    .map((cell) => cell.padEnd(7))
    .join(' | ')} |`;
const RULE = boxed(',,').replaceAll(' ', '-').replaceAll('|', '+');

/** The lines of a file, those that must come back, and any totals that only predict gives back. */
const EXPORTS = {
  'header rows': [
    [NAMES, 'Which shop?,How wide?,How high?', ...plain],
    [NAMES, ...plain],
  ],
  'a total on top': [
    [NAMES, `,${sums},Grand total`, ...plain],
    [NAMES, ...plain],
  ],
  'a second table': [
    [NAMES, ...plain, `,${sums}`, '', 'day,sales', 'Mon,3', 'Tue,4'],
    [NAMES, ...plain],
    [`,${sums}`],
  ],
  'a box': [
    [RULE, boxed(NAMES), RULE, ...plain.map(boxed), RULE, '30 rows in set'],
    [NAMES, ...plain],
  ],
  'fixed widths': [[NAMES, ...plain].map((line) => boxed(line).replaceAll('|', '')), [NAMES, ...plain]],
  marks: [
    ['rate,fans,sum', ...marked],
    ['rate,fans,sum', ...marked],
  ],
};

t.test('fit and predict give the table back as plain CSV', async (t) => {
  for (const [kind, [lines, expected, totals = []]] of Object.entries(EXPORTS)) {
    const [input, output] = [saved(lines), join(folder, 'back.csv')];
    const back = () =>
      readFileSync(output, 'utf8')
        .trimEnd()
        .split('\n')
        .map((line) => line.split(',').slice(0, -2).join());
    const { model, skippedRows } = await fit(input, { k: 2, output });
    t.same([back(), skippedRows], [expected, 0], kind);
    await predict(model, input, { output });
    t.same(back(), [...expected, ...totals], kind);
  }
});

t.test(
  'letters make a place of any two columns, and a model reads one new row as it read its own',
  async (t) => {
    const rows = rowsOf(
      (even, step) => `4${step}.5 N,${step}${even ? '.5 K' : '.5 M'},7${step}.25 ${even ? 'W' : 'E'}`,
    );
    const lines = rows.map((row, at) => (at === 3 ? row.replace('N', 'S') : row));
    const { model, labels } = await fit(saved(['up,fans,across', ...lines]), { k: 2, scale: 'auto' });
    t.match(model.encodings, [{ kind: 'place', column: 'up', longitude: 'across' }]);
    const all = await predict(model, saved(['up,fans,across', ...lines]));
    const one = await predict(model, saved(['up,fans,across', lines[0]]));
    t.same([one.labels[0], one.distances[0]], [labels[0], all.distances[0]]);
  },
);

t.test('the reference exports', needsData('cases/exports'), async (t) => {
  const cases = JSON.parse(readFileSync(referenceData('cases/exports/expected.json'), 'utf8'));
  for (const [name, { rows, k, column }] of Object.entries(cases)) {
    if (/\.(folder|parquet)$/.test(name)) continue;
    const result = await fit(referenceData(`cases/exports/${name}`));
    t.match(result, { rows, skippedRows: 0, ...(k && { k }) }, name);
    if (column) t.ok(result.columns.includes(column));
  }
});
