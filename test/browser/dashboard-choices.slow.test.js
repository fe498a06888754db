// What the dashboard keeps, offers, compares and says, on one server and in one browser.
import { readFileSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { needsBrowser } from '../support/browser.js';
import { startCluster } from '../support/cluster.js';
import { openDashboard } from '../support/dashboard.js';
import { randomSource } from '../support/fit-rows.js';

t.setTimeout(180_000);

const { normal } = randomSource(3);
const SHOPS = [
  'size,staff,sales,kind,rare,count',
  ...Array.from({ length: 120 }, (_, i) => {
    const group = i % 3;
    const amounts = [
      40 + 20 * group + normal(),
      30 + 9 * group ** 2 + normal(),
      900 - 300 * group + 20 * normal(),
    ];
    return [
      ...amounts.map((x) => x.toFixed(2)),
      ['mall', 'street', 'web'][group],
      i % 10 ? '' : i / 7,
      1 + (i % 4),
    ].join();
  }),
].join('\n');
const TWO_TABLES = `a,b\n1,2\n3,4\n\n${SHOPS}`;

t.test('the dashboard', needsBrowser, async (t) => {
  const { api, master } = await startCluster(t, 1);
  const { page, faults, button, field, press, follow, see, open, choose, drop, hold } = await openDashboard(
    t,
    master.url,
  );
  const folder = t.testdir();
  const shops = await api.upload(SHOPS, '?name=shops.csv');
  const fit = async (options, { id } = shops) => api.finished((await api.submit(id, options)).id);
  const profiled = () => page.getByRole('region', { name: 'Profile of the columns' }).waitFor();
  const idInAddress = () => page.url().split('/').at(-1);
  const cardOf = (name) => page.getByRole('region', { name: `Upload of ${name}` });
  async function run() {
    await press('Run');
    await page.waitForURL(/jobs/);
    return api.finished(idInAddress());
  }
  async function readOptions() {
    await see('First rows');
    return (await api.get(`/v1/datasets/${idInAddress()}`)).readOptions;
  }
  const formValues = () =>
    page
      .locator('form.card :is(input, select)')
      .evaluateAll((all) => all.map((one) => (one.type === 'checkbox' ? one.checked : one.value)));

  await t.test('reading options go with one file only', async (t) => {
    await open();
    await page.getByText('Reading options', { exact: true }).click();
    await field('Decimal mark').selectOption('comma');
    await drop('two.csv', TWO_TABLES);
    await see('two tables');
    t.equal(await cardOf('two.csv').getByLabel('Decimal mark').inputValue(), 'comma');
    await drop('next.csv', SHOPS);
    t.strictSame(await readOptions(), {});
    await cardOf('two.csv').getByText('two tables').waitFor();
  });

  await t.test('uploads outlive their page, and a second one is taken', async (t) => {
    await open();
    const release = await hold((request) => request.method() === 'POST');
    for (const name of ['first.csv', 'second.csv', 'third.csv']) await drop(name, SHOPS);
    await follow('Workers');
    await drop('two.csv', TWO_TABLES);
    await cardOf('first.csv').getByRole('progressbar').waitFor();
    await press('Cancel', cardOf('third.csv'));
    await release();
    await cardOf('two.csv').getByText('two tables').waitFor();
    await follow('Data and jobs');
    await cardOf('two.csv').getByText('two tables').waitFor();
    for (const name of ['first.csv', 'second.csv'])
      await cardOf(name).getByText('Ready, with 120 rows').waitFor();
    t.notMatch(JSON.stringify(await api.get('/v1/datasets')), 'third.csv');
    await cardOf('second.csv').getByRole('link').click();
    await page.getByRole('heading', { name: 'second.csv' }).waitFor();
    await cardOf('second.csv').waitFor({ state: 'detached' });
  });

  await t.test('a file that has changed on disk is chosen again, and all choices stay', async (t) => {
    const file = join(folder, 'moving.csv');
    writeFileSync(file, SHOPS);
    await open();
    await choose('Choose a file', file);
    await field('staff').uncheck();
    await page.getByText('Read it another way').click();
    await field('Also read as missing').fill('-1');
    writeFileSync(file, `${SHOPS}\n1,2,3,web,,1`);
    utimesSync(file, 1e9, 1e9);
    await press('Read again');
    await see('has changed on disk');
    t.equal(await button('Try again').count(), 0);
    await choose('Choose the file again', file);
    await see('121 rows');
    t.strictSame(await readOptions(), { na: '-1' });
    await see('Also read as missing: -1');
    t.notOk(await field('staff').isChecked());
  });

  await t.test('a change before the profile has come touches no other column', async (t) => {
    const release = await hold((request) => request.url().endsWith('/profile'));
    await open(`/datasets/${shops.id}`);
    await field('staff').uncheck();
    t.notOk(await field('rare').isChecked(), 'a mostly empty column is not ticked meanwhile');
    await release();
    await profiled();
    const ticked = await page.locator('.columns label:has(:checked)').allInnerTexts();
    t.strictSame(ticked, ['size', 'sales', 'kind', 'count']);
    t.strictSame([...new Set((await run()).result.measures.map(({ column }) => column))], ticked);
  });

  await t.test('Back, a reload and Run again show the choices that were made', async (t) => {
    await open(`/datasets/${shops.id}`);
    await profiled();
    const defaults = await formValues();
    await field('Clusters').selectOption('given');
    await field('Number of clusters').fill('3');
    await field('Sizes').selectOption('limited');
    await field('Fewest rows in a cluster').fill('10');
    await field('Scaling').selectOption('minmax');
    await field('Label (known classes)').selectOption('kind');
    await field('staff').uncheck();
    await field('Kind of count').selectOption('category');
    await field('Weight of sales').fill('2');
    await page.getByLabel('confidence and outlier score').check();
    await page.getByText('More options').click();
    await field('Start (for a given number)').selectOption('random');
    await field('Seed').fill('7');
    await page.getByLabel('Move badly placed centres').uncheck();
    const made = await formValues();
    const job = await run();
    for (const [way, go] of Object.entries({
      Back: () => page.goBack(),
      'a reload': () => page.reload(),
      'Run again': () => page.goForward().then(() => follow('Run again or compare')),
    })) {
      await go();
      await profiled();
      await see('Seed');
      t.strictSame(await formValues(), made, way);
    }
    t.strictSame((await run()).options, job.options);
    await open(`/datasets/${shops.id}`);
    await profiled();
    t.strictSame(await formValues(), defaults, 'a page that is opened anew has the defaults');
  });

  await t.test('Run again keeps the options that have no control', async (t) => {
    for (const options of [
      { minK: 2, maxK: 4, log: 'sales', columns: '3,1-2', missing: 'mean' },
      { k: 'pfk', distance: 'cosine', weight: 6, label: 'kind', exclude: ['STAFF'], maxIter: 7 },
      { centers: [[40], [80]], columns: ['size'], kinds: { 1: 'number' }, tol: 0.1 },
      { k: 2, scale: 'auto', categorical: 'drop', runs: 2, initRounds: 3, stop: 'cost', equalSizes: true },
    ]) {
      const job = await fit(options);
      await open(`/datasets/${shops.id}/again/${job.id}`);
      await see('Also kept from the job');
      await profiled();
      const ticked = await page.locator('.columns label:has(:checked)').allInnerTexts();
      t.strictSame(ticked.sort(), job.result.columns.toSorted());
      const others = await page.locator('.others code').allInnerTexts();
      t.strictSame(
        others.filter((other) => !(other.split(':')[0] in options)),
        [],
        'no default is listed',
      );
      t.strictSame((await run()).options, job.options);
    }
    await page.goBack();
    await press('Remove runs');
    await field('staff').uncheck();
    t.has((await run()).options, { runs: 1, stop: 'cost', exclude: ['staff'] });
  });

  await t.test('a file that is no table says what was found', async (t) => {
    await open();
    await drop(
      'letter.txt',
      'Dear Sir,\n\nI write about the invoice, which I have not had.\nPlease send it.\n\nYours,\nAnn\n',
    );
    await see(/letter.txt was read as 4 rows of 2 columns: "Dear Sir" holds .*letter or (other )?document/);
    await open();
    await drop('licence.txt', readFileSync(new URL('../../LICENSE', import.meta.url), 'utf8'));
    await see('so a run groups the rows by their words');
    await open();
    await drop('same.csv', `a,b\n${'1,\n'.repeat(20)}`);
    await see('nothing to cluster');
    await press('None');
    await press('Run');
    t.match(await page.getByRole('alert').innerText(), '"a" has one value only, "b" is empty');
  });

  await t.test('a field that is folded away says what is wrong with it', async (t) => {
    await open(`/datasets/${shops.id}`);
    await page.getByText('More options').click();
    await field('Partitions').fill('0');
    await page.getByText('More options').click();
    await press('Run');
    await page.getByRole('alert').getByText('“Partitions”').waitFor();
    t.ok(await field('Partitions').evaluate((input) => input === document.activeElement));
    await field('Sizes').selectOption('equal');
    t.equal(await field('Shape').locator('[value=free]').count(), 0, 'free shapes have no sizes');
  });

  await t.test('the jobs of a deleted data set keep its name, and offer what still works', async (t) => {
    const gone = await api.upload(
      readFileSync(new URL('../../examples/customers.csv', import.meta.url)),
      '?name=gone.csv',
    );
    const job = await fit({}, gone);
    const offers = page.getByRole('button', { name: /^(Run with|Download table)/ });
    await open(`/jobs/${job.id}`);
    await page
      .getByRole('button', { name: /^Run with/ })
      .first()
      .waitFor();
    await follow('Run again or compare');
    await press('Delete data set');
    await press('Delete for good');
    await see('gone.csv (deleted)');
    await open(`/jobs/${job.id}`);
    await see('Its data set has been deleted');
    await see('Other numbers of clusters');
    t.equal(await page.locator('h1').innerText(), 'Job on gone.csv');
    t.equal(await offers.count(), 0);
    const [file] = await Promise.all([page.waitForEvent('download'), press('Download model')]);
    t.equal(file.suggestedFilename(), 'gone-model.json');
  });

  await t.test('Compare', async (t) => {
    const base = { k: 3, scale: 'standard', exclude: ['count'] };
    const three = await fit(base);
    const two = await fit({ ...base, k: 2 });
    async function costsOf(...jobs) {
      await open(`/compare/${jobs.map(({ id }) => id)}`);
      await page
        .getByRole('img', { name: /^Time by phase/ })
        .locator('rect')
        .first()
        .waitFor({ state: 'attached' });
      const costs = await page
        .getByRole('region', { name: 'Jobs' })
        .locator('td:nth-child(7)')
        .allInnerTexts();
      return costs.map((cost) => cost !== 'not comparable');
    }
    await api.send('PATCH', `/v1/jobs/${three.id}/names`, { json: { names: ['<b>Loyal</b>'] } });
    t.strictSame(await costsOf(three, two), [true, true]);
    t.equal(await page.locator('.iterations path').count(), 2, 'a curve for each job');
    t.notMatch(await page.locator('main').textContent(), '⚠');
    await see(three.result.evaluation.silhouette.toFixed(3));
    t.match(await page.getByLabel('Clusters of Job 1').innerText(), /0: <b>Loyal<\/b>.*\s40 \(33.3%\)/);
    const moves = page.getByRole('region', { name: /rows that go/ }).locator('tbody tr');
    await moves.first().waitFor();
    t.match(await moves.allInnerTexts(), Array(3).fill(/40 \(100%\) to/));
    await field('From').selectOption('1');
    await moves.filter({ hasText: '40 (50%)' }).waitFor();

    for (const [change, reason] of [
      [{ log: 'sales' }, 'preparation'],
      [{ exclude: ['size'] }, 'columns'],
      [{ weight: 'count' }, 'weights'],
      [{ shape: 'free' }, 'free shapes'],
    ]) {
      t.strictSame(await costsOf(three, two, await fit({ ...base, ...change })), [true, true, false], reason);
      t.match(await page.locator('.notice').first().innerText(), reason);
    }
    const customers = await api.upload(
      readFileSync(new URL('../../examples/customers.csv', import.meta.url)),
    );
    const learnt = [await fit({}, customers), await fit({ k: 5, scale: 'auto' }, customers)];
    t.ok(learnt.every(({ result }) => result.preparation.learntMetric));
    t.strictSame(await costsOf(...learnt), [false, false], 'each learnt metric is another');
    t.equal(await page.locator('.iterations').count(), 0);
  });

  await t.test('messages name the controls', async (t) => {
    const flagsShown = async () =>
      (await page.locator('.notice, .result-warning, .note').allInnerTexts()).join().match(/--[a-z]+/g);
    await open();
    await drop('two.csv', TWO_TABLES);
    await see('Read the second with “Header row” set to 5');
    await press('Dismiss');
    await drop('marks.csv', 'a;b\n1,234;1\n2,345;2\n3,456;3\n');
    await see(/“Decimal mark” (set )?to “(Point|Comma)”/);
    t.equal(await flagsShown(), null);

    const odd = SHOPS.replace('size', '--decimal comma').replace(/\n[\d.]+/, '\n-999');
    const dataset = await api.upload(odd);
    await open(`/datasets/${dataset.id}`);
    await see(/"--decimal comma".* set “Also read as missing” to -999/);

    await profiled();
    t.equal(await field('Kind of --decimal comma').locator(':checked').innerText(), 'Number with gap codes');
    await field('Kind of --decimal comma').selectOption('number');
    t.strictSame(
      (await run()).options.kinds,
      { '--decimal comma': 'number' },
      'the advice on such codes can be taken',
    );

    await open(`/jobs/${(await fit({ k: 3 })).id}`);
    await see('set “Scaling” to “Automatic”');
    t.equal(await flagsShown(), null);
    await open(`/jobs/${(await fit({ k: 3, scale: 'auto' })).id}`);
    await see('set “Scaling” to “None”');
    await open(`/datasets/${shops.id}`);
    await field('rare').check();
    await page.getByText('More options').click();
    await field('Missing values').selectOption('error');
    await press('Run');
    await see(`Set “Missing values” to “Place the row by its other values” or “Skip the row”`);
  });

  t.strictSame(
    faults.filter((fault) => !fault.includes('Failed to load resource')),
    [],
  );
});
