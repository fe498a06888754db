import { buffer } from 'node:stream/consumers';
import t from 'tap';
import { needsBrowser, openBrowser } from '../support/browser.js';
import { startCluster } from '../support/cluster.js';

t.test("a job's page saves its table in the format that is chosen", needsBrowser, async (t) => {
  const { api, master } = await startCluster(t, 1);
  const dataset = await api.upload('x,y,cluster\n0,0,@a\n0,2,a\n10,10,b\n10,11,b\n', '?name=shops.csv');
  const { id } = await api.finished((await api.submit(dataset.id, { k: 2 })).id);
  const { page, faults } = await openBrowser(t, master.url);
  await page.goto(`${master.url}/#/jobs/${id}`);
  await page.getByRole('heading', { name: 'Job on shops.csv' }).waitFor();

  // By keyboard alone.
  await page.getByLabel('Format of the table').focus();
  for (const query of ['csv', 'csv&rawText=true', 'xlsx', 'parquet', 'json', 'jsonl']) {
    const [format] = query.split('&');
    await page.keyboard.press('Tab');
    const [file] = await Promise.all([page.waitForEvent('download'), page.keyboard.press('Enter')]);
    t.equal(file.suggestedFilename(), `shops-clusters.${format}`);
    const served = await fetch(`${master.url}/v1/jobs/${id}/table?format=${query}`);
    t.ok((await buffer(await file.createReadStream())).equals(await buffer(served.body)), format);
    await page.getByText('so the new one is "cluster_2"').waitFor();
    t.equal(await page.getByText('An apostrophe was put before 1 cell').count(), Number(query === 'csv'));
    await page.keyboard.press('Shift+Tab');
    await page.keyboard.press('ArrowDown');
  }
  t.strictSame(faults, []);

  await api.send('DELETE', `/v1/datasets/${dataset.id}`);
  await t.resolves(page.getByText('Its data set has been deleted').waitFor());
});

t.test(
  'a run with details shows the oddest rows, and its table has their reasons',
  needsBrowser,
  async (t) => {
    const { api, master } = await startCluster(t, 1);
    const lines = Array.from(
      { length: 60 },
      (_, at) => `${at === 7 ? 5000 : 20 + (at % 9) / 2},${(at % 7) / 4}`,
    );
    const dataset = await api.upload(`<b>x</b>,y\n${lines.join('\n')}\n`, '?name=shops.csv');
    const { page, faults } = await openBrowser(t, master.url);
    await page.goto(`${master.url}/#/datasets/${dataset.id}`);
    await page.getByLabel('confidence and outlier score').check();
    await page.getByRole('button', { name: 'Run', exact: true }).click();
    await page.getByLabel('Table of the oddest rows').getByText('<b>x</b> is 5000 (usually').waitFor();

    const [file] = await Promise.all([
      page.waitForEvent('download'),
      page.getByRole('button', { name: 'Download table' }).click(),
    ]);
    t.match(String(await buffer(await file.createReadStream())), /\n5000,0,.*,true,<b>x<\/b> is 5000 /);
    t.strictSame(faults, []);
  },
);
