// A folder and a bucket for the chaos run. Each can be away, and be full where the run may mount a small disk.
import { execFileSync } from 'node:child_process';
import {
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statfsSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { startS3 } from '../support/s3.js';

/** What a filled disk has left: an import begins, and cannot end. */
const LAST_BYTES = 6 * 2 ** 20;

function newDisk(scope, mayMount) {
  const path = mkdtempSync(join(tmpdir(), 'pfk-chaos-disk-'));
  if (mayMount) execFileSync('mount', ['-t', 'tmpfs', '-o', 'size=600m', 'tmpfs', path]);
  scope.teardown(() => {
    if (mayMount) execFileSync('umount', ['--lazy', path]);
    rmSync(path, { recursive: true, force: true });
  });
  /** Gives the function that makes room again. */
  function fill() {
    const ballast = join(path, 'ballast');
    const { bavail, bsize } = statfsSync(path);
    writeFileSync(ballast, Buffer.alloc(bavail * bsize - LAST_BYTES));
    return () => rmSync(ballast);
  }
  return { path, fill: mayMount ? fill : undefined };
}

/** `files` is the folder of the table. */
async function folder(scope, files, { isolated }) {
  const { path, fill } = newDisk(scope, isolated);
  const root = join(path, 'store');
  mkdirSync(root);
  return {
    source: pathToFileURL(files).href,
    store: pathToFileURL(root).href,
    fill,
    async away() {
      renameSync(root, `${root}.away`);
      return () => renameSync(`${root}.away`, root);
    },
    left: async () =>
      readdirSync(root, { recursive: true }).filter((name) =>
        statSync(join(root, name), { throwIfNoEntry: false })?.isFile(),
      ),
  };
}

async function bucket(scope, files, { isolated, address }) {
  const { path, fill } = newDisk(scope, isolated);
  const s3 = await startS3(scope, { host: address, parent: path });
  for (const name of readdirSync(files)) await s3.put(`in/${name}`, readFileSync(join(files, name)));
  return {
    source: `s3://${s3.bucket}/in`,
    store: `s3://${s3.bucket}/store`,
    env: s3.env,
    fill,
    async away() {
      await s3.stop();
      return s3.start;
    },
    left: () => s3.keys('store/'),
  };
}

export const STORES = { folder, bucket };
