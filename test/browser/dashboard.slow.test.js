import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import t from 'tap';
import { needsBrowser, openBrowser } from '../support/browser.js';
import { startMaster, startWorker } from '../support/cluster.js';
import { startRedis } from '../support/redis.js';

const TOKEN = 'a-token-for-tests';
const MARKUP = '<img src=x onerror=alert(1)>';
/** Three tight groups: row i is in group i % 3. */
const ROWS = Array.from({ length: 90 }, (_, i) =>
  [(i % 3) * 50 + Math.sin(i), (i % 3) ** 2 * 20 + Math.cos(i * 7), i % 7, `kind ${i % 3}`].join(),
);
const TABLE = `${MARKUP},height,noise,kind\n${ROWS.join('\n')}\n`;

t.test('from a file to its clusters, in a browser', needsBrowser, async (t) => {
  const folder = t.testdir({ 'groups.csv': TABLE });
  const redis = await startRedis(t);
  const env = { PFK_TOKEN: TOKEN };
  const [{ url }, worker] = await Promise.all([
    startMaster(t, redis, [], env),
    startWorker(t, redis, [], env),
  ]);
  const { page, faults } = await openBrowser(t, url);
  const press = (name) => page.getByRole('button', { name, exact: true }).click();
  const follow = (name) => page.getByRole('link', { name, exact: true }).click();
  const see = (text) => page.getByText(text).filter({ visible: true }).first().waitFor();
  async function enterToken(token) {
    await page.getByLabel('Token').fill(token);
    await page.keyboard.press('Enter');
  }
  async function download(what) {
    const [file] = await Promise.all([page.waitForEvent('download'), press(`Download ${what}`)]);
    const path = join(folder, file.suggestedFilename());
    await file.saveAs(path);
    return path;
  }
  async function markupIsText(where) {
    await see(MARKUP);
    t.equal(await page.locator('img[src=x]').count(), 0, `the name is text in ${where}`);
  }

  const response = await page.goto(url);
  t.match(response.headers()['content-security-policy'], "default-src 'none'; script-src 'self';");
  await enterToken(TOKEN);
  await see('No data sets yet');
  await page.locator('input[type=file]').setInputFiles(join(folder, 'groups.csv'));
  await page.getByRole('rowheader', { name: MARKUP }).waitFor();
  await markupIsText('the profile');
  const datasetUrl = page.url();

  await press('Run');
  await see('succeeded');
  await page.locator('svg').first().waitFor();
  await markupIsText('the result');
  await see('How the columns were prepared');
  const alternative = page.getByRole('button', { name: /^Run with k = / }).first();
  const otherK = (await alternative.innerText()).match(/\d+/)[0];
  await alternative.click();
  await see(`${otherK} clusters in 90 rows`);
  await see(`k ${otherK}, prepared columns`);
  await press('Delete job');
  await press('Delete for good');
  await see('Drop a table here');
  await page.goto(datasetUrl);
  await page.getByLabel('Clusters', { exact: true }).selectOption('given');
  await page.getByLabel('Number of clusters').fill('3');
  await page.getByLabel('Scaling').selectOption('standard');
  await page.getByLabel('Label (known classes)').selectOption('kind');
  await page.getByLabel('noise', { exact: true }).uncheck();
  await press('Run');
  await see('k 3, standard scaling, without 1 column, label kind');
  await page.reload();
  const [head, ...lines] = readFileSync(await download('labels'), 'utf8')
    .trim()
    .split('\n');
  const clusters = lines.map((line) => line.split(',')[1]);
  t.equal(head, 'row,cluster,distance');
  t.equal(new Set(clusters).size, 3);
  t.strictSame(
    clusters,
    ROWS.map((_, i) => clusters[i % 3]),
    'the labels are the groups',
  );
  t.match(readFileSync(await download('model'), 'utf8'), MARKUP);
  const report = await download('report');

  await follow('Run again or compare');
  await page.getByLabel('Compare k 3').check();
  await page.getByLabel('Compare k auto').check();
  await press('Compare jobs');
  await see('a lower cost is not a better fit');
  await page.locator('[aria-label=bar] rect').first().waitFor({ state: 'attached' });
  t.equal(await page.locator('.iterations path').count(), 0, 'no curves of costs that are not comparable');
  t.equal(await page.locator('[aria-label=bar] rect').count(), 14, 'seven phases for each job');

  await follow('Workers');
  await see(worker.address);

  await page.goto(datasetUrl);
  await page.getByRole('rowheader', { name: MARKUP }).waitFor();
  await worker.stop('SIGTERM');
  await press('Run');
  await see('Waiting for workers');
  await press('Cancel job');
  await see('The job was cancelled');
  await press('Delete job');
  await press('Delete for good');
  await see('k 3');
  t.equal(await page.getByRole('cell', { name: 'cancelled' }).count(), 0);

  await page.goto(pathToFileURL(report).href);
  await markupIsText('the report');
  t.strictSame(faults, [], 'no console error, dialog or request to another host');

  // The browser logs each refused request, so these come last.
  await page.goto(url);
  await see('groups.csv');
  const dataTransfer = await page.evaluateHandle(() => {
    const dragged = new DataTransfer();
    dragged.items.add(new File([], 'empty.csv'));
    return dragged;
  });
  await page.getByText('Drop a table here').dispatchEvent('drop', { dataTransfer });
  await page.getByRole('alert').getByText('empty.csv').waitFor();
  await page.evaluate(() => sessionStorage.clear());
  await page.reload();
  await enterToken('another-token');
  await see('The master refused the token');
  await enterToken(TOKEN);
  await see('groups.csv');
});
