import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import t from 'tap';
import { PFK, pfk } from '../support/pfk.js';

t.test('pfk --version names the release', async (t) => {
  t.strictSame(await pfk(['--version']), { status: 0, stdout: '0.3.0\n', stderr: '' });
});

t.test('the libraries for HTTP and for encodings are loaded only when they are needed', async (t) => {
  const cwd = t.testdir({
    'plain.csv': '\ufeffGröße,y\n1,2\n3,5\n',
    'wide.csv': Buffer.from('\ufeffx,y\n1,2\n3,5\n', 'utf16le'),
    'loaded.cjs': "process.on('exit', () => console.error(Object.keys(require.cache).join()));",
  });
  const env = { NODE_OPTIONS: `--require "${join(cwd, 'loaded.cjs')}"` };
  const fit = (file) => pfk(['fit', file, '-k', 1], { cwd, env });
  const [plain, wide] = await Promise.all([fit('plain.csv'), fit('wide.csv')]);
  t.strictSame([plain.status, wide.status], [0, 0]);
  t.notMatch(plain.stderr, /node_modules.(undici|socks|chardet|iconv-lite)/);
  t.match(wide.stderr, /node_modules.iconv-lite/);
});

t.test(
  'the command starts from the bytecode of the build, and only with the Node.js that made it',
  async (t) => {
    const loader = fileURLToPath(new URL('../../packages/cli/bin/command.js', import.meta.url));
    const code = 'require(process.argv[1]).loadCommand().script.cachedDataRejected';
    const isRefused = (node, ...flags) =>
      execFileSync(node, [...flags, '-p', code, loader])
        .toString()
        .trim();
    t.equal(isRefused(process.execPath), 'false');
    t.equal(isRefused(process.execPath, '--no-opt'), 'true');
    t.equal(execFileSync(process.execPath, ['--no-opt', PFK, '--version']).toString(), '0.3.0\n');
    const cwd = t.testdir({ 'other.cjs': 'process.execPath = __filename;' });
    t.equal(
      isRefused(process.execPath, '--require', join(cwd, 'other.cjs')),
      'undefined',
      'none is even offered',
    );
  },
);

t.test('all that the command requires loads where Node.js cannot require an ES module', async (t) => {
  const cwd = fileURLToPath(new URL('../../packages/cli/bundle', import.meta.url));
  const calls = new Set(readFileSync(join(cwd, 'command.cjs'), 'latin1').match(/\brequire\("[^"]+"\)/g));
  t.ok(calls.has('require("bullmq")'));
  const flags = process.features.require_module ? ['--no-experimental-require-module'] : [];
  t.doesNotThrow(() => execFileSync(process.execPath, [...flags, '-e', [...calls].join(';')], { cwd }));
});
