import { join } from 'node:path';
import t from 'tap';
import { needsBrowser, openBrowser } from '../support/browser.js';
import { startCluster } from '../support/cluster.js';
import { pfk } from '../support/pfk.js';

const ROWS = Array.from(
  { length: 60 },
  (_, i) => `<b>${i}</b>,${i === 1 ? -999 : 10 * (i % 2) + (i % 7) / 8},${i % 5}`,
);
const TWO_TABLES = ['a,b', '1,2', '3,4', '', 'name,size,staff', ...ROWS].join('\n');
const { master, api } = await startCluster(t, 1);

t.test('from a refused file to a downloaded table, by keyboard alone', needsBrowser, async (t) => {
  const folder = t.testdir({ 'shops.csv': TWO_TABLES });
  const { page } = await openBrowser(t, master.url);
  const { keyboard } = page;
  async function tabTo(control) {
    await control.waitFor();
    for (let presses = 0; presses < 120; presses++) {
      if (await control.evaluate((element) => element === document.activeElement)) return;
      await keyboard.press('Tab');
    }
    throw new Error(`Tab does not reach ${control}`);
  }
  async function press(control) {
    await tabTo(control);
    await keyboard.press('Enter');
  }
  async function fillIn(label, text) {
    await tabTo(page.getByLabel(label));
    await keyboard.type(text);
    await keyboard.press('Enter');
  }
  const button = (name) => page.getByRole('button', { name, exact: true });
  const preview = page.getByLabel('Table of the first rows');

  await page.goto(master.url);
  const [chooser] = await Promise.all([page.waitForEvent('filechooser'), press(button('Choose a file'))]);
  await chooser.setFiles(join(folder, 'shops.csv'));
  await page.getByRole('alert').getByText('two tables').waitFor();
  await fillIn('Header row', '5');

  await page.getByText('missing” to -999').waitFor();
  await preview.waitFor();
  t.same(await preview.locator('th').allInnerTexts(), ['name', 'size', 'staff']);
  t.same(await preview.locator('tbody tr').nth(1).locator('td').allInnerTexts(), ['<b>1</b>', '-999', '1']);
  await press(page.getByText('Read it another way'));
  t.equal(await page.getByLabel('Header row').inputValue(), '5');
  await fillIn('Also read as missing', '-999');
  await page.getByText('missing” to -999').waitFor({ state: 'detached' });
  await page.getByText('Also read as missing: -999').waitFor();
  const { items } = await api.get('/v1/datasets');
  t.same(
    items.map(({ readOptions }) => readOptions),
    [{ headerRow: 5, na: '-999' }],
    'the new reading replaces the old',
  );

  await press(button('Run'));
  await page.getByRole('heading', { name: /clusters in 60 rows/ }).waitFor();
  const [file] = await Promise.all([page.waitForEvent('download'), press(button('Download table'))]);
  t.match(file.suggestedFilename(), /^shops/);
});

t.test("a fit that fails prints the reader's warnings, embedded and on a server", async (t) => {
  for (const where of [[], ['--server', master.url]]) {
    for (const [rows, k] of [
      ['1,2\n3,4', 9],
      ['1,2\n3,4\n5,6,7', 1],
    ]) {
      const { status, stderr } = await pfk(['fit', '-', '--k', k, ...where], {
        input: `A title\nx,y\n${rows}`,
      });
      t.ok(status === 2 && /warning: Skipped line 1 .* title.*\npfk: /.test(stderr), stderr);
    }
  }
});
