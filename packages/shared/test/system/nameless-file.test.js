import {
  closeSync,
  fstatSync,
  readdirSync,
  readSync,
  statfsSync,
  statSync,
  utimesSync,
  writeSync,
} from 'node:fs';
import { join } from 'node:path';
import { openNameless, openNamelessSync } from '@pfkmeans/shared/system/nameless-file';
import t from 'tap';
import { scratchFolder } from '../../../../test/support/folders.js';

/** Linux's numbers for ext4, XFS, Btrfs and tmpfs. */
const WITH_O_TMPFILE = [0xef53, 0x58465342, 0x9123683e, 0x01021994];
const lacksNeverNamed = (path) =>
  !(process.platform === 'linux' && WITH_O_TMPFILE.includes(statfsSync(path).type)) &&
  'this file system may lack O_TMPFILE';

const OPENERS = {
  async openNameless(t, folder) {
    const file = await openNameless(folder);
    t.teardown(() => file.close());
    return file.fd;
  },
  async openNamelessSync(t, folder) {
    const descriptor = openNamelessSync(folder);
    t.teardown(() => closeSync(descriptor));
    return descriptor;
  },
};

for (const [name, openIn] of Object.entries(OPENERS)) {
  t.test(name, async (t) => {
    const { path } = scratchFolder();
    utimesSync(path, 0, 0);
    const descriptor = await openIn(t, path);
    writeSync(descriptor, 'rows');
    const bytes = Buffer.alloc(4);
    readSync(descriptor, bytes, 0, 4, 0);
    t.equal(bytes.toString(), 'rows');
    t.strictSame([readdirSync(path), fstatSync(descriptor).mode & 0o777], [[], 0o600]);
    // A name, however brief, changes its folder's time, and a kill could leave it behind.
    t.equal(statSync(path).mtimeMs, 0, 'it never had a name', { skip: lacksNeverNamed(path) });
    await t.rejects(openIn(t, join(path, 'absent')), { code: 'ENOENT' });
  });
}
