import { join } from 'node:path';
import t from 'tap';
import { pfk } from '../support/pfk.js';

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
