import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import t from 'tap';
import { needsBrowser, openBrowser } from '../support/browser.js';
import { fitJson } from '../support/pfk.js';
import { SHAPES, tableOf } from '../support/shapes.js';
import { shoppers } from '../support/shoppers.js';

const MARKUP = '<img src=x onerror=alert(1)>';

t.test('the report in a browser', needsBrowser, async (t) => {
  const { page, faults } = await openBrowser(t);
  const section = (name) => page.locator('section.card', { has: page.getByRole('heading', { name }) });
  const segments = page.getByRole('table', { name: 'The segments' }).locator('tbody tr');
  const open = async (t, lines, args, input) => {
    const folder = t.testdir({ 'rows.csv': lines.join('\n') });
    const report = join(folder, 'report.html');
    await fitJson([join(folder, 'rows.csv'), '--report', report, ...args], { input });
    await page.goto(pathToFileURL(report).href);
  };

  await t.test('says what is true of two plain groups', async (t) => {
    // Both columns have a mean of 5 and a deviation of 4, and each group lies one deviation from it.
    const rows = Array.from({ length: 20 }, (_, row) => (row % 2 ? '9,1,b' : '1,9,a'));
    await open(t, [`${MARKUP},y,kind`, ...rows], ['--centers', '-', '--label', 'kind'], '[[1,9],[9,1]]');
    const sentence = await segments.first().innerText();
    t.match(sentence.toLowerCase(), `low ${MARKUP}`);
    t.match(sentence.toLowerCase(), 'high y');
    t.same(await page.locator('.sheet-table td').allInnerTexts(), ['1', '9', '5', '9', '1', '5']);
    t.equal(await section('Centres by column').count(), 0, 'what the sheet has is not repeated');
    t.same(await section('Classes against clusters').locator('td').allInnerTexts(), ['10', '', '', '10']);

    await section('Rows by cluster').locator('[aria-label=dot] circle').last().hover({ force: true });
    await page.locator('[aria-label=tip]', { hasText: 'cluster 1' }).waitFor();
    t.equal(await page.locator('img').count(), 0, 'markup stays text, in tips too');
  });

  await t.test('is not stretched by a wild value', async (t) => {
    // The sheet has no room for so many columns.
    const others = [...'abcdefghijkl'];
    const rowOf = (x, y) => [x, ...others.map(() => y)];
    const rows = Array.from({ length: 60 }, (_, row) => rowOf((row % 2 ? 80 : 10) + (row % 7), row % 5));
    const centers = JSON.stringify([13, 83, 7654321].map((x) => rowOf(x, 2)));
    await open(t, [['x', ...others], ...rows, rowOf(7654321, 2)], ['--centers', '-'], centers);
    t.match(await segments.first().innerText(), /x: 1[23][.\d]* vs 4[78]/);
    t.match(await section('More on each cluster').innerText(), '1 in x (7,654,321)');
    const cells = async () => (await section('Centres by column').locator('td').allInnerTexts()).slice(0, 3);
    t.same(await cells(), ['−1.0', '+1.0', 'beyond +99']);
    await page.getByLabel('own units').press('Space');
    t.match(await cells(), [/^1[23]/, /^8[23]/, '7,654,321']);
    const scatter = section('Rows by cluster');
    t.equal(await scatter.locator('.wild path').count(), 1);
    const ticks = await scatter.locator('[aria-label="x-axis tick label"] text').allTextContents();
    t.ok(ticks.length > 2 && ticks.every((tick) => Number(tick) < 100));
    t.match(await section('The columns').innerText(), '10 to 90, without wild values');
  });

  await t.test('shows free shapes by ranges, and their scattered rows', async (t) => {
    await open(t, ['x,y', ...tableOf(SHAPES['hot spots']).rows.map(String)], ['--shape', 'free']);
    const text = await page.locator('.result-view').innerText();
    t.match(text, /x: [\d.]+ to [\d.]+ vs.*Separation.*dense rows/s);
    t.notMatch(text, /Silhouette|Spread|Centres by column/);
    t.ok((await section('Rows by cluster').locator('.scattered circle').count()) > 1000);
  });

  await t.test('describes each cluster, and shows a result that has no descriptions', async (t) => {
    const rows = Array.from({ length: 40 }, (_, row) => `${MARKUP}${row},${row % 2 ? `9,${MARKUP}` : '1,b'}`);
    await open(t, ['who,x,plan', ...rows], ['--centers', '-'], '[[1],[9]]');
    const card = segments.last();
    const text = await card.innerText();
    for (const part of ['high x', 'x: 9 vs 5', '<img src=x', `${MARKUP}: 100% vs 50%`]) t.match(text, part);
    t.match(await section('More on each cluster').locator('li').last().innerText(), `${MARKUP}1`);
    t.equal(await page.locator('img').count(), 0);

    const file = new URL(page.url());
    const older = readFileSync(file, 'utf8')
      .replace(/"name":"(low|high) x",/g, '')
      .replace(/"(namedBy|typicalRows|differences|nameColumn|otherColumns)":/g, '"no $1":');
    writeFileSync(file, older);
    await page.reload();
    t.match(await card.innerText(), 'High x.');
  });

  await t.test('says what was done to each column, and how to get another k', async (t) => {
    await open(t, [`${MARKUP},height,weight,spend`, ...shoppers(600).rows.map(Object.values)], []);
    const prepared = await section('How the columns were prepared').innerText();
    t.match(prepared, `${MARKUP}: wild values clipped above`);
    t.match(prepared, 'spend: logarithm taken, then scaled.');
    t.match(prepared, '--scale none');
    const alternative = await section('Other numbers of clusters').locator('li').first().innerText();
    t.match(alternative, /^(\d+) clusters of [\d, ]+ and \d+ rows.*pfk fit .* --scale auto --k \1$/s);
  });

  await t.test('pages many clusters of one column on a phone', async (t) => {
    await page.setViewportSize({ width: 360, height: 700 });
    const rows = Array.from({ length: 90 }, (_, row) => Math.sqrt(row));
    await open(t, ['long_name_'.repeat(20), ...rows], ['--k', 30]);
    const clusters = section('More on each cluster');
    await clusters.getByLabel('Previous clusters').press('Enter');
    t.same(await clusters.locator('.cluster-name').allInnerTexts(), ['24', '25', '26', '27', '28', '29']);
    t.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360);
  });

  t.same(faults, []);
});
