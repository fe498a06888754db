import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import t from 'tap';
import { connect, fit } from '../../packages/cli/bundle/index.js';
import { startCluster, startMaster } from '../support/cluster.js';
import { pfk } from '../support/pfk.js';
import { needsPython, runPython } from '../support/python.js';
import { redisClient, startRedis } from '../support/redis.js';
import { loadKeys } from '../support/redis-dump.js';

t.setTimeout(600_000);

const TABLE = 'code;x;note\n007;0,5;=1+1\n012;1,5;é\n013;NA;b\n014;10;c\n';
const BACK = "code;x;note;cluster;distance\n007;0,5;'=1+1;0;0,5\n012;1,5;é;0;0,5\n013;NA;b;;\n014;10;c;1;0\n";
const OPTIONS = { k: 2, columns: ['x'] };

const { api, master, redis } = await startCluster(t, 1);

async function jobOn(table, options, query) {
  const dataset = await api.upload(table, query);
  return api.finished((await api.submit(dataset.id, options)).id);
}
const tableOf = (id, format = 'csv') => api.send('GET', `/v1/jobs/${id}/table?format=${format}`);

function isProblem(t, { status, headers, body }, wanted, code, detail) {
  t.match({ status, ...body }, { status: wanted, code, detail });
  t.equal(headers.get('content-disposition'), null);
}

t.test('the route, --server and the client give the bytes of an embedded run', async (t) => {
  const cwd = t.testdir({ 'in.csv': TABLE });
  const at = (name) => join(cwd, name);
  const { id } = await jobOn(TABLE, OPTIONS, '?name=exports/sales.csv');
  t.equal(await api.get(`/v1/jobs/${id}/table`), BACK);
  const remote = connect(master.url);
  for (const [format, type] of Object.entries({
    csv: 'text/csv',
    xlsx: 'spreadsheetml',
    parquet: 'parquet',
    jsonl: 'ndjson',
  })) {
    await fit(at('in.csv'), { ...OPTIONS, output: at(`here.${format}`) });
    const wanted = readFileSync(at(`here.${format}`));
    const response = await fetch(`${master.url}/v1/jobs/${id}/table?format=${format}`);
    t.match(response.headers.get('content-type'), type);
    t.equal(response.headers.get('content-disposition'), `attachment; filename="sales-clusters.${format}"`);
    t.ok(wanted.equals(Buffer.from(await response.arrayBuffer())), format);

    await pfk(
      ['fit', 'in.csv', '-k', 2, '--columns', 'x', '--server', master.url, '--output', `command.${format}`],
      { cwd },
    );
    await remote.fit(at('in.csv'), { ...OPTIONS, output: at(`client.${format}`) });
    await remote.jobs.table(id, at(`job.${format}`));
    for (const way of ['command', 'client', 'job'])
      t.ok(wanted.equals(readFileSync(at(`${way}.${format}`))), way);
  }
});

t.test(
  'raw text reaches every way of getting the table, and without it each says what it changed',
  async (t) => {
    const cwd = t.testdir({ 'in.csv': TABLE });
    const { id } = await jobOn(TABLE, OPTIONS);
    const raw = BACK.replace("'=", '=');
    t.equal(await api.get(`/v1/jobs/${id}/table?rawText=true`), raw);
    t.match((await tableOf(id)).headers.get('pfk-warnings'), /apostrophe was put before 1 cell/);
    const onServer = ['--server', master.url];
    const fitting = ['fit', 'in.csv', '-k', 2, '--columns', 'x'];
    await pfk([...fitting, '--model', 'model.json'], { cwd });
    for (const args of [
      fitting,
      [...fitting, ...onServer],
      ['jobs', 'table', id, ...onServer],
      ['predict', 'model.json', 'in.csv'],
    ]) {
      const guarded = await pfk([...args, '--output', 'guarded.csv'], { cwd });
      t.equal(readFileSync(join(cwd, 'guarded.csv'), 'utf8'), BACK, args.join(' '));
      t.match(guarded.stderr, /apostrophe was put before 1 cell/);
      const { stderr } = await pfk([...args, '--output', 'raw.csv', '--raw-text'], { cwd });
      t.equal(readFileSync(join(cwd, 'raw.csv'), 'utf8'), raw);
      t.notMatch(stderr, /apostrophe/);
    }
    const predicted = await fetch(`${master.url}/v1/jobs/${id}/predict?format=csv&rawText=true`, {
      method: 'POST',
      headers: { 'content-type': 'text/csv' },
      body: TABLE,
    });
    t.equal(await predicted.text(), raw);
  },
);

t.test('a table that cannot be given is a problem, not a file', async (t) => {
  const { id, datasetId } = await jobOn(`x,note\n1,a\n2,${'b'.repeat(40_000)}\n`, { k: 1 });
  isProblem(t, await tableOf(id, 'xlsx'), 422, 'too_large_for_sheet', /Row 2 of column "note"/);
  isProblem(t, await tableOf(id, 'pdf'), 400, 'invalid_option', /format/);
  const client = redisClient(t, redis);
  const [partition] = (await client.keys(`*${datasetId}*`)).filter((key) => key.endsWith(':0'));
  await client.del(partition);
  isProblem(t, await tableOf(id), 500, 'missing_partition', /Partition 0/);
  await api.send('DELETE', `/v1/datasets/${datasetId}`);
  isProblem(t, await tableOf(id), 404, 'not_found', /its data set \w+ was deleted/);
});

t.test('with --server, a table too long for a sheet makes no job', async (t) => {
  const counts = () =>
    Promise.all(['jobs', 'datasets'].map(async (what) => (await api.get(`/v1/${what}`)).items.length));
  const before = await counts();
  const args = ['fit', '-', '--server', master.url, '--output', join(t.testdir(), 'out.xlsx')];
  t.match(await pfk(args, { input: `x\n${'1\n'.repeat(1_048_576)}` }), {
    status: 2,
    stderr: /1,048,576 rows/,
  });
  t.strictSame(await counts(), before);
});

t.test('a long download', async (t) => {
  const rows = Array.from({ length: 300_000 }, (_, row) => `${row % 2},r${row}`);
  const { id } = await jobOn(`x,name\n${rows.join('\n')}\n`, OPTIONS);

  /** Passes the table on, but breaks the first answer off. `change` may alter the second. */
  async function breakingProxy(t, change = () => {}) {
    let answers = 0;
    const proxy = createServer(async (request, response) => {
      const bytes = Buffer.from(await (await fetch(master.url + request.url)).arrayBuffer());
      if (answers++ === 0) return response.write(bytes.subarray(0, 200_001), () => response.destroy());
      change(bytes);
      response.end(bytes);
    }).listen(0, '127.0.0.1');
    t.teardown(() => proxy.close().closeAllConnections());
    await once(proxy, 'listening');
    return connect(`http://127.0.0.1:${proxy.address().port}`);
  }

  await t.test('goes on where it broke off', async (t) => {
    const path = join(t.testdir(), 'out.csv');
    await (await breakingProxy(t)).jobs.table(id, path);
    const lines = readFileSync(path, 'utf8').trimEnd().split('\n').slice(1);
    const first = Number(lines[0].split(',')[2]);
    t.equal(lines.length, rows.length);
    t.ok(lines.every((line, row) => line === `${rows[row]},${(row + first) % 2},0`));
  });

  await t.test('is not pieced together from two different answers', async (t) => {
    const remote = await breakingProxy(t, (bytes) => bytes.write('y'));
    await t.rejects(remote.jobs.table(id, join(t.testdir(), 'out.csv')), /now sends another/);
  });

  await t.test('can be given up, and the master goes on', async (t) => {
    for (const format of ['csv', 'xlsx', 'parquet']) {
      await (await fetch(`${master.url}/v1/jobs/${id}/table?format=${format}`)).body.cancel();
    }
    t.match(await api.get(`/v1/jobs/${id}/table`), /r299999,\d,0\n$/);
  });
});

t.test('a data set of release 0.1 gives what it kept, and says what it did not', async (t) => {
  const fixture = JSON.parse(
    gunzipSync(readFileSync(new URL('../fixtures/stored/0.1.0.json.gz', import.meta.url))),
  );
  const { succeeded, waiting } = fixture.ids;
  const older = await startRedis(t);
  await loadKeys(redisClient(t, older), fixture.keys);
  const { api, url } = await startMaster(t, older);
  const NOTE = /Release 0\.1 stored this data set/;

  const { body, headers } = await api.send('GET', `/v1/jobs/${succeeded}/table`);
  const cellsOf = (csv) =>
    csv
      .trimEnd()
      .split('\n')
      .map((line) => line.split(',').map((cell) => (/^-?\d/.test(cell) ? Number(cell) + 0 : cell)));
  const labels = cellsOf(fixture.answers[`/v1/jobs/${succeeded}/labels`]);
  t.strictSame(
    cellsOf(body),
    cellsOf(fixture.table).map((cells, row) => [...cells, ...labels[row].slice(1)]),
  );
  t.match(JSON.parse(headers.get('pfk-warnings')), [NOTE]);
  t.match(await pfk(['jobs', 'table', succeeded, '--server', url]), { stdout: body, stderr: NOTE });
  isProblem(t, await api.send('GET', `/v1/jobs/${waiting}/table`), 409, 'wrong_job_state', /has no table/);

  await t.test('in the workbook too', needsPython, async (t) => {
    const path = join(t.testdir(), 'out.xlsx');
    t.match(await connect(url).jobs.table(succeeded, path), { warnings: [NOTE] });
    const script = `import json, sys, openpyxl
print(json.dumps([cell.value for cell in openpyxl.load_workbook(sys.argv[1])['Clusters']['A']]))`;
    t.match(runPython(script, path), ['cluster', 0, 1, 2, null, NOTE]);
  });
});
