import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { needsBrowser, openBrowser } from '../support/browser.js';
import { startMaster, startWorker } from '../support/cluster.js';
import { csvText, importFolders, urlOf } from '../support/imports.js';
import { startRedis } from '../support/redis.js';

const NAME = '<img src=x>.csv';

t.test('from URLs to clusters, past a refusal, a cancel and a failure', needsBrowser, async (t) => {
  const { root, source, store, flags } = importFolders(t);
  // In windows-1250, this byte is ł.
  const text = `A title\n${csvText(60).replace('note', 'dzia\xb3')}`;
  for (const name of [NAME, 'b.csv']) writeFileSync(join(source, name), text, 'latin1');
  writeFileSync(join(source, 'bad.csv'), 'A title\nx,y\n1,2\n3,4\n5,6,7\n');
  const urls = [`${urlOf(source)}/${NAME}`, urlOf(source, 'b.csv')];
  const redis = await startRedis(t);
  const master = await startMaster(t, redis, flags);
  const { page } = await openBrowser(t, master.url);
  const press = (name) => page.getByRole('button', { name, exact: true }).press('Enter');
  const follow = (name) => page.getByRole('link', { name, exact: true }).press('Enter');
  const see = (text) => page.getByText(text).first().waitFor();
  const field = page.getByLabel('URLs, one on each line');

  await page.goto(master.url);
  await field.fill(source);
  await press('Import');
  await see('It must be a URL such as file:///');
  await field.fill(urlOf(root));
  await press('Import');
  await page.getByRole('alert').getByText('not allowed').waitFor();
  await see('pfk up --allow-source');

  await field.fill(urlOf(source, 'bad.csv'));
  await press('Import');
  await see('Waiting for workers');
  await page.reload();
  await see('Waiting for workers');
  await page.context().setOffline(true);
  await see('The master cannot be reached');
  await page.context().setOffline(false);
  await page.getByRole('alert').waitFor({ state: 'detached' });
  await press('Cancel import');
  await see('The import was cancelled');

  await startWorker(t, redis, flags);
  await press('Import again');
  await page.getByRole('alert').getByText('bad.csv').waitFor();
  await see(/Skipped line 1 .* title/);
  await press('Delete import');
  await press('Delete for good');
  await page.getByRole('cell', { name: 'cancelled' }).waitFor();
  t.equal(await page.getByRole('link', { name: 'bad.csv' }).count(), 1, 'the failed one is gone');

  await field.fill(` ${urls.join('\n\n')}\n`);
  await page.getByText('Reading options of the import').press('Enter');
  await page.locator('form.import').getByLabel('Header row').fill('2');
  await page.locator('form.import').getByLabel('Encoding').fill('windows-1250');
  await press('Import');
  await see('Read 120 rows from 2 files');
  t.equal(await page.locator('h1').innerText(), `Import of ${NAME} and 1 more`);
  await follow('Open the data set');
  await see('Open the import');
  t.same(await page.getByLabel('Sources').locator('li').allInnerTexts(), urls);
  await see(`stored in ${urlOf(store)}`);
  await see('2 files read, none skipped');

  await page.getByRole('rowheader', { name: 'dział' }).waitFor();
  await page.getByLabel('Clusters', { exact: true }).selectOption('given');
  await page.getByLabel('Number of clusters').fill('3');
  await press('Run');
  await page.getByRole('heading', { name: /3 clusters in 118 rows/ }).waitFor();
  t.equal(
    await page.locator('.result-command').innerText(),
    `pfk fit '${urls[0]}' ${urls[1]} --import --server ${master.url} --k 3 --encoding windows-1250 --header-row 2`,
  );
});
