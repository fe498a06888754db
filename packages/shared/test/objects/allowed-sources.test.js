import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, renameSync, rmSync, symlinkSync, utimesSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { findFiles } from '@pfkmeans/ingest/folders/disk';
import { allowedSources } from '@pfkmeans/shared/objects/allowed-sources';
import { parsePrefix, urlOf } from '@pfkmeans/shared/objects/location';
import t from 'tap';
import { collect, failure, listed, NOT_PARTS, PARTS, sourceLaws } from './laws.js';

const base = mkdtempSync(join(tmpdir(), 'pfk-sources-'));
t.teardown(() => rmSync(base, { recursive: true, force: true }));
const path = (name) => join(base, name);
const url = `file://${path('data')}`;
const sources = allowedSources([url, 's3://b/in']);
function write(name, bytes = name) {
  mkdirSync(dirname(path(name)), { recursive: true });
  writeFileSync(path(name), bytes);
}
write('data/plain.csv');
write('data-secret/x.csv');

const { code } = await failure(listed(allowedSources([]), [`${url}/plain.csv`]));
async function refused(t, promise, what) {
  const error = await failure(promise);
  t.strictSame([error.code, error.cause], [code, undefined], what);
}

t.test('all that is not under a prefix is refused', async (t) => {
  t.equal(code, 'source_not_allowed', 'nothing is allowed by default');
  symlinkSync(path('data-secret'), path('data/out'));
  symlinkSync(path('none'), path('data/dangling'));
  symlinkSync('plain.csv', path('data/inside'));
  const climbs = ['..', '%2e%2E', '.%2e', '%252e%252e', '%25252e.', '%%32e.', '%c0%ae%c0%ae', 'x/../..'];
  const tails = [
    ...climbs.map((climb) => `/${climb}/data-secret/x.csv`),
    ...['/..%2fdata-secret', '/..%252fdata-secret', '/..\\data-secret', '/plain.csv\0', '/plain.csv%00'],
    ...['-secret/x.csv', '-secret/none.csv', '/plain.csv?X-Amz-Signature=1', '/plain.csv#a', '/\ud800'],
  ];
  const urls = [
    ...tails.flatMap((tail) => [url + tail, `s3://b/in${tail}`]),
    ...['out', 'out/x.csv', 'out/none.csv', 'dangling', 'inside', 'a%5Cb'].map((name) => `${url}/${name}`),
    ...[
      path('data'),
      `file://${base}`,
      `file://localhost${path('data')}`,
      `s3://b${path('data')}`,
      'file:///in',
      '',
    ],
    ...['s3://b/internal', 's3://b2/in', 's3://b', 's3://b//in', 's3://me:pw@b/in', 'http://b/in'],
  ];
  for (const one of urls) {
    const name = JSON.stringify(one);
    await refused(t, sources.check([one]), `check ${name}`);
    await refused(t, listed(sources, [`${url}/none.csv`, one]), `list ${name}`);
    await refused(
      t,
      sources.open({ url: one, name: path('data/plain.csv'), size: 1, version: '' }),
      `open ${name}`,
    );
  }
  await t.resolves(sources.check([`${url}/none.csv`, `${url}/a..b`, 's3://b/in', 's3://b/in/x']));
  await refused(
    t,
    allowedSources(['s3://b/in/']).open({ url: 's3://b/in', size: 1 }),
    'the object beside a prefix',
  );
});

t.test('a refusal names the URL and the rule, but no secret and nothing that lies outside', async (t) => {
  const said = async (...urls) => (await failure(sources.check(urls))).message;
  for (const [one, shown, rule] of [
    ['s3://b/other/x.csv', 's3://b/other/x.csv', 'must lie under a prefix'],
    ['file:///no/a@b.csv', 'file:///no/a@b.csv', 'must lie under a prefix'],
    [`${url}/../x`, `${url}/../x`, 'no "." or ".."'],
    ['s3://hush:hush@b/in', 's3://…@b/in', 'no login'],
    ['s3://hush:hu/sh@hush@b/in', 's3://…@b/in', 'no login'],
    ['s3://hush:hush?hush@b/in', 's3://…', 'no login'],
    ['s3://key:hush/hush', 's3://key:…', 'no login'],
    ['s3://b/in/x?Signature=hush', 's3://b/in/x…', 'no query'],
    ['s3://b/in/x#hush@hush', 's3://…', 'no query'],
    ['https://hush@host/x?hush', 'https://…@host/x…', 'must be a URL such as'],
  ]) {
    const message = await said('s3://b/in', one);
    t.ok(message.startsWith(`Source 2 ("${shown}") is not allowed.`) && message.includes(rule), message);
    t.notMatch(message, 'hush');
  }
  t.match(await said(`${url}/out/x.csv`), /out\/x.csv.* no symbolic link, and "out" is one/);
  t.match(await said('hush'), /^The source is not allowed. It must be a URL/);
  for (const folder of [`${url}-secret`, `${url}/out`])
    t.equal((await said(`${folder}/x.csv`)).replace('x.csv', 'none.csv'), await said(`${folder}/none.csv`));
});

t.test('a link is refused inside a listed folder, and when it is swapped in later', async (t) => {
  write('data/swap/deep/x.csv');
  const [file] = await listed(sources, [`${url}/swap`]);
  // The very same file, so that only the link can be the reason.
  for (const name of ['data/swap/deep/x.csv', 'data/swap/deep']) {
    renameSync(path(name), path('moved'));
    symlinkSync(path('moved'), path(name));
    await refused(t, sources.open(file), name);
    await refused(t, listed(sources, [`${url}/swap`]), name);
    rmSync(path(name));
    renameSync(path('moved'), path(name));
  }
  await (await sources.open(file)).close();
});

t.test('the prefix itself may be a link, and may be away', async (t) => {
  symlinkSync(path('data'), path('alias'));
  const through = allowedSources([`file://${path('alias')}/`]);
  const files = await listed(through, [`file://${path('alias')}/plain.csv`]);
  t.match(files, [{ name: path('alias/plain.csv'), size: 14 }]);
  rmSync(path('alias'));
  await t.rejects(through.open(files[0]), { code: 'unavailable', message: /Mount/ });
});

t.test('a pipe or device is an error, and hangs nothing', async (t) => {
  write('data/pipes/x.csv');
  const [file] = await listed(sources, [`${url}/pipes`]);
  rmSync(path('data/pipes/x.csv'));
  execFileSync('mkfifo', [path('data/pipes/x.csv')]);
  await t.rejects(sources.open(file), { code: 'source_changed' });
  const notAFile = { code: 'file_not_found', message: /pipe, socket or device/ };
  await t.rejects(listed(sources, [`${url}/pipes`]), notAFile);
  await t.rejects(listed(allowedSources(['file:///dev/null']), ['file:///dev/null']), notAFile);
});

t.test('a folder gives the files of an embedded run', async (t) => {
  for (const name of [...PARTS, ...NOT_PARTS]) write(`data/table/${name}`, name);
  const files = await listed(sources, [`${url}/table/`, `${url}/plain.csv`]);
  const { files: embedded } = await findFiles([path('data/table'), path('data/plain.csv')]);
  t.strictSame(
    files.map(({ name }) => name),
    embedded.map(({ name }) => name),
  );
  for (const [i, name] of PARTS.entries()) {
    const source = await sources.open(files[i]);
    t.equal(String(await collect(source.chunks(0, files[i].size))), name);
    await source.close();
  }
});

t.test('files keep the laws of sources', async (t) => {
  let time = 0;
  function put(name, bytes) {
    write(`data/one/${name}`, bytes);
    // Two writes may fall within one tick of the file system's clock.
    utimesSync(path(`data/one/${name}`), 0, ++time);
  }
  await sourceLaws(t, sources, url, { put, remove: (name) => rmSync(path(`data/one/${name}`)) });

  put('a', 'old');
  const source = await sources.open((await listed(sources, [`${url}/one/a`]))[0]);
  time--;
  put('b', 'new');
  renameSync(path('data/one/b'), path('data/one/a'));
  await t.rejects(
    source.fill(new Uint8Array(3), 0),
    { code: 'source_changed' },
    'another file of that size and time',
  );
  await source.close();
});

t.test('a value of --allow-source has one spelling', async (t) => {
  const values = ['FILE:///a//b c', 's3://b', 's3://b/100%/', 'file:///'];
  t.same(values.map(parsePrefix).map(urlOf), ['file:///a/b%20c', 's3://b/', 's3://b/100%25/', 'file:///']);
  for (const value of ['', '/data', 'file:///a/..'])
    t.throws(() => parsePrefix(value), { code: 'invalid_option' });
});
