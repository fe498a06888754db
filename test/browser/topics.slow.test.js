// Many topics in the report, the dashboard, the terminal and the workbook, where texts stay text.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { reportHtml } from '@pfkmeans/engine/report/html';
import t from 'tap';
import { needsBrowser, openBrowser } from '../support/browser.js';
import { startCluster } from '../support/cluster.js';
import { csvOf } from '../support/column-tables.js';
import { answerOf } from '../support/fit-rows.js';
import { besideVectors, messages } from '../support/messages.js';
import { fitJson, pfk } from '../support/pfk.js';
import { needsPython, runPython } from '../support/python.js';

const HOSTILE = '=1+1 </script><img src=x onerror=alert(1)> \u001b[2J\u202eevil _x0041_ "שלום"';
/** Forty topics in four families, each smaller than the last. */
const rows = Array.from({ length: 40 }, (_, topic) =>
  Array.from({ length: 50 - topic }, (_, i) => ({
    message: `${topic === 39 ? HOSTILE : 'It is'} ${['café', 'parcel', 'invoice', 'screen'][topic % 4]}, and thing${topic}x ${i % 2}`,
  })),
).flat();
const cwd = t.testdir({ 'in.csv': csvOf(rows), 'vectors.csv': csvOf(besideVectors(messages(3000))) });
const FIT = ['fit', 'in.csv', '-k', 40];
const { stdout } = await pfk([...FIT, '--report', 'report.html', '--output', 'out.xlsx'], { cwd });

t.test('the terminal gets nothing that it would obey', async (t) => {
  t.match(stdout, /^39 +11 .*"=1\+1 <\/script>/m);
  const { stdout: few } = await pfk(['fit', '-', '-k', 1, '--kind', 'message=text'], {
    input: csvOf(rows.slice(-11)),
  });
  t.match(few, '\\u001b[2J\\u202eevil');
  t.notMatch((stdout + few).replaceAll('\n', ''), /[\p{Cc}\u202e]|message\[/u);
});

t.test('the workbook has the texts as strings, and no axes', needsPython, async (t) => {
  const script = `
import json, sys, openpyxl
from openpyxl.utils.escape import unescape
names, *_, last = openpyxl.load_workbook(sys.argv[1])['Clusters'].rows
print(json.dumps({a.value: [b.data_type, unescape(str(b.value))] for a, b in zip(names, last)}))`;
  const cells = runPython(script, join(cwd, 'out.xlsx'));
  t.same(cells['typical text 1'], ['s', rows.at(-11).message]);
  t.match(cells.terms, ['s', /100% \(elsewhere: 0%\)/]);
  t.notMatch(Object.keys(cells).join(), 'centre');
});

t.test('the report', needsBrowser, async (t) => {
  const { page, faults } = await openBrowser(t);
  await page.goto(pathToFileURL(join(cwd, 'report.html')).href);
  const tiles = page.getByRole('figure', { name: 'Map of the topics' }).getByRole('button');
  const cards = page.locator('.cluster-list > li');
  const shown = () => cards.evaluateAll((all) => all.map((card) => Number(card.dataset.cluster)));
  t.same(await shown(), [...Array(12).keys()]);
  t.notMatch(await page.locator('#app').textContent(), /message\[|Centres by column/);

  const boxes = await tiles.evaluateAll((all) =>
    all.map((tile) => ({
      title: tile.title,
      color: tile.style.background,
      area: tile.offsetWidth * tile.offsetHeight,
      fits: tile.scrollHeight <= tile.clientHeight + 1,
    })),
  );
  t.equal(boxes.filter(({ fits }) => fits).length, 40, 'every name fits its tile');
  const areaOf = (cluster) => boxes.find(({ title }) => title.startsWith(`${cluster}:`)).area;
  t.ok(Math.abs(areaOf(0) / areaOf(25) - 2) < 0.1, 'twice the rows take twice the room');
  const families = boxes.flatMap(({ title }) => title.match(/café|parcel|invoice/) ?? []);
  t.equal(families.filter((family, i) => family !== families[i - 1]).length, 3, 'kin lie together');

  await page.getByRole('searchbox').fill('CAFE');
  await page.getByText('10 of 40 clusters').waitFor();
  t.same(await shown(), [0, 4, 8, 12, 16, 20, 24, 28, 32, 36]);
  t.equal(await page.locator('.cluster-map .faded').count(), 30);
  await tiles.and(page.getByTitle(/^39:/)).click();
  const card = page.locator('[data-cluster="39"]:focus');
  t.equal(await card.locator('blockquote').textContent(), rows.at(-11).message);
  t.equal(await page.locator('#app img').count(), 0);
  await page.setViewportSize({ width: 390, height: 800 });
  await page.waitForFunction(() => document.documentElement.scrollWidth <= 390);

  const data = JSON.parse(
    /id="data">(.*?)<\/script>/s.exec(readFileSync(join(cwd, 'report.html'), 'utf8'))[1],
  );
  const nesting = data.result.sizes.map((_, cluster) => ({ cluster: Number(cluster === 39), share: 1 }));
  const alternatives = [{ k: 2, reason: '', sizes: [rows.length - 11, 11], nesting }];
  data.result.kSearch = { confidence: 'low', reason: '', sampleRows: 1, candidates: [], alternatives };
  writeFileSync(join(cwd, 'nested.html'), await reportHtml(data));
  await page.goto(pathToFileURL(join(cwd, 'nested.html')).href);
  t.match(
    await page.locator('.nesting').innerText(),
    /Group 0, .* holds 39 clusters.*Group 1, of 11 rows holds 1 cluster .*\n39 /s,
  );
  t.same(faults, []);
});

t.test('on a cluster', async (t) => {
  const { api, master } = await startCluster(t);
  const flags = ['vectors.csv', '-k', 4, '--label', 'topic'];
  const there = await fitJson([...flags, '--server', master.url, '--partitions', 5], { cwd });
  t.match(there.evaluation.topics, { columns: ['message'], sampled: true });
  t.equal(answerOf(there), answerOf(await fitJson(flags, { cwd })));

  await t.test('the dashboard runs text that is all there is beside a label', needsBrowser, async (t) => {
    const { id } = await api.upload(csvOf(messages(200)), '?name=messages.csv');
    const { page, faults } = await openBrowser(t, master.url);
    await page.goto(`${master.url}/#/datasets/${id}`);
    await page.getByText('Left out: holds text').waitFor();
    await page.getByLabel('Label (known classes)').selectOption('topic');
    await page.getByLabel(/^Clusters/).selectOption('given');
    await page.getByLabel('Number of clusters').fill('4');
    t.ok(await page.getByRole('checkbox', { name: 'message' }).isChecked());
    t.equal(await page.getByLabel('Kind of message').inputValue(), 'text');
    await page.getByRole('button', { name: 'Run', exact: true }).click();
    const tiles = page.getByRole('figure', { name: 'Map of the topics' }).getByRole('button');
    await tiles.last().click();
    await page.locator('[data-cluster]:focus blockquote').first().waitFor();
    t.equal(await tiles.count(), 4);

    const alone = await api.upload(
      csvOf(messages(200).map(({ message }) => ({ message }))),
      '?name=alone.csv',
    );
    await page.goto(`${master.url}/#/datasets/${alone.id}`);
    await page.getByRole('region', { name: 'Profile of the columns' }).waitFor();
    await page.getByLabel(/^Clusters/).selectOption('given');
    await page.getByText('Columns: 1 of 1').waitFor();
    t.same(faults, []);
  });
});
