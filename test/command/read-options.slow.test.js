import iconv from 'iconv-lite';
import { fit } from 'pfkmeans';
import t from 'tap';
import { startCluster } from '../support/cluster.js';
import { pfk } from '../support/pfk.js';

t.setTimeout(300_000);

// Without the options, this is refused.
const cwd = t.testdir({ 'table.txt': iconv.encode('цена 7\n1.000 2,000\n3.000 4,000\n', 'cp1251') });
const options = { delimiter: 'space', decimal: ',', encoding: 'windows-1251', header: true };
const expected = { columns: ['цена', '7'], centers: [[2000, 3]], rows: 2 };

t.test('the options for reading work alike in the library, the command and a server', async (t) => {
  t.match(await fit(`${cwd}/table.txt`, { k: 1, ...options }), expected);
  const { master } = await startCluster(t, 1);
  const flags = ['--delimiter', 'space', '--decimal', 'comma', '--encoding', 'cp1251', '--header'];
  for (const where of [[], ['--server', master.url]]) {
    const run = (more) => pfk(['fit', 'table.txt', '--k', 1, '--json', ...where, ...more], { cwd });
    t.match(JSON.parse((await run(flags)).stdout), expected);
    t.match(await run([]), { status: 2, stderr: /line 2: .* --decimal/ });
  }
});
