import { randomBytes } from 'node:crypto';
import { fstatSync, readdirSync, statfsSync, statSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { openNameless } from '@pfkmeans/shared/scratch/nameless-file';
import { ScratchFile } from '@pfkmeans/shared/scratch/scratch-file';
import { Spool } from '@pfkmeans/shared/scratch/spool';
import t from 'tap';
import { scratchFolder } from '../../../../test/support/folders.js';

/** Linux's numbers for ext4, XFS, Btrfs and tmpfs. */
const WITH_O_TMPFILE = [0xef53, 0x58465342, 0x9123683e, 0x01021994];
const lacksNeverNamed = (path) =>
  !(process.platform === 'linux' && WITH_O_TMPFILE.includes(statfsSync(path).type)) &&
  'this file system may lack O_TMPFILE';

/** `opened` gets the file's descriptor. */
function fileIn(folder, opened = []) {
  return new ScratchFile({
    open() {
      opened.push(openNameless(folder));
      return opened.at(-1);
    },
    explain: ({ code }) => new Error(`No room: ${code}`),
  });
}

t.test('a scratch file is private, has no name, and holds its writes with no gap', async (t) => {
  const [{ path }, opened] = [scratchFolder(), []];
  utimesSync(path, 0, 0);
  const file = fileIn(path, opened);
  for (const text of ['ro', '', 'ws']) file.write([Buffer.from(text)]);
  t.equal(String(Buffer.from(file.read({ position: 1, bytes: 3 }))), 'ows');
  t.strictSame([readdirSync(path), fstatSync(opened[0]).mode & 0o777], [[], 0o600]);
  // A name, however brief, changes its folder's time, and a kill could leave it behind.
  t.equal(statSync(path).mtimeMs, 0, 'it never had a name', { skip: lacksNeverNamed(path) });
  file.close();
  t.throws(() => file.write([Buffer.from('late')]), { code: 'internal' });
  t.throws(() => fileIn(join(path, 'absent')).write([Buffer.from('rows')]), { message: 'No room: ENOENT' });
});

t.test('a spool gives its pieces back under any limit, and makes a file only beyond it', async (t) => {
  const pieces = [100, 0, 1, 899].map((length) => randomBytes(length));
  for (const limit of [0, 100, 999, 1000]) {
    const opened = [];
    const spool = new Spool(fileIn(scratchFolder().path, opened), limit);
    for (const piece of pieces) spool.put(piece);
    t.strictSame(
      [...spool.all()].map((piece) => Buffer.from(piece)),
      pieces,
      `${limit} bytes`,
    );
    t.strictSame(
      opened.map((descriptor) => fstatSync(descriptor).size),
      limit < 1000 ? [1000] : [],
    );
    spool.close();
  }
});
