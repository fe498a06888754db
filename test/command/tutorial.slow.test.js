import { cpSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { pfk } from '../support/pfk.js';

const page = readFileSync(new URL('../../docs/start/tutorial.md', import.meta.url), 'utf8');
const blocks = [...page.matchAll(/^```(sh|text)\n(.*?)\n```$/gms)].map(([, kind, text]) => ({ kind, text }));

t.test('the commands of the tutorial print what it shows, and write the files that it names', async (t) => {
  const cwd = t.testdir();
  cpSync(new URL('../../examples', import.meta.url), join(cwd, 'examples'), { recursive: true });
  t.equal(blocks.filter(({ kind }) => kind === 'sh').length, 5);
  let printed = '';
  for (const { kind, text } of blocks) {
    if (kind === 'text') {
      t.same(
        text.split('\n').filter((line) => !printed.includes(line)),
        [],
        text.split('\n')[0],
      );
      continue;
    }
    const { status, stdout, stderr } = await pfk(text.split(' ').slice(1), { cwd });
    t.equal(status, 0, text);
    printed = stderr + stdout;
  }
  for (const name of ['segments.xlsx', 'report.html', 'model.json']) t.ok(existsSync(join(cwd, name)), name);
});
