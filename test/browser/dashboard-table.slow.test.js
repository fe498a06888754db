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
  await page.getByRole('button', { name: 'Download table' }).click();
  await t.resolves(page.getByText(/its data set \w+ was deleted/).waitFor());
});
