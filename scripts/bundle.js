// Joins the built workspaces into packages/cli/bundle, which is what `pfk` runs and the package ships.
// Loading some 300 modules one by one would take longer than clustering a small table does.
import { copyFileSync, mkdirSync, readdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const root = fileURLToPath(new URL('..', import.meta.url));
const output = join(root, 'packages/cli/bundle');
const { dependencies } = createRequire(import.meta.url)('../package.json');

export async function bundle() {
  const { outputFiles } = await build({
    absWorkingDir: root,
    entryPoints: {
      main: 'packages/cli/dist/main.js',
      index: 'packages/cli/dist/index.js',
      bridge: 'packages/cli/dist/bridge/main.js',
      'master-child': 'packages/cli/dist/children/master-child.js',
      'worker-child': 'packages/cli/dist/children/worker-child.js',
      'sentence-child': 'packages/worker/dist/sentences/sentence-child.js',
      'parse-thread': 'packages/ingest/dist/formats/csv/parse-thread.js',
      'decoder-thread': 'packages/ingest/dist/source/codecs/decoder-thread.js',
    },
    // Every command needs zod, which is a hundred modules by itself.
    external: Object.keys(dependencies).filter((name) => name !== 'zod'),
    bundle: true,
    splitting: true,
    minifyWhitespace: true,
    lineLimit: 200,
    format: 'esm',
    platform: 'node',
    target: 'node20',
    outdir: output,
    write: false,
  });
  mkdirSync(output, { recursive: true });
  // A running server may yet load a file, so none is ever seen half written.
  for (const { path, contents } of outputFiles) {
    writeFileSync(`${path}.${process.pid}`, contents);
    renameSync(`${path}.${process.pid}`, path);
  }
  const current = new Set(outputFiles.map(({ path }) => path));
  for (const path of readdirSync(output).map((name) => join(output, name))) {
    if (path.endsWith('.js') && !current.has(path)) rmSync(path);
  }
  copyFileSync(join(root, 'node_modules/zod/LICENSE'), join(output, 'LICENSE-zod'));
  // Of apache-arrow, only the classes generated from Arrow's schema files are used, so it is bundled too.
  for (const name of ['LICENSE', 'NOTICE'])
    copyFileSync(join(root, `node_modules/apache-arrow/${name}.txt`), join(output, `${name}-apache-arrow`));
}
