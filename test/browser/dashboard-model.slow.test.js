// The panel on a job's page: names, new rows, drift, refits and SQL.
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import t from 'tap';
import { needsBrowser, openBrowser } from '../support/browser.js';
import { startCluster } from '../support/cluster.js';

t.setTimeout(180_000);

const example = (name) => fileURLToPath(new URL(`../../examples/${name}`, import.meta.url));
const NAME = '<img src=x onerror=alert(1)> & co';

t.test("a job's clusters are named, applied, watched and fitted again", needsBrowser, async (t) => {
  const { api, master } = await startCluster(t, 1);
  const dataset = await api.upload(readFileSync(example('customers.csv')), '?name=customers.csv');
  const job = await api.finished((await api.submit(dataset.id, {})).id);
  const { page, faults } = await openBrowser(t, master.url);
  const click = (name) => page.getByRole('button', { name, exact: true }).click();
  const open = (title) => page.locator('.model-panel summary', { hasText: title }).click();
  async function saved(button) {
    const [download] = await Promise.all([page.waitForEvent('download'), click(button)]);
    return [download.suggestedFilename(), readFileSync(await download.path(), 'utf8')];
  }
  async function started(before) {
    await click('Start the job');
    await page.waitForURL((url) => !url.hash.endsWith(before));
    return api.finished(page.url().split('/').at(-1));
  }
  await page.goto(`${master.url}/#/jobs/${job.id}`);

  await open('Name the clusters');
  await page.getByLabel('Name of cluster 1').fill(NAME);
  await click('Save names');
  await page.getByText('Saved.').waitFor();
  t.ok((await page.getByText(NAME).count()) > 0, 'the charts have the name at once');
  t.strictSame((await api.get(`/v1/jobs/${job.id}`)).result.names, [null, NAME, null, null]);

  await open('Label new rows');
  await click('Check for drift');
  await page.getByRole('alert').getByText('Choose a file first.').waitFor();
  await page.getByLabel('File of new rows').setInputFiles(example('next-year.csv'));
  const [name, labelled] = await saved('Download labelled rows');
  t.strictSame(
    [name, labelled.trim().split('\n').length, labelled.includes(`,${NAME}\n`)],
    ['next-year-clusters.csv', 1001, true],
  );
  await click('Check for drift');
  await page.getByText('No cluster covers a new group').first().waitFor();
  t.match(await saved('Download drift report'), ['next-year-drift.html', '<title>Drift in next-year.csv']);

  await open('Label rows in a database');
  await page.getByLabel('Table or view').fill('my shop');
  await page.waitForFunction(() => document.querySelector('textarea')?.value.includes('"my shop"'));
  t.match(await saved('Download query'), ['clusters.sql', NAME]);

  await open('Fit again');
  await page.getByLabel('File to fit').setInputFiles(example('next-year.csv'));
  const refit = await started(job.id);
  t.match(refit, { from: { job: job.id }, result: { k: 4, names: [null, NAME], refit: { betterK: 5 } } });
  await page.getByText('changed cluster').first().waitFor();

  await open('Fit again');
  const five = await started(refit.id);
  t.match(five, { datasetId: refit.datasetId, result: { k: 5 } }, 'the better k is offered');

  await open('Fit again');
  await page.getByLabel('Rows', { exact: true }).selectOption(dataset.id);
  await page.getByLabel('What to do').selectOption('update');
  await page.getByLabel('How much the earlier rows count').fill('0.5');
  t.match(await started(five.id), { from: { update: true, decay: 0.5 }, result: { rows: 2000 } });
  t.strictSame(faults, []);
});
