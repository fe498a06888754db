// The sheet that opens a report: on paper, with names, with curves and after a refit.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { reportHtml } from '@pfkmeans/engine/report/html';
import { sequence } from '@pfkmeans/shared/numeric/random';
import t from 'tap';
import { needsBrowser, openBrowser } from '../support/browser.js';
import { startCluster } from '../support/cluster.js';
import { messages } from '../support/messages.js';
import { fitJson } from '../support/pfk.js';
import { csvOf, riders } from '../support/riders.js';
import { SHAPES, tableOf } from '../support/shapes.js';

t.setTimeout(180_000);

const MARKUP = '<img src=x onerror=alert(1)>';
const MONTHS = 'jan feb mar apr may jun jul aug sep oct nov dec'.split(' ');
const LONG = 'WIDE WORDS '.repeat(18);
const list = (length, item) => Array.from({ length }, (_, i) => item(i));
const random = sequence(3);

/** All kinds of column, and many with long names and long values. */
const wide = riders(600).map((row, i) => ({
  ...row,
  ...Object.fromEntries(
    list(16, (j) => [
      `${LONG}${'abcdefghijklmnop'[j]}`,
      j % 2 ? 1e9 * (i % 3) + random() : `${LONG}${i % 3}`,
    ]),
  ),
}));
/** Two series, with the months backwards. Group 0 rises through the year, and group 1 falls. */
const shops = list(400, (i) => ({
  pressure: 5011.8 + 0.4 * (i % 2) + random() / 20,
  ...Object.fromEntries(
    MONTHS.map((month, j) => [`sales_${month}`, (i % 2 ? 11 - j : j) + random()]).toReversed(),
  ),
  built: 2001 + 18 * (i % 2),
  ...Object.fromEntries(list(24, (hour) => [`h${hour}`, random() + (i % 2) / 2])),
}));
const cwd = t.testdir({
  'wide.csv': csvOf(wide),
  'shops.csv': csvOf(shops),
  'texts.csv': csvOf(messages(200).map(({ message }) => ({ message: JSON.stringify(message.repeat(4)) }))),
  'shapes.csv': ['x,y', ...tableOf(SHAPES['hot spots']).rows].join('\n'),
});

async function dataOf(...args) {
  await fitJson([...args, '--report', 'report.html'], { cwd });
  return JSON.parse(/id="data">(.*?)<\/script>/s.exec(readFileSync(join(cwd, 'report.html'), 'utf8'))[1]);
}

/** As a refit would leave it, in which 7 rows went from cluster 0 to the last. */
function refitted(data, names) {
  const { k, rows, sizes } = data.result;
  const flows = [
    ...sizes.map((size, c) => ({ from: c, to: c, rows: size, stays: true })),
    { from: 0, to: k - 1, rows: 7, stays: false },
  ];
  const moves = { rows, movedRows: 7, flows };
  const refit = {
    earlierK: k,
    earlierNames: names,
    moves,
    betterK: k + 1,
    kReason: 'One more would be better.',
  };
  return { ...data, result: { ...data.result, names, refit } };
}

const pagesOf = async (page, format) =>
  (await page.pdf({ format })).toString('latin1').match(/\/Type \/Page\b/g).length;

t.test('the opening sheet', needsBrowser, async (t) => {
  const { page, faults } = await openBrowser(t);
  const sheet = page.locator('.sheet');
  async function show(data) {
    writeFileSync(join(cwd, 'shown.html'), await reportHtml(data));
    await page.goto(pathToFileURL(join(cwd, 'shown.html')).href);
  }
  const pages = (format) => pagesOf(page, format);

  await t.test('prints on one page, and says what it leaves off', async (t) => {
    for (const [args, leftOff] of [
      [['wide.csv', '-k', 1, '--scale', 'auto'], /\d+ more columns/],
      [['wide.csv', '-k', 4, '--scale', 'auto'], /\d+ more columns/],
      [['wide.csv', '-k', 12, '--scale', 'auto'], /figures in every column/],
      [['shops.csv', '-k', 12], /figures in every column/],
      [['shops.csv', '-k', 150], /13\d smaller segments with \d+% of the rows/],
      [['texts.csv', '-k', 4]],
      [['shapes.csv', '--shape', 'free']],
    ]) {
      const data = await dataOf(...args);
      await show({
        ...refitted(
          data,
          list(data.result.k, () => LONG),
        ),
        name: LONG,
      });
      t.strictSame([await pages('A4'), await pages('Letter')], [1, 1], args.join(' '));
      const text = await sheet.innerText();
      t.notMatch(text, /silhouette|Davies|Calinski|cost|deviation|centre|cluster|--|NaN|undefined/i);
      if (leftOff) t.match(text, leftOff);
    }
    await page.getByLabel('Print everything').check();
    t.ok((await pages('A4')) > 2);
  });

  const data = await dataOf('shops.csv', '-k', 2);

  await t.test('tells figures apart, and draws each series in its order', async (t) => {
    await show(data);
    const line = (name) => sheet.locator('.sheet-table tr', { hasText: name }).locator('td').allInnerTexts();
    t.match(await line('pressure'), [/^5,011\.8\d$/, /^5,012\.2\d$/, /^5,012\.0\d$/]);
    t.strictSame(await line('built'), ['2001', '2019', '2010']);
    t.notMatch(await page.locator('#app').innerText(), /2,0[01]\d/);
    const charts = sheet.locator('.chart:visible');
    t.equal(await charts.count(), 2);
    const months = charts.and(page.getByLabel('sales_jan to sales_dec'));
    t.strictSame(await months.locator('[aria-label="x-axis tick label"] text').allTextContents(), MONTHS);
    const paths = await months
      .locator('.curves path')
      .evaluateAll((all) => all.map((path) => path.getAttribute('d')));
    const turns = paths.map((path) => {
      const heights = path.match(/(?<=,)[\d.]+/g).map(Number);
      return [...new Set(heights.slice(1).map((height, i) => Math.sign(height - heights[i])))];
    });
    t.strictSame(turns, [[-1], [1]], 'one only rises, and the other only falls');
  });

  await t.test("has the user's names everywhere, as text, and the rows that moved", async (t) => {
    await show(refitted(data, [MARKUP, '\u202e7']));
    const section = (name) => page.locator('section.card', { has: page.getByRole('heading', { name }) });
    for (const title of ['Changes from', 'More on each', 'Rows by cluster', 'Centres by column'])
      for (const label of [`0: ${MARKUP}`, '1: 7']) t.match(await section(title).innerText(), label, title);
    t.match(await sheet.innerText(), `${MARKUP}\n${data.result.evaluation.clusters[0].name}`);
    t.match(
      await sheet.innerText(),
      /better served by 3 segments.*7 of the 400 rows \(2%\) changed segment.* to “7”/s,
    );
    t.match(await section('Changes from').locator('tbody tr').first().innerText(), '7 (3%) to 1: 7');
    await section('Rows by cluster').getByLabel('Across').selectOption({ label: 'Cluster' });
    await section('Rows by cluster')
      .locator('[aria-label="x-axis tick label"]', { hasText: '1: 7' })
      .waitFor();
    t.equal(await page.locator('img').count(), 0);

    await page.setViewportSize({ width: 360, height: 700 });
    await show(refitted(data, [LONG, 'x'.repeat(200)]));
    t.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360, 'on a phone too');
  });
  t.strictSame(faults, []);
});

t.test("the dashboard's result opens with the sheet, and prints it alone", needsBrowser, async (t) => {
  const { api, master } = await startCluster(t, 1);
  const dataset = await api.upload(csvOf(shops), '?name=shops.csv');
  const { body } = await api.send('POST', '/v1/jobs', {
    json: { datasetId: dataset.id, options: { k: 12 } },
  });
  await api.finished(body.id);
  const { page, faults } = await openBrowser(t, master.url);
  await page.goto(`${master.url}/#/jobs/${body.id}`);
  await page.locator('.sheet .chart:visible .curves').first().waitFor();
  t.equal(await pagesOf(page, 'Letter'), 1);
  await page.emulateMedia({ media: 'print' });
  t.equal(await page.locator('body').innerText(), await page.locator('.sheet').innerText());
  t.strictSame(faults, []);
});
