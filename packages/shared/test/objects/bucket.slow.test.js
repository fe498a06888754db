// Stores and sources on a real S3-compatible server.
import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { inspect, promisify } from 'node:util';
import { allowedSources } from '@pfkmeans/shared/objects/allowed-sources';
import { checkObjects, openObjects } from '@pfkmeans/shared/objects/open-objects';
import t from 'tap';
import { NO_S3, startS3, useEnvironment } from '../../../../test/support/s3.js';
import { cutBody, s3Error, startS3Proxy } from '../../../../test/support/s3-proxy.js';
import { collect, failure, listed, NOT_PARTS, objectLaws, PARTS, sourceLaws } from './laws.js';

if (NO_S3) {
  t.plan(0, NO_S3);
  process.exit();
}
const s3 = await startS3(t);
useEnvironment(t, s3.env);
const url = `s3://${s3.bucket}`;
const BYTES = randomBytes(300_000);

/** A store and the sources of the whole bucket, behind a proxy. */
async function proxied(t, env = {}) {
  const proxy = await startS3Proxy(t, s3);
  // By name, since the SDK takes path style by itself for an IP address.
  useEnvironment(t, { AWS_ENDPOINT_URL_S3: `http://localhost:${proxy.port}`, AWS_MAX_ATTEMPTS: '2', ...env });
  return { proxy, objects: await openObjects(`${url}/faults`), sources: allowedSources([url]) };
}

async function fails(t, promise, code, message) {
  const error = await failure(promise);
  t.match(error, { code, message });
  const secrets = new RegExp(`${s3.env.AWS_ACCESS_KEY_ID}|${s3.env.AWS_SECRET_ACCESS_KEY}|Signature=|hush`);
  t.notMatch(inspect(error, { depth: null, showHidden: true }), secrets, 'with no credential');
}

t.test('a bucket keeps the laws of objects', async (t) => {
  const objects = await openObjects(`${url}/my store`);
  t.equal(objects.url, `${url}/my%20store/`);
  await objectLaws(t, objects, async () => (await s3.keys()).map((key) => key.replace('my store/', '')));
});

t.test('objects keep the laws of sources', (t) =>
  sourceLaws(t, allowedSources([url]), url, {
    put: (name, bytes) => s3.put(`one/${name}`, bytes),
    remove: (name) => s3.remove(`one/${name}`),
  }),
);

t.test('a prefix gives the files of an embedded run', async (t) => {
  for (const name of [...PARTS, ...NOT_PARTS]) await s3.put(`in/${name}`, name);
  for (const marker of ['in/', 'in/empty/', 'in/y=2/', 'in/y=2_$folder$', 'internal/x'])
    await s3.put(marker, '');
  const sources = allowedSources([`${url}/in`]);
  const files = await listed(sources, [`${url}/in`]);
  t.strictSame(
    files.map(({ name }) => name),
    PARTS.map((name) => `${url}/in/${name}`),
  );
  for (const [i, file] of files.entries()) {
    t.equal(String(await collect((await sources.open(file)).chunks(0, file.size))), PARTS[i]);
  }
  const bare = (list) => list.map(({ about: _, ...file }) => file);
  const urls = files.map((file) => file.url);
  t.strictSame(bare(await listed(sources, urls)), bare(files), 'each can be named by itself');
});

t.test('more keys than fit in a page or in one removal', async (t) => {
  const names = Array.from({ length: 1005 }, (_, i) => `many/part-${i}`);
  for (let i = 0; i < names.length; i += 15) {
    await Promise.all(names.slice(i, i + 15).map((name) => s3.put(`faults/${name}`, 'x')));
  }
  const { proxy, objects, sources } = await proxied(t);
  const files = await listed(sources, [`${url}/faults/many/`]);
  t.strictSame(
    files.map(({ name }) => name),
    names.map((name) => `${url}/faults/${name}`),
  );
  t.equal(proxy.seen.splice(0).length, 2);
  await objects.remove(names.map((name) => `none/${name}`));
  t.equal(proxy.seen.length, 2);
  await objects.removeFolder('many');
  t.same(await s3.keys('faults/'), []);
});

t.test('wrong settings are named', async (t) => {
  await fails(t, checkObjects(await openObjects('s3://no-such/p')), 'invalid_option', /no such bucket/);
  await fails(t, (await openObjects('s3://no-such/p')).get('a'), 'unavailable', /no such bucket/);
  await fails(
    t,
    listed(allowedSources(['s3://no-such']), ['s3://no-such/a']),
    'file_not_found',
    /no such bucket/,
  );
  for (const [env, message] of [
    [{ AWS_SECRET_ACCESS_KEY: 'hush' }, /credentials are not accepted/],
    [{ AWS_ACCESS_KEY_ID: 'hush' }, /credentials are not accepted/],
    [{ AWS_ACCESS_KEY_ID: '' }, /no credentials were found/],
    [{ AWS_ENDPOINT_URL: 'hush' }, /endpoint is not valid/],
    [{ AWS_ENDPOINT_URL: s3.env.AWS_ENDPOINT_URL.replace('http://', '') }, /endpoint is not valid/],
    [{ PFK_S3_PATH_STYLE: 'hush' }, /PFK_S3_PATH_STYLE/],
    [{ PFK_S3_TIMEOUT: '-1' }, /PFK_S3_TIMEOUT/],
  ]) {
    await t.test(Object.keys(env)[0], async (t) => {
      useEnvironment(t, env);
      await fails(t, openObjects(url).then(checkObjects), 'invalid_option', message);
    });
  }
});

t.test('throttling and failures are retried, and refusals are not', async (t) => {
  const { proxy, objects } = await proxied(t);
  for (const fault of [s3Error(503, 'SlowDown'), s3Error(500, 'InternalError')]) {
    proxy.faults.push(fault);
    await objects.put('one', BYTES);
  }
  t.equal(proxy.seen.length, 4);
  t.notOk(
    proxy.seen.some(({ headers }) => headers['x-amz-checksum-crc32']),
    'without the newer checksums',
  );
  proxy.faults.push(s3Error(503, 'SlowDown'), s3Error(503, 'SlowDown'));
  await fails(t, objects.get('one'), 'unavailable', /fewer requests/);
  proxy.faults.push(s3Error(507, 'XMinioStorageFull'));
  await fails(t, objects.put('one', BYTES.subarray(0, 9)), 'storage_full', /full/);
  proxy.faults.push(s3Error(403, 'AccessDenied'));
  await fails(t, objects.get('none'), 'unavailable', /denied.*s3:ListBucket/);
  proxy.faults.push(({ response }) => response.writeHead(404).end('<html>Not here</html>'));
  await fails(t, objects.get('one'), 'unavailable', /refuses/);
});

t.test('a key that is not deleted is not passed over', async (t) => {
  const { proxy, objects } = await proxied(t);
  const keeps =
    (code) =>
    ({ response }) =>
      response.end(`<DeleteResult><Error><Key>faults/kept</Key><Code>${code}</Code></Error></DeleteResult>`);
  await objects.put('kept', BYTES);
  proxy.faults.push(keeps('AccessDenied'));
  await fails(t, objects.remove(['kept']), 'unavailable', /denied.*s3:DeleteObject/);
  proxy.faults.push(keeps('InternalError'));
  await objects.remove(['kept']);
  t.same(await s3.keys('faults/kept'), []);
});

t.test("a bucket's region is learnt once", async (t) => {
  const { proxy, objects } = await proxied(t, { AWS_REGION: '' });
  proxy.faults.push(s3Error(301, 'PermanentRedirect', { 'x-amz-bucket-region': 'eu-west-1' }));
  await objects.put('one', BYTES.subarray(0, 9));
  await objects.get('one');
  const regions = proxy.seen.map(({ headers }) => headers.authorization.split('/')[2]);
  t.same(regions, ['us-east-1', 'eu-west-1', 'eu-west-1']);
});

t.test('a body that breaks or stalls', async (t) => {
  const { proxy, objects, sources } = await proxied(t, { PFK_S3_TIMEOUT: '2' });
  await objects.put('one', BYTES);
  proxy.faults.push(cutBody(1000, 'break'));
  t.ok(BYTES.equals(await objects.get('one')), 'is fetched again from a store');

  const source = await sources.open((await listed(sources, [`${url}/faults/one`]))[0]);
  proxy.seen.length = 0;
  proxy.faults.push(cutBody(1000, 'break'), cutBody(500, 'stall'), cutBody(1, 'break'));
  t.ok(BYTES.subarray(10).equals(await collect(source.chunks(10, BYTES.length))), 'is resumed from a source');
  const ranges = [10, 1010, 1510, 1511].map((start) => `bytes=${start}-299999`);
  t.same(
    proxy.seen.map(({ headers }) => headers.range),
    ranges,
  );

  proxy.faults.push(cutBody(0, 'break'), cutBody(0, 'break'));
  await fails(t, collect(source.chunks(0, 10)), 'unavailable', /does not answer/);

  proxy.faults.push(async ({ response, forward }) => {
    const { etag } = (await forward()).resume().headers;
    response.writeHead(200, { etag }).end(BYTES);
  });
  await fails(t, collect(source.chunks(5, 10)), 'file_not_found', /RangeIgnored/);

  proxy.faults.push(cutBody(1000, 'break'));
  const chunks = source.chunks(0, BYTES.length);
  await chunks.next();
  await s3.put('faults/one', randomBytes(BYTES.length));
  await t.rejects(collect(chunks), { code: 'source_changed' }, 'and never from a newer object');
});

t.test('a server that is frozen or down is away, and then back', async (t) => {
  const objects = await openObjects(`${url}/away`);
  await objects.put('one', BYTES);
  useEnvironment(t, { PFK_S3_TIMEOUT: '0.3', AWS_MAX_ATTEMPTS: '2' });
  const impatient = await openObjects(`${url}/away`);
  s3.signal('SIGSTOP');
  await fails(t, impatient.get('one'), 'unavailable', /does not answer/);
  await fails(t, impatient.put('two', Buffer.alloc(8_000_000)), 'unavailable', /does not answer/);
  await s3.stop();
  await fails(t, checkObjects(impatient), 'unavailable', /does not answer/);
  await fails(t, listed(allowedSources([url]), [`${url}/away/one`]), 'unavailable', /does not answer/);
  await s3.start();
  t.ok(BYTES.equals(await objects.get('one')));
});

t.test('the SDK is loaded only for a bucket, and prints nothing', async (t) => {
  const script = `
    import { createRequire } from 'node:module';
    import { checkObjects, openObjects } from '${import.meta.resolve('@pfkmeans/shared/objects/open-objects')}';
    const loaded = () => Object.keys(createRequire('/').cache).some((path) => path.includes('@aws-sdk'));
    await openObjects('file:///store');
    const before = loaded();
    await checkObjects(await openObjects('${url}'));
    console.log(before, loaded());`;
  const output = await promisify(execFile)(process.execPath, ['--input-type=module', '-e', script], {
    env: s3.env,
  });
  t.same(output, { stdout: 'false true\n', stderr: '' });
});

t.test('keys with a backslash or an escape', async (t) => {
  const keys = ['odd/at=10%3A00/a\\b.csv', 'odd/at=10%3A00/c.csv'];
  for (const key of keys) await s3.put(key, 'x');
  const sources = allowedSources([url]);
  const files = await listed(sources, [`${url}/odd/at=10%3A00`]);
  t.strictSame(
    files.map(({ name }) => name),
    keys.map((key) => `${url}/${key}`),
    'are found as they are listed',
  );
  t.equal(String(await collect((await sources.open(files[0])).chunks(0, 1))), 'x');
});

t.test('a token that has expired when a file is opened is a passing fault', async (t) => {
  const { proxy, sources } = await proxied(t);
  await s3.put('expiring.csv', 'x');
  const [file] = await listed(sources, [`${url}/expiring.csv`]);
  proxy.faults.push(s3Error(400, 'ExpiredToken'), s3Error(400, 'ExpiredToken'));
  await fails(t, sources.open(file), 'unavailable', /expired/);
});
