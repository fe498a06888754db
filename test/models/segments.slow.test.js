// Names, refits, updates, drift and SQL: by command, and on a master.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { connect, drift, fit, modelSql, nameClusters, predict } from 'pfkmeans';
import t from 'tap';
import { restClient, startCluster, startMaster } from '../support/cluster.js';
import { everyKind, stored } from '../support/every-kind.js';
import { messages } from '../support/messages.js';
import { fitJson, pfk } from '../support/pfk.js';
import { SHAPES, tableOf } from '../support/shapes.js';

t.setTimeout(300_000);

const NAMES = { 0: '=cmd|"a", b', 2: '</script><b>\n\u001b[31m' };
const ALL_NAMES = [NAMES[0], null, NAMES[2]];
const [january, june] = [everyKind(600, { gaps: 0.03 }), everyKind(450, { seed: 2, gaps: 0.03 })];
const csvOf = (rows) =>
  [Object.keys(rows[0]), ...rows.map(Object.values)].map((cells) => `${cells.join()}\n`).join('');
const answerOf = ({ labels, distances, centers, names, refit, model }) =>
  stored([[...labels], [...distances], centers, names, refit, model]);

t.test('names are stored in the file, and come out as text everywhere', async (t) => {
  const cwd = t.testdir({ 'a.csv': csvOf(january), 'b.csv': csvOf(june) });
  const run = (...args) => pfk(args, { cwd });
  const read = (name) => readFileSync(join(cwd, name), 'utf8');
  await run('fit', 'a.csv', '--model', 'm.json');
  const before = JSON.parse(read('m.json'));
  t.notMatch((await run('predict', 'm.json', 'b.csv')).stdout, 'cluster_name');

  const naming = await run('model', 'name', 'm.json', `0=${NAMES[0]}`, '1=gone', `2=${NAMES[2]}`);
  t.notOk(naming.stdout.includes('\u001b'));
  await run('model', 'name', 'm.json', '1=');
  t.strictSame(JSON.parse(read('m.json')), { ...before, names: ALL_NAMES });
  for (const words of [['3=x'], ['x'], ['0=a', '0=b'], [`0=${'x'.repeat(201)}`]])
    t.equal((await run('model', 'name', 'm.json', ...words)).status, 2, words[0].slice(0, 9));

  const { stdout } = await run('predict', 'm.json', 'b.csv');
  t.match(stdout, /,cluster,distance,cluster_name\n/);
  t.ok(stdout.includes(`,"'=cmd|""a"", b"\n`) && stdout.includes(',Cluster 1\n'));
  for (const ending of ['jsonl', 'xlsx', 'parquet']) {
    await run('predict', 'm.json', 'b.csv', '--output', `out.${ending}`);
    await run('predict', 'm.json', `out.${ending}`, '--output', 'back.jsonl');
    t.ok(
      read('back.jsonl')
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line))
        .every((row) => row.cluster_name === (NAMES[row.cluster] ?? 'Cluster 1')),
      ending,
    );
  }

  const refit = await run(
    'fit',
    'b.csv',
    '--from',
    'm.json',
    '--update',
    '--model',
    'm.json',
    '--labels',
    'l.csv',
    '--report',
    'r.html',
  );
  t.match(refit.stdout, '=cmd|"a", b');
  t.match(read('l.csv'), /^row,cluster,distance,cluster_name\n/);
  t.match(read('r.html'), 'pfk fit b.csv --from m.json --update"');
  t.equal(
    JSON.parse(read('m.json')).seen.rows.reduce((a, b) => a + b),
    1050,
  );
  t.match(await run('fit', 'b.csv', '--from', 'm.json', '--labels', 'm.json'), {
    status: 2,
    stderr: /an input/,
  });
  t.match(
    (
      await run('fit', 'b.csv', '--model', 'copy.json', '--from', 'm.json').then(() =>
        run('fit', 'b.csv', '--model', 'copy.json'),
      )
    ).stderr,
    'has names, which this fit replaces',
  );
  t.match(await run('fit', 'b.csv', '--centers', 'm.json'), { status: 2, stderr: /say --from/ });
  t.match(await pfk(['predict', 'm.json', '-'], { cwd, input: csvOf(june).split('\n')[0] }), {
    status: 0,
    stdout: /weekday,cluster,distance,cluster_name\n$/,
  });
});

t.test('free shapes and topics are fitted again and updated', async (t) => {
  const moons = (seed) => tableOf(SHAPES.moons, seed).rows;
  const texts = (seed) => messages(300, { seed }).map(({ message }) => ({ message }));
  for (const [make, expected] of [
    [moons, { shape: { kind: 'free' } }],
    [texts, { evaluation: { topics: Object } }],
  ]) {
    const first = await fit(make(1));
    t.match(first, expected);
    const from = nameClusters(stored(first.model), { 1: 'second' });
    t.strictSame((await fit(make(1), { from })).labels, first.labels);
    const before = await predict(from, make(2));
    for (const update of [false, true]) {
      const next = await fit(make(2), { from, update });
      t.ok(next.labels.filter((label, row) => label !== before.labels[row]).length < 0.05 * before.rows);
      t.notSame(next.model.scaledCenters, from.scaledCenters);
      t.strictSame(
        [next.names[1], (await predict(stored(next.model), make(2))).labels],
        ['second', next.labels],
      );
    }
  }
});

t.test('the library writes the report and the page of drift', async (t) => {
  const [report, page] = ['report.html', 'drift.html'].map((name) => join(t.testdirName, name));
  t.testdir();
  const { model } = await fit(january, { report });
  await drift(model, june, { report: page });
  t.match(
    [report, page].map((path) => readFileSync(path, 'utf8')),
    ['<title>Clusters of a table', '<title>Drift in a table'],
  );
  await t.rejects(fit(january, { report: 'report.pdf' }), {
    message: /^Invalid report: a report is a web page/,
  });
});

t.test('a master gives what this process gives', async (t) => {
  const { redis, master, api } = await startCluster(t, 2);
  const remote = connect(master.url);
  const folder = t.testdir();
  const [a, b] = [january, june].map((rows, i) => {
    writeFileSync(join(folder, `${i}.csv`), csvOf(rows));
    return join(folder, `${i}.csv`);
  });
  const { jobId, datasetId } = await remote.fit(a, { details: true });
  const path = `/v1/jobs/${jobId}`;
  const from = nameClusters((await fit(a)).model, NAMES);

  await t.test('names', async (t) => {
    t.strictSame(await api.get(`${path}/names`), { names: [null, null, null] });
    const other = restClient((await startMaster(t, redis)).url);
    await Promise.all([
      remote.jobs.name(jobId, { 0: NAMES[0] }),
      other.send('PATCH', `${path}/names`, { json: { names: { 2: NAMES[2] } } }),
    ]);
    t.strictSame((await other.get(path)).result.names, ALL_NAMES, 'two changes at once are both kept');
    t.strictSame(await remote.jobs.model(jobId), stored(from));
    t.strictSame((await api.get(`${path}/report?format=json`)).result.names, ALL_NAMES);
    t.match(await api.get(`${path}/table`), /,distance,cluster_name,second_cluster,/);
    t.strictSame(
      (await remote.jobs.labels(jobId)).details,
      (await predict(from, a, { details: true })).details,
    );
    t.strictSame(await remote.predict(jobId, b), await predict(from, b));
    for (const names of [{ 3: 'x' }, { 0: 5 }, 'x'])
      t.equal((await api.send('PATCH', `${path}/names`, { json: { names } })).status, 400);
    t.match(await pfk(['jobs', 'name', jobId, '1=', '--server', master.url]), {
      status: 0,
      stdout: /^0 {2}=cmd.*\n1\n2 /,
    });
  });

  await t.test('refits and updates', async (t) => {
    for (const options of [{}, { k: 4 }, { update: true, decay: 0.5 }])
      t.strictSame(
        answerOf(await remote.fit(b, { from: jobId, ...options, partitions: 3 })),
        answerOf(await fit(b, { from, ...options })),
      );
    const job = await api.finished((await api.submit(datasetId, { from: jobId, k: 2 })).id);
    t.match(job, { from: { job: jobId }, result: { k: 2 } });
    const pairs = ({ flows }) => flows.map(({ from, to, rows }) => [from, to, rows]);
    t.strictSame(pairs(await remote.jobs.moves(job.id, jobId)), pairs(job.result.refit.moves));
    t.equal(
      (await api.finished((await api.submit(datasetId, job.options)).id)).cost,
      job.cost,
      'its options run again',
    );
    t.notOk(
      (await api.get('/v1/jobs')).items.some(({ options }) => options.from),
      'a list holds no model',
    );
    const narrow = await api.upload('spend\n1\n2\n');
    const refusal = (id, options) => api.send('POST', '/v1/jobs', { json: { datasetId: id, options } });
    t.match(await refusal(narrow.id, { from: jobId }), { body: { code: 'missing_column' } });
    t.match(await refusal(datasetId, { from: '/etc/model.json' }), { status: 404 });
  });

  await t.test("an upload is read as the model's table was", async (t) => {
    const [first, next] = ['1,5;10%\n2,5;12%\n4.000,5;80%\n4.100;82%', '1,750;11\n4.020;79'].map(
      (lines, i) => {
        writeFileSync(join(folder, `de${i}.csv`), `a;b\n${lines}\n`);
        return join(folder, `de${i}.csv`);
      },
    );
    const german = await remote.fit(first, { k: 2 });
    const { centers } = await fitJson([next, '--from', german.jobId, '--server', master.url]);
    t.strictSame(
      centers.toSorted(([x], [y]) => x - y),
      [
        [1.75, 0.11],
        [4020, 0.79],
      ],
    );
  });

  await t.test('drift and SQL', async (t) => {
    t.strictSame(await remote.drift(jobId, b), stored(await drift(from, b)));
    t.match(await api.send('POST', `${path}/drift`, { json: june }), { body: { drifted: false, rows: 450 } });
    t.match(
      (await api.send('POST', `${path}/drift?format=html&name=<b>`, { body: csvOf(june) })).body,
      '<title>Drift in &#60;b',
    );
    const options = { dialect: 'duckdb', table: 'a "b"' };
    const expected = await modelSql(from, options);
    t.strictSame(await remote.jobs.sql(jobId, options), expected);
    t.equal(await api.get(`${path}/sql?${new URLSearchParams(options)}`), expected.sql);
  });
});
