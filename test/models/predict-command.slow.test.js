import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import t from 'tap';
import { startCluster } from '../support/cluster.js';
import { pfk, spawnPfk } from '../support/pfk.js';

t.setTimeout(300_000);

const TABLE = 'name,x,y\na,0,0\nb,0,2\nc,,5\nd,10,20\ne,0,1\n';
const cwd = t.testdir({ 'table.csv': TABLE });
const run = (args, input) => pfk(args, { cwd, input });
const read = (name) => readFileSync(join(cwd, name), 'utf8');
const lastTwo = (csv) => csv.split('\n').map((line) => line.split(',').slice(-2).join());

await run(['fit', 'table.csv', '-k', 2, '--model', 'model.json']);

t.test('the rows come out as they were, with two more columns', async (t) => {
  const input = 'Y;note;Cluster;X\n24.0;"a,""b""";007;13\n-3;=1+1;;-0.0\nsoon;-;x;1\n';
  const { status, stdout, stderr } = await run(['predict', 'model.json', '-'], input);
  t.equal(status, 0);
  t.equal(
    stdout,
    `Y,note,Cluster,X,cluster_2,distance\n24.0,"a,""b""",007,13,1,5\n-3,'=1+1,,-0.0,0,4\nsoon,'-,x,1,,\n`,
  );
  for (const warning of [/"cluster_2"/, /"Y" holds "soon" on line 4/, /Skipped 1 of 3/])
    t.match(stderr, warning);
  t.strictSame(await run(['predict', 'model.json', '-'], '13,24'), {
    status: 0,
    stdout: 'x,y,cluster,distance\n13,24,1,5\n',
    stderr: '',
  });
});

t.test('output begins before the input ends', async (t) => {
  const child = spawnPfk(['predict', 'model.json', '-'], { cwd });
  child.stdin.write(`x,y,note\n${`13,24,${'n'.repeat(200)}\n`.repeat(25_000)}`);
  await once(child.stdout, 'readable');
  child.stdin.end();
  t.equal(lastTwo(await text(child.stdout)).filter((end) => end === '1,5').length, 25_000);
});

t.test("a mistake is the user's, and prints no row", async (t) => {
  writeFileSync(join(cwd, 'cut.json'), read('model.json').slice(0, 90));
  writeFileSync(join(cwd, 'future.json'), read('model.json').replace(/"version": \d+/, '"version": 1000'));
  for (const [args, message] of [
    [['predict', 'model.json', '-'], /lacks the column "y"/],
    [['predict', 'cut.json', 'table.csv'], /cut.json is damaged/],
    [['predict', 'future.json', 'table.csv'], /version 1000/],
    [['predict', 'table.csv', 'model.json'], /table.csv is not a pfkmeans model/],
    [['predict', 'none.json', 'table.csv'], /no such file/],
    [['fit', 'table.csv', '--model', 'table.csv'], /it is an input/],
    [['fit', 'table.csv', '--model', 'out', '--labels', './out'], /--labels and --model cannot both/],
  ]) {
    const { status, stdout, stderr } = await run(args, 'x,z\n1,2\n');
    t.strictSame([status, stdout, stderr.split('\n').length], [2, '', 2], args.join(' '));
    t.match(stderr, message);
  }
});

t.test('on a cluster', async (t) => {
  const { api, master } = await startCluster(t, 1);
  const post = (id, init, query = '') => api.send('POST', `/v1/jobs/${id}/predict${query}`, init);

  t.test("one model embedded and remote, which gives the fit's labels", async (t) => {
    const args = [
      'fit',
      'table.csv',
      '-k',
      2,
      '--scale',
      'standard',
      '--missing',
      'mean',
      '--distance',
      'cosine',
    ];
    const { stdout: labels } = await run([...args, '--model', 'here.json', '--labels', '-']);
    const { stdout: model } = await run([...args, '--model', '-', '--server', master.url]);
    t.equal(model, read('here.json'));
    const [{ id }] = (await api.get('/v1/jobs')).items;
    t.strictSame(await api.get(`/v1/jobs/${id}/model`), JSON.parse(model));

    const { stdout: rows } = await run(['predict', '-', 'table.csv'], model);
    t.strictSame(lastTwo(rows), lastTwo(labels));
    const form = new FormData();
    form.append('file', new Blob([TABLE]), 'table.csv');
    for (const body of [TABLE, gzipSync(TABLE), form]) t.equal((await post(id, { body })).body, rows);
  });

  const dataset = await api.upload(TABLE);
  const { id } = await api.finished((await api.submit(dataset.id, { k: 2 })).id);

  t.test('JSON rows, and the warnings of a file', async (t) => {
    const rows = [{ y: 24, X: 13 }, { X: 1 }];
    for (const json of [rows, { rows }]) {
      const { warnings, ...answer } = (await post(id, { json })).body;
      t.strictSame(answer, { rows: 1, skippedRows: 1, labels: [1, -1], distances: [5, null] });
      t.match(warnings, [/"y" lacks a number on row 2/, /Skipped 1/]);
    }
    const { headers } = await post(id, { body: 'x:y\n1:2\n1:二\n' }, '?delimiter=:');
    t.equal(headers.get('pfk-skipped-rows'), '1');
    t.match(JSON.parse(headers.get('pfk-warnings')), [/"二" on line 3/]);
  });

  t.test('problems', async (t) => {
    const failed = await api.finished((await api.submit(dataset.id, { k: 5 })).id);
    const json = { 'content-type': 'application/json' };
    for (const [job, init, status, code] of [
      [id, { body: 'x,z\n1,2\n' }, 422, 'missing_column'],
      [id, { json: [{ x: 1 }] }, 422, 'missing_column'],
      [id, {}, 422, 'empty_input'],
      [id, { body: `x,y,z\n${`1,2,${'z'.repeat(200)}\n`.repeat(25_000)}1,2,3,4\n` }, 422, 'malformed_input'],
      [id, { json: { x: 1, y: 2 } }, 400, 'invalid_request'],
      [id, { body: '[', headers: json }, 400, 'invalid_request'],
      [failed.id, { body: TABLE }, 409, 'wrong_job_state'],
      ['none', { body: TABLE }, 404, 'not_found'],
    ])
      t.match(await post(job, init), { status, body: { code } }, code);
  });

  t.test('a client that reads nothing until it has sent everything', async (t) => {
    const row = `13,24,${'n'.repeat(400)}`;
    const body = `x,y,note\n${`${row}\n`.repeat(100_000)}`;
    const { hostname, port } = new URL(master.url);
    const socket = connect(port, hostname).pause();
    const head = `POST /v1/jobs/${id}/predict HTTP/1.1\r\nhost: ${hostname}\r\nconnection: close\r\n`;
    await new Promise((sent) => socket.write(`${head}content-length: ${body.length}\r\n\r\n${body}`, sent));
    const [status, answer] = (await text(socket)).split('\r\n\r\n');
    t.match(status, /^HTTP\/1.1 200/);
    t.ok(answer === `x,y,note,cluster,distance\n${`${row},1,5\n`.repeat(100_000)}`);
  });
});
