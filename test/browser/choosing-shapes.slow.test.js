import t from 'tap';
import { needsBrowser, openBrowser } from '../support/browser.js';
import { startCluster } from '../support/cluster.js';
import { SHAPES, tableOf } from '../support/shapes.js';

t.test('the form asks for a shape, and a button runs the other one', needsBrowser, async (t) => {
  const { master, api } = await startCluster(t, 1);
  const { id } = await api.upload(`x,y\n${tableOf(SHAPES.moons, 2).rows.join('\n')}\n`);
  const { page, faults } = await openBrowser(t, master.url);
  async function jobAfter(name) {
    const before = page.url();
    await page.getByRole('button', { name, exact: true }).click();
    await page.waitForURL((url) => url.href !== before);
    return api.finished(page.url().split('/').at(-1));
  }

  await page.goto(`${master.url}/#/datasets/${id}`);
  const { result } = await jobAfter('Run');
  await page.getByText(result.shape.reason).waitFor();
  const [offer] = result.kSearch.alternatives;
  t.match((await jobAfter('Run with round clusters')).result, { k: offer.k, sizes: offer.sizes });

  await page.goto(`${master.url}/#/datasets/${id}`);
  await page.getByLabel('Shape', { exact: true }).selectOption('free');
  t.match(await jobAfter('Run'), { options: { shape: 'free' }, result: { k: 2, sizes: result.sizes } });
  t.same(faults, []);
});
