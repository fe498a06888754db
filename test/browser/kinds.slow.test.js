import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import t from 'tap';
import { needsBrowser, openBrowser } from '../support/browser.js';
import { startCluster } from '../support/cluster.js';
import { fitJson } from '../support/pfk.js';
import { ANSWERS, csvOf, riders } from '../support/riders.js';

const MARKUP = '<img src=x onerror=alert(1)>';
const ROWS = riders(300).map((row) => ({ ...row, contract: row.contract.replace('yearly', MARKUP) }));

const sectionOf = (page, name) => page.locator('section.card', { has: page.getByRole('heading', { name }) });
const rangeOf = (values) => Math.max(...values) - Math.min(...values);

t.test('a report of all kinds of column', needsBrowser, async (t) => {
  const folder = t.testdir({ 'riders.csv': csvOf(ROWS) });
  const report = join(folder, 'report.html');
  await fitJson([join(folder, 'riders.csv'), '--k', 3, '--scale', 'auto', '--report', report]);
  const { page, faults } = await openBrowser(t);
  await page.goto(pathToFileURL(report).href);
  const scatter = sectionOf(page, 'Rows by cluster');
  const ticks = (axis) =>
    scatter
      .locator(`[aria-label="${axis}-axis tick label"] text`)
      .evaluateAll((all) =>
        all.map((tick) => [...tick.childNodes].map((line) => line.textContent).join(' ')),
      );
  const dots = (name = 'rows') => scatter.locator(`g.${name} circle`);
  /** The pixels across that each cluster takes up. */
  async function widths() {
    const all = await dots().evaluateAll((own) =>
      own.map((dot) => [dot.getAttribute('fill'), dot.cx.baseVal.value]),
    );
    const colors = [...new Set(all.map(([color]) => color))];
    return colors.map((color) => rangeOf(all.filter(([own]) => own === color).map(([, x]) => x)));
  }
  const pixelOf = (axis, text) =>
    scatter
      .locator(`[aria-label="${axis}-axis tick label"] text`, { hasText: text })
      .evaluate((tick, own) => tick.transform.baseVal[0].matrix[own === 'x' ? 'e' : 'f'], axis);
  async function show(across, up) {
    await scatter.getByLabel('Across').selectOption({ label: across });
    await scatter.getByLabel(/^Up/).selectOption({ label: up });
    await scatter.getByRole('img', { name: `${up} against ${across}` }).waitFor();
    await scatter.getByText(`↑ ${up}`).waitFor();
  }
  const { width } = await scatter.boundingBox();

  await t.test('opens on a map that is whole at the date line', async (t) => {
    const across = (await pixelOf('x', /^180°$/)) - (await pixelOf('x', '170°E'));
    const up = (await pixelOf('y', '30°S')) - (await pixelOf('y', '20°S'));
    const latitudes = ROWS.map(({ lat }) => lat);
    const middle = (Math.max(...latitudes) + Math.min(...latitudes)) / 2;
    t.ok(
      Math.abs(across / up - Math.cos((middle * Math.PI) / 180)) < 0.01,
      'a kilometre is as long either way',
    );
    t.ok(Math.max(...(await widths())) < width / 3, 'no cluster is cut');
  });

  await t.test('gives each kind its own ticks', async (t) => {
    await show('hour', 'service');
    t.match((await ticks('x')).join(), /21:00,00:00/);
    t.ok(Math.max(...(await widths())) < width / 3, 'midnight cuts no cluster');
    t.strictSame(await ticks('y'), ANSWERS);
    await show('born', 'smoker');
    t.match((await ticks('x')).join(), '2020,2021');
    t.strictSame(await ticks('y'), ['no', 'yes']);
  });

  await t.test('draws no gap as a value', async (t) => {
    await show('income', 'spend');
    t.equal(await dots().count(), 200);
    t.match(await scatter.innerText(), 'lacking a value here: 100 rows');
    await show('Component 1', 'Component 2');
    t.strictSame([await dots().count(), await dots('hollow').count()], [200, 100]);
  });

  await t.test("has each column once, in the column's terms", async (t) => {
    const heat = page.locator('.sheet-table');
    const line = async (name) =>
      (
        await heat
          .locator('tr', { has: page.getByRole('rowheader', { name }) })
          .locator('td:not(:last-child)')
          .allInnerTexts()
      ).sort();
    t.equal(await heat.getByRole('rowheader').count(), 8);
    t.match(await line('contract'), [/^<img.* \d\d%$/, /^monthly \d\d%$/, /^prepaid \d\d%$/]);
    t.match(await line('smoker = yes'), [/^\d+%$/, /^\d+%$/, /^\d+%$/]);
    t.match(await line('hour'), [/^0[78]:\d\d$/, /^1[45]:\d\d$/, /^23:\d\d$/]);
    t.match(await line('income'), [/^[\d,]+$/, /^[\d,]+$/, 'no value']);
    t.match(await sectionOf(page, 'More on each').innerText(), /Lacks\s+income 100% \(33%\)/);
    t.match(await sectionOf(page, "Each column's part").innerText(), /lat\/lon\s+place\s+\d+%\s+9\d%/);
    const shares = sectionOf(page, 'Categories by cluster');
    await shares.getByLabel('Shares of').selectOption({ label: 'smoker' });
    const smokers = Math.round((100 * ROWS.filter(({ smoker }) => smoker === 'yes').length) / ROWS.length);
    await shares.locator('.stack').last().getByTitle(`yes: ${smokers}%`).waitFor();
    t.equal(await page.locator('img').count(), 0, 'markup stays text');
  });

  await t.test('fits a phone', async (t) => {
    await page.setViewportSize({ width: 360, height: 700 });
    await page.reload();
    t.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360);
  });

  await t.test('shows a result that says nothing of its columns, as older releases stored it', async (t) => {
    const fields = /"(measures|columnParts|gaps|incomplete)":/g;
    writeFileSync(
      report,
      readFileSync(report, 'utf8').replace(/id="data">.*/, (data) => data.replace(fields, '"no $1":')),
    );
    await page.reload();
    await page.locator('.sheet-table').getByRole('rowheader', { name: 'contract=monthly' }).waitFor();
    t.equal(await sectionOf(page, "Each column's part").count(), 0);
  });
  t.strictSame(faults, []);
});

t.test('the run form', needsBrowser, async (t) => {
  const rows = ROWS.map((row, i) => ({ ...row, size: ['S', 'M', 'L'][i % 3], id: i + 1 }));
  const folder = t.testdir({ 'riders.csv': csvOf(rows) });
  const { api, master } = await startCluster(t, 1);
  const { page, faults } = await openBrowser(t, master.url);
  const field = (name) => page.getByLabel(name, { exact: true });
  async function jobAfter(button) {
    const before = page.url();
    await button.click();
    await page.waitForURL((url) => url.href !== before);
    await page.getByRole('heading', { name: /clusters in \d+ rows/ }).waitFor();
    return api.get(`/v1/jobs/${page.url().split('/').at(-1)}`);
  }
  const run = () => jobAfter(page.getByRole('button', { name: 'Run', exact: true }));
  const kindsOf = ({ result }) =>
    Object.fromEntries(result.measures.map(({ column, kind }) => [column, kind]));
  await page.goto(master.url);
  await page.locator('input[type=file]').setInputFiles(join(folder, 'riders.csv'));
  await field('Period of hour').waitFor();
  const datasetUrl = page.url();
  async function reopen() {
    await page.goto(datasetUrl);
    await page.getByRole('rowheader', { name: 'spend' }).waitFor();
  }

  const shown = ['Kind of smoker', 'Kind of lat', 'Period of hour', 'Order of service'];
  t.strictSame(await Promise.all(shown.map((name) => field(name).inputValue())), [
    'flag',
    'latitude',
    '24',
    ANSWERS.join('<'),
  ]);
  const ticked = await page.locator('.columns label:has(:checked)').allInnerTexts();
  const usual = await run();
  t.has(usual.options, { categorical: 'auto', missing: 'auto' });
  t.strictSame(ticked, Object.keys(kindsOf(usual)), 'the ticks are what a plain run uses');

  await reopen();
  await field('smoker').uncheck();
  await field('lat').uncheck();
  await field('Kind of size').selectOption('ordered');
  await field('Order of size').fill('L<M<S');
  await field('Weight of spend').fill('2.5');
  await page.getByText('More options').click();
  await field('Seed').fill('7');
  const changed = await run();
  const { smoker, lat, lon, ...others } = kindsOf(usual);
  t.strictSame(kindsOf(changed), { ...others, size: 'ordered' }, 'the other columns are read as before');
  t.has(changed.options, { kinds: { size: 'ordered:L<M<S' }, columnWeights: { spend: 2.5 } });

  const [offer] = changed.result.kSearch.alternatives;
  const other = await jobAfter(page.getByRole('button', { name: `Run with k = ${offer.k}` }));
  t.strictSame(other.options, { ...changed.options, k: offer.k });
  t.strictSame(other.result.sizes, offer.sizes);

  const body = csvOf(
    rows
      .slice(0, 3)
      .map(({ spend, income, hour, service, size }) => ({ spend, income, hour, service, size })),
  );
  const request = { method: 'POST', headers: { 'content-type': 'text/csv' }, body };
  const answer = await (await fetch(`${master.url}/v1/jobs/${changed.id}/predict`, request)).text();
  const [, ...lines] = answer.trim().split('\n');
  t.strictSame(
    lines.map((line) => line.split(',').at(-2)).sort(),
    ['0', '1', '2'],
    'new rows may lack what a default brought in',
  );

  await reopen();
  await field('Clusters').selectOption('given');
  await field('Number of clusters').fill('3');
  await field('contract').check();
  const plain = kindsOf(await run());
  t.strictSame(plain, {
    spend: 'number',
    income: 'number',
    contract: 'category',
    hour: 'number',
    lat: 'number',
    lon: 'number',
  });
  t.strictSame(faults, []);
});
