import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { connect, fit } from 'pfkmeans';
import t from 'tap';
import { startMaster, startWorker } from '../support/cluster.js';
import { fitJson, pfk } from '../support/pfk.js';
import { startRedis } from '../support/redis.js';

const FIXTURES = fileURLToPath(new URL('../../packages/ingest/test/fixtures/', import.meta.url));
t.setTimeout(600_000);
const redis = await startRedis(t);
const [{ url, api }] = await Promise.all([
  startMaster(t, redis, ['--max-upload-mb', 1]),
  startWorker(t, redis),
]);
const answerOf = ({ timings, history, kernel, ...answer }) => answer;

t.test('every format gives one fit and one prediction, from a file, a pipe and a server', async (t) => {
  const model = join(t.testdir(), 'model.json');
  const expected = answerOf(await fitJson([`${FIXTURES}table.csv`, '-k', 3, '--model', model]));
  const predicted = (await pfk(['predict', model, `${FIXTURES}table.jsonl`])).stdout;
  t.match(predicted, /^x,2024,z,town,day,cluster,distance\n(.*\n){60}$/);
  for (const name of ['table.jsonl', 'table-zstd.parquet', 'table-titled.xlsx']) {
    const input = gzipSync(readFileSync(FIXTURES + name));
    const [file, remote, { stdout }] = await Promise.all([
      fitJson([FIXTURES + name, '-k', 3]),
      fitJson(['-', '-k', 3, '--server', url], { input }),
      pfk(['predict', model, '-'], { input }),
    ]);
    // Warnings name files and lines, which differ.
    for (const result of [file, remote])
      t.strictSame({ ...answerOf(result), warnings: expected.warnings }, expected, name);
    t.equal(stdout, predicted + (name.endsWith('.xlsx') ? 'Total,6078,,,,,\n' : ''), name);
  }
});

t.test('a server takes every kind of input, and gives the embedded result', async (t) => {
  const root = t.testdir({
    parts: {
      'part-10': 'b,a\n6,5\noops,1\n2,2\n',
      'größe "2"%41': gzipSync('a,b\n1,2\n9,4\n'),
      _SUCCESS: '',
    },
  });
  const numbers = Array.from({ length: 60 }, (_, at) => Math.sin(at) + (at % 6));
  const objects = numbers.map((x, at) => ({
    x: at === 4 ? Number.NaN : x,
    pos: { y: BigInt(at % 7), none: undefined },
    vector: Float32Array.of(x, -x),
    day: new Date(at * 1e9),
    text: at === 9 ? 'oops' : `${at % 5}`,
  }));
  for (const [kind, table, width] of [
    ['a folder', join(root, 'parts')],
    ['files', ['table.csv', 'table-gzip.parquet', 'table-openpyxl.xlsx'].map((name) => FIXTURES + name)],
    ['objects', objects],
    ['lists', numbers.map((x, at) => [at === 0 ? 'word' : x, 1, at % 3])],
    ['floats', Float32Array.from(numbers).subarray(3), 3],
    ['integers', Int16Array.from(numbers, (x) => 100 * x), 2],
  ]) {
    const { jobId, datasetId, ...remote } = await connect(url).fit(table, { k: 2, width });
    t.strictSame(answerOf(remote), answerOf(await fit(table, { k: 2, width })), kind);
  }
});

t.test('an upload over a limit gets 413 and leaves nothing', async (t) => {
  const before = await api.get('/v1/datasets');
  const half = `a,b\n${'1,2\n'.repeat(150_000)}`;
  const unsized = (body) => {
    const { headers, body: stream } = new Response(body);
    return { headers, body: stream, duplex: 'half' };
  };
  const form = new FormData();
  for (const name of ['1.csv', '2.csv']) form.append('file', new Blob([half]), name);
  for (const [init, detail] of [
    [{ body: half.repeat(2) }, /limit of 1 MB.*--max-upload-mb/],
    [unsized(half.repeat(2)), /limit of 1 MB/],
    [unsized(form), /limit of 1 MB/],
    [{ body: gzipSync(half.repeat(20)) }, /unpacks.*limit of 10 MB/],
  ]) {
    t.match(await api.send('POST', '/v1/datasets', init), {
      status: 413,
      body: { code: 'too_large', detail },
    });
  }
  t.strictSame(await api.get('/v1/datasets'), before);
  const refused = await pfk(['fit', '-', '--server', url], { input: half.repeat(50) });
  t.match(refused, { status: 2, stderr: /limit of 1 MB/ });
});
