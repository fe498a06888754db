// What must hold for a folder and for a bucket alike.
import { randomBytes } from 'node:crypto';
import { listSources } from '@pfkmeans/ingest/import/list-sources';
import { checkObjects } from '@pfkmeans/shared/objects/open-objects';

/** The error that a promise rejects with, or a note that it did not. */
export const failure = (promise) =>
  promise.then(
    () => ({ code: 'none', message: 'It did not fail.' }),
    (error) => error,
  );

export async function collect(chunks) {
  const all = [];
  for await (const chunk of chunks) all.push(chunk);
  return Buffer.concat(all);
}

/** `names` gives all that is stored, looking behind the product's back. */
export async function objectLaws(t, objects, names) {
  await checkObjects(objects);
  t.same(await names(), [], 'the probe is removed');
  t.equal(await objects.get('a/none'), undefined);
  for (const size of [0, 3, 13, 2_500_001]) {
    const bytes = randomBytes(size + 1).subarray(1);
    await objects.put('a/b/one', bytes);
    const read = await objects.get('a/b/one');
    t.ok(bytes.equals(read) && read.byteOffset % 8 === 0, `${size} bytes come back, aligned`);
  }

  const versions = [1, 2, 3, 4].map((value) => Buffer.alloc(200_000 + value, value));
  const seen = await Promise.all(
    versions.map((bytes) => objects.put('a/raced', bytes).then(() => objects.get('a/raced'))),
  );
  t.ok(
    seen.every((read) => versions.some((bytes) => bytes.equals(read))),
    'racing writers never mix',
  );

  await objects.put('ab/kept', Buffer.from('x'));
  await objects.remove(['a/raced', 'a/none', 'none/none']);
  await objects.remove([]);
  t.same(await names(), ['a/b/one', 'ab/kept']);
  await objects.removeFolder('a');
  await objects.removeFolder('a');
  t.same(await names(), ['ab/kept'], 'a folder goes, and one that starts like it stays');
  for (const name of ['', '..', 'ab/..']) await t.rejects(objects.removeFolder(name), { code: 'internal' });
  await objects.removeFolder('ab');
}

/** In the order of an embedded run. By whole keys, `a-b` and `a.csv` would come before `a/z`. */
export const PARTS = [
  '100% ?#+&<é表>.csv ',
  'a/z',
  'a%20b/c',
  'a-b',
  'a.csv',
  'part-2',
  'part-10',
  'y=2/p',
  'y=10/p',
];
export const listed = async (sources, urls) => (await listSources(sources, urls)).files;

export const NOT_PARTS = ['_SUCCESS', '.hidden/x', 'part-2.crc', 'y=2/_temporary/p', '~$a.xlsx', 'Thumbs.db'];

/** `put(name, bytes)` and `remove(name)` change the folder `one/` under the allowed `url`. */
export async function sourceLaws(t, sources, url, { put, remove }) {
  const bytes = randomBytes(2_200_000);
  await put('big', bytes);
  const [file] = JSON.parse(JSON.stringify(await listed(sources, [`${url}/one/big`])));
  const source = await sources.open(file);
  t.teardown(() => source.close());
  const some = new Uint8Array(1000);
  await source.fill(some, bytes.length - 1000);
  t.ok(bytes.subarray(-1000).equals(some), 'fill');
  t.ok(bytes.subarray(7, -5).equals(await collect(source.chunks(7, bytes.length - 5))), 'chunks');
  t.equal((await collect(source.chunks(9, 9))).length, 0);
  await t.rejects(source.fill(some, bytes.length - 999), { code: 'internal' });

  const stop = new AbortController();
  const stopped = await sources.open(file, stop.signal);
  const chunks = stopped.chunks(0, bytes.length)[Symbol.asyncIterator]();
  await chunks.next();
  stop.abort(new Error('Enough'));
  await t.rejects(chunks.next(), { message: 'Enough' });
  await stopped.close();

  for (const change of [
    () => put('big', randomBytes(bytes.length)),
    () => put('big', 'x'),
    () => remove('big'),
  ]) {
    await change();
    await t.rejects(source.fill(some, 5), { code: 'source_changed', message: /one\/big/ });
    await t.rejects(collect(source.chunks(0, 10)), { code: 'source_changed' });
    await t.rejects(sources.open(file), { code: 'source_changed' });
  }
  await t.rejects(listed(sources, [`${url}/one/big`]), { code: 'file_not_found', message: /no such/ });
  await put('_SUCCESS', '');
  await t.rejects(listed(sources, [`${url}/one`]), { code: 'empty_input' });
}
