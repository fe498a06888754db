// The package as a user gets it, installed outside the checkout, and the README's commands.
import { execFile, spawn } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import t from 'tap';
import { kernelNames } from '../../packages/worker/dist/kernel/choose-kernel.js';
import { supervise } from '../support/process.js';
import { complaints, MINI_LM } from '../support/sentences.js';

t.setTimeout(900_000);

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const scratch = mkdtempSync(join(tmpdir(), 'pfk-package-'));
t.teardown(() => rmSync(scratch, { recursive: true, force: true }));

// What `npm test` sets would point the inner npm at this checkout.
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^(npm_(?!config_(cache|registry|userconfig|globalconfig))|PFK_|INIT_CWD)/.test(name),
  ),
);
Object.assign(env, {
  npm_config_prefer_offline: 'true',
  npm_config_audit: 'false',
  npm_config_fund: 'false',
});
const shell = (cwd, command, PATH = env.PATH) =>
  promisify(execFile)('sh', ['-c', command], { cwd, env: { ...env, PATH }, maxBuffer: 2 ** 26 });
/** `PFK_NEWEST_NPM` names a folder with npm 12 and a Node that can run it. */
const NEWEST_PATH = [process.env.PFK_NEWEST_NPM, env.PATH].filter(Boolean).join(delimiter);

const readme = readFileSync(join(ROOT, 'README.md'), 'utf8');
const blocks = (language) =>
  [...readme.matchAll(new RegExp(`\`\`\`${language}\\n([^\`]*)\`\`\``, 'g'))].map((match) => match[1]);
const commands = blocks('sh').flatMap((block) => block.trim().split('\n'));

// A repository of the files as they are now, committed or not.
const checkout = join(scratch, 'checkout');
await shell(scratch, 'git init -q checkout');
const listing = await shell(
  ROOT,
  `git --git-dir="${checkout}/.git" --work-tree=. ls-files -z --others --exclude-standard`,
);
for (const file of listing.stdout.split('\0')) {
  if (file) cpSync(join(ROOT, file), join(checkout, file));
}
await shell(checkout, 'git add -A && git -c user.name=test -c user.email=test@example.com commit -qm all');

async function install(name, command, path) {
  const folder = join(scratch, name);
  mkdirSync(folder);
  writeFileSync(join(folder, 'package.json'), '{ "type": "module" }');
  cpSync(join(ROOT, 'examples/customers.csv'), join(folder, 'my.csv'));
  await shell(folder, command, path);
  return folder;
}

async function checkInstalled(t, folder) {
  const { k, kernel } = JSON.parse((await shell(folder, 'npx pfk fit my.csv --json')).stdout);
  t.same([k, kernel], [4, kernelNames()[0]], 'pfk fit runs on the native kernel');

  writeFileSync(
    join(folder, 'use.ts'),
    `${blocks('js')[0]}\nconst sure: [number, number[][], Int32Array] = [k, centers, labels];\n// @ts-expect-error\nawait fit('my.csv', { scale: 'wrong' });\n`,
  );
  const types = `--types node --typeRoots "${ROOT}node_modules/@types"`;
  await t.resolves(
    shell(
      folder,
      `node "${ROOT}node_modules/typescript/bin/tsc" --noEmit --strict --module nodenext --target es2023 ${types} use.ts`,
    ),
    'it has types',
  );
  writeFileSync(join(folder, 'use.js'), `${blocks('js')[0]}\nconsole.log(k, labels.length);`);
  t.equal((await shell(folder, 'node use.js')).stdout, '4 2000\n', "the README's program runs");

  const args = ['up', '--port', '0', '--workers', '1', '--data-dir', join(folder, 'data')];
  const up = supervise(t, spawn(join(folder, 'node_modules/.bin/pfk'), args, { cwd: folder, env }));
  const [url] = await up.line(/http:\/\/127\.0\.0\.1:\d+/);
  t.match(await (await fetch(url)).text(), /<html/i, 'pfk up serves the dashboard');
  t.equal(JSON.parse((await shell(folder, `npx pfk fit my.csv -k 3 --json --server ${url}`)).stdout).k, 3);
  t.equal(await up.stop('SIGINT'), 0);
}

/** `pfk` is how the command is run there. */
async function checkRuntimeAdvice(t, folder, pfk) {
  writeFileSync(join(scratch, 'complaints.csv'), complaints(30));
  const embed = `${pfk} fit "${join(scratch, 'complaints.csv')}" --label topic -k 3 --embed ${MINI_LM} --json`;
  const { code, stderr } = await shell(folder, embed).catch((error) => error);
  t.match(
    [code, stderr],
    [2, /needs ONNX Runtime, which is not installed/],
    'a plain install has no runtime',
  );
  await shell(scratch, /with: (npm .*)/.exec(stderr)[1]);
  t.same(JSON.parse((await shell(folder, embed)).stdout).sizes, [10, 10, 10], 'and its advice installs one');
}

t.test('installed from a git URL', async (t) => {
  const [, documented] = /^(npm install .*?) URL\b/m.exec(
    readFileSync(join(ROOT, 'docs/start/install.md'), 'utf8'),
  );
  t.comment(`npm ${(await shell(scratch, 'npm --version', NEWEST_PATH)).stdout.trim()}`);
  const command = `${documented} git+${pathToFileURL(checkout)}`;
  await checkInstalled(t, await install('from-git', command, NEWEST_PATH));
});

t.test("the README's commands, in a fresh clone", async (t) => {
  cpSync(join(ROOT, 'examples/customers.csv'), join(checkout, 'my.csv'));
  // The tests have a run of their own, and `up` does not end by itself; both installs start it.
  const finite = commands.filter((command) => !/^npm (test|start -- up)\b/.test(command));
  t.ok(finite.length >= 4);
  t.match((await shell(checkout, finite[0])).stdout, /4 clusters/, finite[0]);
  for (const command of finite.slice(1)) await t.resolves(shell(checkout, command), command);
  t.match(readFileSync(join(checkout, 'report.html'), 'utf8'), /<html/i);
  await checkRuntimeAdvice(t, checkout, 'npm start -s --');
});

t.test('installed from the tarball, with no install scripts', async (t) => {
  const { version } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  const folder = await install(
    'from-tarball',
    `npm install --ignore-scripts "${join(checkout, `pfkmeans-${version}.tgz`)}"`,
  );
  await checkInstalled(t, folder);
  await checkRuntimeAdvice(t, folder, 'npx pfk');

  rmSync(join(folder, 'node_modules/pfkmeans/packages/worker/prebuilds'), { recursive: true });
  const slow = await shell(folder, 'npx pfk fit my.csv -k 4 --json');
  t.equal(JSON.parse(slow.stdout).kernel, 'typescript', 'without the addon it still runs');
  await shell(folder, /run: (node ".*")/.exec(slow.stderr)[1]);
  t.equal(
    JSON.parse((await shell(folder, 'npx pfk fit my.csv -k 4 --json')).stdout).kernel,
    kernelNames()[0],
    'and its advice builds one',
  );
});
