import { spawnSync } from 'node:child_process';
import { cpSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { needsCommands } from '../support/commands.js';
import { PFK } from '../support/pfk.js';

t.setTimeout(120_000);

const page = readFileSync(new URL('../../docs/start/tutorial.md', import.meta.url), 'utf8');
const blocks = [...page.matchAll(/^```(sh|text)\n(.*?)\n```$/gms)].map(([, kind, text]) => ({ kind, text }));

t.test(
  'the commands of the tutorial print what it shows, and write the files that it names',
  needsCommands('sqlite3'),
  async (t) => {
    const cwd = t.testdir();
    const env = { PATH: process.env.PATH, NODE: process.execPath, PFK };
    cpSync(new URL('../../examples', import.meta.url), join(cwd, 'examples'), { recursive: true });
    t.equal(blocks.filter(({ kind }) => kind === 'sh').length, 12);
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
      const script = `pfk() { "$NODE" "$PFK" "$@"; }\n${text}`;
      const { status, stdout, stderr } = spawnSync('sh', ['-ec', script], { cwd, env, encoding: 'utf8' });
      t.equal(status, 0, text);
      printed = stderr + stdout;
    }
    for (const name of ['segments.xlsx', 'model.json', 'next.json']) t.ok(existsSync(join(cwd, name)), name);
    t.match(readFileSync(join(cwd, 'report.html'), 'utf8'), 'Night owls');
  },
);
