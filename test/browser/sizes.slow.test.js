import t from 'tap';
import { needsBrowser, openBrowser } from '../support/browser.js';
import { startCluster } from '../support/cluster.js';

t.setTimeout(120_000);

t.test('the form sends size limits, and the result says how they were met', needsBrowser, async (t) => {
  const { api, master } = await startCluster(t, 1);
  const rows = Array.from({ length: 60 }, (_, i) => [Math.sin(i) + (i < 45 ? 0 : 30), Math.cos(7 * i)]);
  const dataset = await api.upload(`x,y\n${rows.join('\n')}\n`);
  const { page, faults } = await openBrowser(t, master.url);
  for (const [sizes, sentence, expected] of [
    ['equal', 'the same number of rows', [30, 30]],
    ['limited', 'at least 20 and at most 50 rows', [40, 20]],
  ]) {
    await page.goto(`${master.url}/#/datasets/${dataset.id}`);
    await page.locator('select[name=find]').selectOption('given');
    await page.locator('input[name=k]').fill('2');
    await page.locator('select[name=sizes]').selectOption(sizes);
    if (sizes === 'limited') {
      await page.getByLabel('Fewest rows in a cluster').fill('20');
      await page.getByLabel('Most rows in a cluster').fill('50');
    }
    await page.getByRole('button', { name: 'Run', exact: true }).click();
    await page.getByText(`Each cluster is to have ${sentence}`).waitFor();
    t.strictSame((await api.finished(page.url().split('/').at(-1))).result.sizes, expected);
  }
  t.strictSame(faults, []);
});
