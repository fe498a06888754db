// `npm start` clusters the example table; `npm start -- ARGS` is `pfk ARGS`.
import { spawnSync } from 'node:child_process';
import { join, relative } from 'node:path';
import { pathToFileURL } from 'node:url';
import { root, setUp } from './set-up.js';

const LONG_SET_UP_MS = 2000;

setUp();

// npm runs scripts in the project's root, but the user's paths are relative to where the user stands.
process.chdir(process.env.INIT_CWD ?? '.');

let args = process.argv.slice(2);
if (args.length === 0) {
  args = ['fit', relative('.', join(root, 'examples/customers.csv'))];
  console.error(`$ pfk ${args.join(' ')}\n(for a table of your own: npm start -- fit my.csv)\n`);
}
const pfk = join(root, 'packages/cli/bin/pfk.js');
// A fit counts its time from the start of its process, which here may have spent a minute on the set-up.
if (args[0] === 'fit' && performance.now() > LONG_SET_UP_MS)
  process.exit(spawnSync(process.execPath, [pfk, ...args], { stdio: 'inherit' }).status ?? 1);
process.argv = [process.execPath, pfk, ...args];
await import(pathToFileURL(pfk));
