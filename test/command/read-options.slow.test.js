import iconv from 'iconv-lite';
import { connect, fit, predict, profile } from 'pfkmeans';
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

const unused = ({ warnings }) =>
  warnings.flatMap((text) => /no effect\. Leave (\w+) out/.exec(text)?.[1] ?? []);

t.test('an option with no use is named alike here and on a server', async (t) => {
  const remote = connect((await startCluster(t, 1)).master.url);
  const lists = [
    ['1,5', -999],
    ['2,5', 4],
    ['3,5', 6],
  ];
  const given = { delimiter: ';', decimal: ',', encoding: 'utf-16le', header: true, na: [-999], sheet: 1 };
  const notForRows = ['delimiter', 'encoding', 'header', 'sheet'];
  const cases = [
    [`${cwd}/table.txt`, { ...options, sheet: 1 }, ['sheet'], [2000, 3]],
    [lists, given, notForRows, [2.5, 5]],
    [lists.map(([a, b]) => ({ a, b })), given, notForRows, [2.5, 5]],
    [{ values: Float64Array.of(1, 2, 3, 6), columns: 2 }, { decimal: ',' }, ['decimal'], [2, 4]],
  ];
  for (const [table, reading, names, center] of cases) {
    const here = await fit(table, { k: 1, missing: 'mean', ...reading });
    const there = await remote.fit(table, { k: 1, missing: 'mean', ...reading });
    t.strictSame([here.centers, there.centers], [[center], [center]]);
    const answers = [
      here,
      there,
      await profile(table, reading),
      await remote.profile(table, reading),
      await predict(here.model, table, reading),
      await remote.predict(there.jobId, table, reading),
    ];
    for (const answer of answers) t.strictSame(unused(answer), names);
    // The model remembers how its table was read, which is no option of this call.
    const numbers = Float64Array.of(1, 2);
    t.strictSame(unused(await predict(here.model, numbers)), []);
    t.strictSame(unused(await remote.predict(there.jobId, numbers, { threads: 1 })), ['threads']);
  }
  t.strictSame(unused(await remote.profile(lists, { threads: 1 })), ['threads']);
});

t.test('a flag with no use is named, but not a variable of the environment', async (t) => {
  const input = 'a,b\n1,2\n3,5\n4,4\n';
  const flagsIn = ({ stderr }) => stderr.match(/--[\w-]+(?= has no effect)/g) ?? [];
  for (const command of ['fit', 'profile']) {
    const flags = ['--token', 'secret', '--tls-ca', 'ca.pem', '--server-timeout', 5];
    const typed = await pfk([command, '-', ...flags], { input });
    t.strictSame([typed.status, flagsIn(typed)], [0, ['--token', '--tls-ca', '--server-timeout']]);
    t.strictSame(flagsIn(await pfk([command, '-'], { input, env: { PFK_TOKEN: 'secret' } })), []);
  }
  // With no certificate it ends before it looks for Redis.
  const flags = ['--redis', 'unused', '--token', 'secret', '--allow-anonymous', '--tls-ca', 'ca.pem'];
  t.strictSame(flagsIn(await pfk(['worker', ...flags])), ['--allow-anonymous', '--tls-ca']);
});
