import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { checkReportName, writeOutput } from '../../dist/output/output-file.js';

function earlierFile(t) {
  const folder = t.testdir({ 'out.csv': 'earlier' });
  const path = join(folder, 'out.csv');
  const isIntact = () => {
    t.strictSame(readdirSync(folder), ['out.csv']);
    t.equal(readFileSync(path, 'utf8'), 'earlier');
  };
  return { path, isIntact };
}

t.test('a file that is replaced keeps its permissions', async (t) => {
  const { path } = earlierFile(t);
  chmodSync(path, 0o660);
  await writeOutput(path, ['a', 'b']);
  t.equal(readFileSync(path, 'utf8'), 'ab');
  t.equal(statSync(path).mode & 0o777, 0o660);
});

t.test('a failure halfway leaves the earlier file', async (t) => {
  const { path, isIntact } = earlierFile(t);
  async function* failing() {
    yield 'half';
    throw new Error('the worker is gone');
  }
  await t.rejects(writeOutput(path, failing()), /the worker is gone/);
  isIntact();
});

/** A process that has written half of the file. */
async function writerOf(t, path) {
  const script = `
    import { writeOutput } from '${new URL('../../dist/output/output-file.js', import.meta.url)}';
    await writeOutput(process.argv[1], async function* () {
      yield 'half';
      console.log('writing');
      await new Promise((resolve) => setTimeout(resolve, 60_000));
    }());`;
  const child = spawn(process.execPath, ['--input-type=module', '-e', script, path], { cwd: t.testdirName });
  await once(child.stdout, 'data');
  return child;
}

t.test('so does Ctrl-C', async (t) => {
  const { path, isIntact } = earlierFile(t);
  const child = await writerOf(t, path);
  child.kill('SIGINT');
  t.strictSame(await once(child, 'close'), [null, 'SIGINT']);
  isIntact();
});

t.test("the next run removes the draft of one that was killed, and not a living one's", async (t) => {
  const { path, isIntact } = earlierFile(t);
  const child = await writerOf(t, path);
  await writeOutput(path, ['earlier']);
  t.equal(readdirSync(t.testdirName).length, 2);
  child.kill('SIGKILL');
  await once(child, 'close');
  await writeOutput(path, ['earlier']);
  isIntact();
});

t.test('a full disk is told with the file', { skip: !existsSync('/dev/full') }, (t) =>
  t.rejects(writeOutput('/dev/full', ['a']), {
    code: 'ENOSPC',
    message: 'Cannot write /dev/full: no space left on device.',
  }),
);

t.test('a report is not written under the name of another kind of file', async (t) => {
  for (const name of ['a.png', 'a.PDF', 'a.xlsx']) t.throws(() => checkReportName(name), /Call it "a.html"/);
  for (const name of ['a.html', 'a.htm', 'report', 'run.2024', '-'])
    t.doesNotThrow(() => checkReportName(name));
});
