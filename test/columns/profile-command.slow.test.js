import { readFileSync } from 'node:fs';
import t from 'tap';
import { startCluster, startWorker } from '../support/cluster.js';
import { answerOf } from '../support/fit-rows.js';
import { fitJson, pfk } from '../support/pfk.js';
import { needsData, referenceData } from '../support/reference-data.js';

const profileJson = async (args) => JSON.parse((await pfk(['profile', ...args, '--json'])).stdout);

t.test('the weather table needs no preparing', needsData('weather.csv'), async (t) => {
  const result = await fitJson([referenceData('weather.csv'), '--scale', 'minmax']);
  const wind = ['avg', 'max', 'min'].flatMap((kind) => [`${kind}_wind_direction`, `${kind}_wind_speed`]);
  t.same(result.columns, ['air_pressure', 'air_temp', ...wind, 'relative_humidity']);
  t.same([result.rows, result.skippedRows], [1440, 0]);
  t.same(
    result.ignoredColumns.map(({ reason }) => reason),
    ['identifier', 'date', 'constant', 'constant'],
  );
});

t.test('the profile of KDD Cup', needsData('kddcup99-10pct.csv.gz'), async (t) => {
  const { columns, label } = await profileJson([referenceData('kddcup99-10pct.csv.gz'), '--label', 42]);
  const count = (test) => columns.slice(0, 41).filter(test).length;
  t.equal(
    count(({ type }) => type === 'text'),
    3,
  );
  t.equal(
    count(({ reason }) => reason === 'constant'),
    2,
  );
  t.equal(
    count(({ used }) => used),
    39,
  );
  t.same([columns[41].distinct, label.classes.length], [23, 23]);
});

t.test('the table is readable, and keeps escape sequences from the terminal', async (t) => {
  const input = 'id,size,kind\n1,1.5,a\u001b[2J\n2,2.5,b\n3,,b\n4,2,b\n';
  const { status, stdout } = await pfk(['profile', '-', '--label', 'kind'], { input });
  t.equal(status, 0);
  t.match(stdout, 'A fit would use 1 column (left out: 1 identifier, 1 label), and skip 1 row');
  t.match(stdout, /^size +number +number +yes +1 +3 +1\.5 +2\.5 +2 +0\.4082\b/m);
  t.match(stdout, /^b +3 +75\.0%$/m);
  t.notMatch(stdout, '\u001b');
  t.match(await pfk(['profile', '-', '--label', 'no'], { input }), { status: 2, stderr: /no column "no"/ });
});

t.test('on a cluster', async (t) => {
  const colours = ['red', 'grün', 'blue', 'red', 'red', 'blue', ''];
  const lines = Array.from({ length: 250_000 }, (_, i) => `${i},${Math.sin(i)},${i % 13},${colours[i % 7]}`);
  const file = `${t.testdir({ 'table.csv': ['id,x,y,colour', ...lines].join('\n') })}/table.csv`;
  const { redis, master, api } = await startCluster(t, 0);
  const { id, partitions } = await api.upload(readFileSync(file));
  const path = `/v1/datasets/${id}/profile`;
  t.ok(partitions > 1);
  t.match(await api.send('GET', path), { status: 503, body: { detail: /No worker/ } });

  const workers = await Promise.all([startWorker(t, redis), startWorker(t, redis)]);
  const embedded = await profileJson([file, '--label', 4]);
  t.strictSame(await api.get(`${path}?label=colour`), embedded);
  t.strictSame(await profileJson([file, '--label', 4, '--server', master.url]), embedded);
  t.equal((await api.get('/v1/datasets')).items.length, 1, 'the command leaves no data set');
  t.match(await api.send('GET', `${path}?label=9`), { status: 422, body: { code: 'unknown_column' } });
  t.match(await api.send('GET', '/v1/datasets/none/profile'), { status: 404 });

  const dated = Array.from(
    { length: 9 },
    (_, i) => `${(5 * i) % 9},${(7 * i) % 9},2024-01-0${i + 1},${1.7e9 + i}`,
  );
  const record = await api.upload(['id,count,day,created_at', ...dated].join('\n'));
  t.strictSame(
    record.columns.map(({ looksLike }) => looksLike),
    ['identifier', undefined, 'date', 'date'],
  );
  const { columns } = await api.get(`/v1/datasets/${record.id}/profile`);
  t.strictSame(
    columns.map(({ reason }) => reason),
    ['identifier', undefined, 'date', 'date'],
    'and so from the record',
  );

  const args = [file, '--k', 3, '--categorical', 'onehot', '--missing', 'mean'];
  const remote = await fitJson([...args, '--server', master.url, '--partitions', 5]);
  t.same(remote.columns, ['x', 'y', 'colour=blue', 'colour=grün', 'colour=red']);
  t.equal(answerOf(remote), answerOf(await fitJson(args)));

  for (const worker of workers) worker.signal('SIGSTOP');
  const stranded = api.send('GET', path);
  // This needs no worker, and is answered only after the master has taken up the request before it.
  await api.get(`/v1/datasets/${record.id}/rows`);
  for (const worker of workers) worker.signal('SIGKILL');
  t.match(await stranded, { status: 503 }, 'a request ends when its last worker dies');
});
