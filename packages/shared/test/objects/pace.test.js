import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { paceStore } from '@pfkmeans/shared/objects/pace';
import t from 'tap';
import { FolderObjects } from '../../dist/objects/folder-objects.js';

t.test('a slow store is not a silent one', async (t) => {
  const paced = paceStore('s3://slow/', 2, 200);
  let [running, most] = [0, 0];
  async function read(value) {
    most = Math.max(most, ++running);
    await sleep(20);
    running--;
    return value;
  }
  const values = [...Array(40).keys()];
  t.same(await Promise.all(values.map((value) => paced(() => read(value)))), values);
  t.equal(most, 2);
});

t.test('a folder that hangs is unavailable, and leaves a thread for other files', async (t) => {
  const root = mkdtempSync(join(tmpdir(), 'pfk-pace-'));
  t.teardown(() => rmSync(root, { recursive: true }));
  // Opening a pipe waits for its writer, as a call to a lost mount waits for its server.
  const pipes = ['a', 'b', 'c', 'd', 'e'];
  execFileSync('mkfifo', pipes, { cwd: root });
  writeFileSync(join(root, 'file'), 'bytes');
  const objects = new FolderObjects('file:///store/', root, 500);
  const silent = { code: 'unavailable', message: 'The store file:///store/ does not answer.' };
  await Promise.all(pipes.map((name) => t.rejects(objects.get(name), silent)));
  await t.rejects(objects.get('file'), silent);
  t.equal(await readFile(join(root, 'file'), 'utf8'), 'bytes');
  for (const name of pipes.slice(0, 3)) writeFileSync(join(root, name), '');
  t.equal(String(await objects.get('file')), 'bytes', 'it serves again once the calls have ended');
});
