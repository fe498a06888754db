// Models that are published under a name, and the service of short predictions.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { connect, fit, predict } from '../../packages/cli/dist/index.js';
import { needsBrowser } from '../support/browser.js';
import { restClient, startMaster, startWorker } from '../support/cluster.js';
import { csvOf } from '../support/column-tables.js';
import { openDashboard } from '../support/dashboard.js';
import { everyKind } from '../support/every-kind.js';
import { pfk } from '../support/pfk.js';
import { redisClient, startRedis } from '../support/redis.js';

t.setTimeout(180_000);

const token = 'secret';
const env = { PFK_TOKEN: token };
const redis = await startRedis(t);
const [master, other] = await Promise.all(
  [startMaster, startMaster, startWorker].map((start) => start(t, redis, [], env)),
);
const [api, second] = [master, other].map(({ url }) => restClient(url, token));
const remote = connect(master.url, { token });
const rows = everyKind(300);
const { model } = await fit(rows);
const folder = t.testdir({
  'rows.csv': csvOf(rows),
  'next.csv': csvOf(everyKind(300, { seed: 2 })),
  'model.json': JSON.stringify(model),
});
const ask = (client, name, json) => client.send('POST', `/v1/models/${name}/predict`, { json });
const command = (...args) => pfk(args, { env: { ...env, PFK_SERVER: master.url }, cwd: folder });

await t.test('a model file is served under a name', async (t) => {
  const { status, body } = await api.send('PUT', '/v1/models/people', {
    body: readFileSync(join(folder, 'model.json')),
  });
  t.match({ status, body }, { status: 200, body: { name: 'people', k: model.centers.length } });
  t.strictSame(await second.get('/v1/models/people/model'), JSON.parse(JSON.stringify(model)));
  t.strictSame((await second.get('/v1/models')).items, [body]);
  const here = await predict(model, rows);
  const answers = await Promise.all(rows.map((row) => ask(second, 'people', [row])));
  t.strictSame(
    answers.map(({ body }) => body.distances[0]),
    [...here.distances],
    'each of many requests gets its own row',
  );
  t.equal(answers[0].headers.get('pfk-model'), body.id);
  t.strictSame((await remote.predict('people', rows)).labels, here.labels);
  t.equal((await remote.drift('people', rows)).drifted, false);
  for (const verb of ['predict', 'drift'])
    t.strictSame(
      await command(verb, 'people', 'rows.csv'),
      await command(verb, 'model.json', 'rows.csv'),
      `pfk ${verb}`,
    );
});

await t.test('a bad request spoils no other', async (t) => {
  const post = (body) =>
    api.send('POST', '/v1/models/people/predict', { body, headers: { 'content-type': 'application/json' } });
  const good = JSON.stringify([rows[0]]);
  const answers = await Promise.all([good, '{', '{}', '[{"other":1}]', `\uFEFF${good}`].map(post));
  t.strictSame(
    answers.map(({ body }) => body.code),
    [undefined, 'invalid_request', 'invalid_request', 'missing_column', undefined],
  );
  t.match(await ask(api, 'nobody', []), {
    status: 404,
    body: { detail: 'There is no published model "nobody".' },
  });
  t.match((await api.send('PUT', '/v1/models/people', { json: { a: 1 } })).body, { code: 'invalid_model' });
  t.match((await api.send('PUT', '/v1/models/a%20b', { json: model })).body, {
    detail: /cannot be named "a b"/,
  });
  t.equal((await post(good)).status, 200, 'and the model is still there');
});

await t.test('a refit takes the name over in one step', async (t) => {
  const before = await api.get('/v1/models/people');
  const seen = new Set();
  let over = false;
  const asking = (async () => {
    while (!over) seen.add((await ask(second, 'people', [rows[0]])).headers.get('pfk-model'));
  })();
  const { status, stderr } = await command(
    'fit',
    'next.csv',
    '--from',
    'people',
    '--publish',
    'people',
    '--rm',
  );
  t.match({ status, stderr }, { status: 0, stderr: /Published the model as people/ });
  const after = await api.get('/v1/models/people');
  t.equal(
    (await ask(second, 'people', [rows[0]])).headers.get('pfk-model'),
    after.id,
    'on every master, though its job is gone',
  );
  over = true;
  await asking;
  t.strictSame([...seen], [before.id, after.id], 'no request went unanswered');
  const { id } = await api.submit((await api.upload(csvOf(rows))).id, { from: 'people' });
  t.ok((await api.finished(id)).result.refit, 'a job can start from a name');
});

await t.test("a job's model is not served stale", async (t) => {
  const { jobId } = await remote.fit(rows, { k: 2 });
  const one = () => second.send('POST', `/v1/jobs/${jobId}/predict`, { json: [rows[0]] });
  t.equal((await one()).body.names, undefined);
  await remote.jobs.name(jobId, ['A', 'B']);
  t.strictSame((await one()).body.names, ['A', 'B']);
  await remote.jobs.delete(jobId);
  t.equal((await one()).status, 404);
});

await t.test('the commands, and what is left in Redis', async (t) => {
  t.match((await command('models', 'publish', 'copy', 'model.json')).stdout, /^copy /m);
  t.strictSame(
    JSON.parse((await command('models', 'get', 'copy')).stdout),
    JSON.parse(JSON.stringify(model)),
  );
  t.match(await command('models', 'delete', 'copy', 'people', 'absent'), {
    status: 2,
    stdout: /copy.*people/s,
  });
  t.equal((await command('models', 'list')).stdout, 'No published models.\n');
  const client = redisClient(t, redis);
  const lives = await Promise.all((await client.keys('{pfk}:model*')).map((key) => client.pttl(key)));
  t.strictSame(
    lives.map((ms) => ms > 0),
    [true],
    'only the replaced text, which expires',
  );
});

await t.test('the dashboard', needsBrowser, async (t) => {
  const { page, field, press, follow, see, open } = await openDashboard(t, master.url);
  const { jobId } = await remote.fit(rows, { k: 2 });
  await open('/models');
  await field('Token').fill(token);
  await press('Continue');
  await field('Name of the model').fill('shop');
  await field('Model file').setInputFiles(join(folder, 'model.json'));
  await press('Publish');
  await see('a file');
  await open(`/jobs/${jobId}`);
  await page.getByText('Serve them under a name').click();
  await field('Name of the model').fill('shop');
  await press('Publish');
  await press('Replace shop');
  await see('/v1/models/shop/predict');
  t.equal((await remote.models.get('shop')).job, jobId);

  await follow('Tokens');
  await field('Name of the token').fill('till');
  await press('Issue');
  const till = restClient(master.url, await page.getByLabel('Copy it now').inputValue());
  t.equal((await ask(till, 'shop', [rows[0]])).status, 200);
  await press('Delete till');
  await press('Delete for good');
  await page.getByRole('cell', { name: 'till', exact: true }).waitFor({ state: 'detached' });
  t.equal((await ask(till, 'shop', [rows[0]])).status, 401);
});
