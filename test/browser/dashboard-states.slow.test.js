// What the dashboard says of workers, imports and outages, on one server and in one browser.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { needsBrowser } from '../support/browser.js';
import { startMaster, startWorker } from '../support/cluster.js';
import { openDashboard } from '../support/dashboard.js';
import {
  csvText,
  frozenHalfway,
  importEnd,
  importFolders,
  startImport,
  urlOf,
  writeParts,
} from '../support/imports.js';
import { pfk } from '../support/pfk.js';
import { until } from '../support/process.js';
import { redisClient, startRedis } from '../support/redis.js';

t.setTimeout(180_000);

t.test('the dashboard', needsBrowser, async (t) => {
  const { root, source, flags } = importFolders(t);
  const redis = await startRedis(t);
  const { api, url } = await startMaster(t, redis, flags);
  const { page, faults, press, field, see, seeNoMore, open } = await openDashboard(t, url);
  const dataset = await api.upload(csvText(60));
  const hire = (env) => startWorker(t, redis, flags, env);
  const rowOf = (name) => page.getByRole('region', { name: 'Imports' }).getByRole('row', { name });
  let worker;

  await t.test('a worker with the wrong token is named, until one with the right token comes', async (t) => {
    const stranger = await hire({ PFK_TOKEN: 'another-token' });
    const cause = `The worker at ${stranger.address} cannot be used. The token is missing or wrong.`;
    const job = await api.submit(dataset.id, { k: 3 });
    for (const path of ['/workers', `/jobs/${job.id}`, `/datasets/${dataset.id}`]) {
      await open(path);
      await see(cause);
      t.notMatch(await page.locator('main').innerText(), 'Start one', path);
    }
    await stranger.stop('SIGTERM');
    await see('Start one with');
    worker = await hire();
    await page.getByRole('region', { name: 'Profile of the columns' }).waitFor();
    t.equal(await page.getByRole('alert').count(), 0, 'the profile comes by itself');
    t.has(await api.finished(job.id), { state: 'succeeded', workerTrouble: undefined });
  });

  await t.test('no page says that the master is away once it is back', async (t) => {
    const job = await api.finished((await api.submit(dataset.id, { k: 3 })).id);
    await open(`/datasets/${dataset.id}`);
    await field('a').uncheck();
    await page.context().setOffline(true);
    await press('Run');
    await page.locator('form.card').getByText('The master cannot be reached').waitFor();
    await page.context().setOffline(false);
    await see('is back. Try again.');
    await seeNoMore('The master cannot be reached');
    t.notOk(await field('a').isChecked());

    await page.context().setOffline(true);
    await page.evaluate((id) => location.assign(`#/jobs/${id}`), job.id);
    await see('The master cannot be reached');
    await page.context().setOffline(false);
    await page.getByRole('button', { name: 'Download table' }).waitFor();
    await seeNoMore('The master cannot be reached');
  });

  await t.test('a refused source is named with its rule, and without its login', async (t) => {
    await open();
    for (const [one, said] of [
      [urlOf(root), `Source 2 ("${urlOf(root)}") is not allowed. It must lie under a prefix`],
      [
        's3://key:hush@bucket/a.csv',
        'Source 2 ("s3://…@bucket/a.csv") is not allowed. It must have no login',
      ],
    ]) {
      await page.getByLabel('URLs, one on each line').fill(`${urlOf(source)}\n${one}`);
      await press('Import');
      await see(said);
    }
    t.equal(await page.getByText('pfk up --allow-source').count(), 0, 'allowing it would not help');
  });

  await t.test('a worker is busy with an import, and a cancelled import keeps no rows', async (t) => {
    const parts = writeParts(join(source, 'parts'), 60, 3000);
    const halfway = await frozenHalfway({ api, client: redisClient(t, redis), worker }, [parts]);
    await api.send('POST', `/v1/imports/${halfway}/cancel`);
    worker.signal('SIGCONT');
    await open();
    t.match(await rowOf(/^parts/).innerText(), /cancelled\s+none kept/);
    t.match((await pfk(['imports', 'list', '--server', url])).stdout, /parts .* cancelled *\n/);

    await open('/workers');
    await see('idle');
    // One import after another, so that the page looks while one is under way.
    await until(async () => {
      await importEnd(api, await startImport(api, [`${parts}/part-000.csv`]));
      return page.getByRole('cell', { name: 'importing' }).isVisible();
    }, 'the worker to be shown as importing');
  });

  await t.test('an import whose data set is deleted says so, and can be done again', async (t) => {
    writeFileSync(join(source, 'small.csv'), csvText(30));
    const { id, datasetId } = await importEnd(api, await startImport(api, [urlOf(source, 'small.csv')]));
    await open(`/imports/${id}`);
    await see('The data set is ready');
    await api.send('DELETE', `/v1/datasets/${datasetId}`);
    await see('The data set has been deleted');
    t.equal(await page.getByRole('link', { name: 'Open the data set' }).count(), 0);
    await press('Import again');
    await see('The data set is ready');
    await open();
    await rowOf(/data set deleted none kept/).waitFor();
  });

  t.strictSame(
    faults.filter((fault) => !fault.includes('Failed to load resource')),
    [],
  );
});
