import { execFile, spawnSync } from 'node:child_process';
import {
  chmodSync,
  chownSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { checkObjects, openObjects } from '@pfkmeans/shared/objects/open-objects';
import t from 'tap';
import { failure, objectLaws } from './laws.js';

const base = mkdtempSync(join(tmpdir(), 'pfk-objects-'));
chmodSync(base, 0o755);
t.teardown(() => rmSync(base, { recursive: true, force: true }));
const newRoot = () => mkdtempSync(join(base, 'root é-'));
const BYTES = Buffer.from('abc');

/** Runs `code` in another process, which has `objects` on `root`, and gives the JSON of what it returns. */
async function elsewhere(root, code, launcher = []) {
  const script = `
    import { execFileSync } from 'node:child_process';
    import { readdirSync } from 'node:fs';
    import { checkObjects, openObjects } from '${import.meta.resolve('@pfkmeans/shared/objects/open-objects')}';
    const root = process.argv[1];
    const objects = await openObjects('file://' + root);
    const outcome = (promise) => promise.then(() => 'done', (error) => error.code + ': ' + error.message);
    console.log(JSON.stringify(await (async () => { ${code} })()));`;
  const [command, ...args] = [...launcher, process.execPath, '--input-type=module', '-e', script, root];
  return JSON.parse((await promisify(execFile)(command, args)).stdout);
}

t.test('a folder keeps the laws of objects', async (t) => {
  const root = newRoot();
  const objects = await openObjects(`file://${root}`);
  t.equal(objects.url, `file://${encodeURI(root)}/`);
  const names = () =>
    readdirSync(root, { recursive: true }).filter((name) => statSync(join(root, name)).isFile());
  await objectLaws(t, objects, () => names().sort());
  await objects.put('a/one', BYTES);
  writeFileSync(join(root, 'a/.0123.part'), 'of a writer that died');
  await objects.removeFolder('a');
  t.same(readdirSync(root), []);
});

t.test('a bad URL is refused and not quoted', async (t) => {
  const urls = ['/hush', 'http://hush/', 's3://me:hush@b/p', 's3://b/p?hush', 's3://b/p#hush', 's3:///hush'];
  for (const url of [...urls, 'file://hush/p', 'file://', 'file:///hush/../p', 'file:///hush%ff']) {
    const { code, message } = await failure(openObjects(url));
    t.same([code, message.includes('hush')], ['invalid_option', false], url);
  }
});

t.test('a root that has vanished is away, and is not made anew', async (t) => {
  const root = newRoot();
  const objects = await openObjects(`file://${root}`);
  await objects.put('a/one', BYTES);
  renameSync(root, `${root}-away`);
  const away = { code: 'unavailable', message: /is not there/ };
  await t.rejects(objects.get('a/one'), away);
  await t.rejects(objects.put('a/two', BYTES), away);
  await t.rejects(objects.remove(['a/one']), away);
  await t.rejects(objects.removeFolder('a'), away);
  await t.rejects(checkObjects(objects), { ...away, code: 'invalid_option' });
  t.notOk(existsSync(root));
  renameSync(`${root}-away`, root);
  t.same(await objects.get('a/one'), BYTES);
});

const mounts = spawnSync('unshare', ['-rm', 'mount', '-t', 'tmpfs', 'none', base]).status === 0;
t.test('a volume', { skip: !mounts && 'needs `unshare -rm` to mount a small volume' }, async (t) => {
  const code = `
    execFileSync('mount', ['-t', 'tmpfs', '-o', 'size=64k', 'none', root]);
    const full = await outcome(objects.put('a/one', Buffer.alloc(100_000)));
    const left = readdirSync(root + '/a');
    execFileSync('mount', ['--options-mode', 'ignore', '-o', 'remount,bind,ro', root]);
    const readOnly = await outcome(checkObjects(objects));
    execFileSync('umount', [root]);
    const unmounted = [await outcome(objects.get('a/one')), await outcome(objects.put('b', Buffer.alloc(1)))];
    return { full, left, readOnly, unmounted };`;
  const { full, left, readOnly, unmounted } = await elsewhere(newRoot(), code, ['unshare', '-rm']);
  t.match(full, /^storage_full: /);
  t.same(left, [], 'the part file is removed');
  t.match(readOnly, /^invalid_option: .*read-only/);
  t.match(unmounted, [/^unavailable: /, /^unavailable: /], 'its empty mount point is not the store');
});

t.test(
  "users share a store through its folder's group",
  { skip: process.getuid() !== 0 && 'needs root' },
  async (t) => {
    const root = join(base, 'shared');
    mkdirSync(root);
    chownSync(root, 0, 60_000);
    chmodSync(root, 0o770);
    const as = (id, groups) =>
      `process.umask(0o077); process.setgroups([${groups}]); process.setgid(${id}); process.setuid(${id});`;
    const write = `return outcome(objects.put('a/b/one', Buffer.from('abc')));`;
    t.equal(await elsewhere(root, as(60_001, 60_000) + write), 'done');
    t.match(
      await elsewhere(root, `${as(60_003, '')} return outcome(checkObjects(objects));`),
      /^invalid_option: .*denied/,
    );
    const use = `
    await objects.put('a/b/two', await objects.get('a/b/one'));
    const text = String(await objects.get('a/b/two'));
    await objects.removeFolder('a');
    return text;`;
    t.equal(await elsewhere(root, as(60_002, 60_000) + use), 'abc');
    t.same(readdirSync(root), []);
  },
);
