// Joins the built workspaces into packages/cli/bundle, which is what `pfk` runs and the package ships.
// Loading some 600 modules one by one would take longer than clustering a small table does.
import { createHash } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const root = fileURLToPath(new URL('..', import.meta.url));
const output = join(root, 'packages/cli/bundle');
const { dependencies } = createRequire(import.meta.url)('../package.json');

/** Every command needs zod, which is a hundred modules by itself. */
const IN_EVERY_BUNDLE = ['zod'];
/** The command also needs commander at once, and as a script it could not load these ES modules. */
const IN_THE_COMMAND = [
  ...[...IN_EVERY_BUNDLE, 'commander', 'get-east-asian-width', 'zstddec'],
  ...['hyparquet', 'hyparquet-compressors', 'hyparquet-writer'],
];

const settings = (within) => ({
  absWorkingDir: root,
  external: Object.keys(dependencies).filter((name) => !within.includes(name)),
  bundle: true,
  minifyWhitespace: true,
  lineLimit: 200,
  platform: 'node',
  target: 'node20',
  write: false,
  metafile: true,
});

const modules = () =>
  build({
    ...settings(IN_EVERY_BUNDLE),
    entryPoints: {
      index: 'packages/cli/dist/index.js',
      bridge: 'packages/cli/dist/bridge/main.js',
      'master-child': 'packages/cli/dist/children/master-child.js',
      'worker-child': 'packages/cli/dist/children/worker-child.js',
      'sentence-child': 'packages/worker/dist/sentences/sentence-child.js',
      'parse-thread': 'packages/ingest/dist/formats/csv/parse-thread.js',
      'decoder-thread': 'packages/ingest/dist/source/codecs/decoder-thread.js',
    },
    splitting: true,
    format: 'esm',
    outdir: output,
  });

/** One function, as packages/cli/bin/command.js takes it. A module in it is run when it is first imported. */
const command = () =>
  build({
    ...settings(IN_THE_COMMAND),
    entryPoints: ['packages/cli/dist/main.js'],
    format: 'cjs',
    supported: { 'dynamic-import': false },
    define: { 'import.meta.url': 'BUNDLE_URL' },
    legalComments: 'none',
    banner: {
      js: "(function(require,path){'use strict';const module={},BUNDLE_URL=require('node:url').pathToFileURL(path).href;{",
    },
    footer: { js: '}return module.exports})' },
    outfile: join(output, 'command.cjs'),
  });

/** A script in ASCII needs no decoding. esbuild leaves other characters only in regular expressions. */
const asAscii = (text) =>
  text.replace(/[^\0-~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);

/** The licences and notices of the libraries that the bundles hold. */
function licencesOf(builds) {
  const inputs = builds.flatMap(({ metafile }) => Object.keys(metafile.inputs));
  const folders = new Set(inputs.flatMap((path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []));
  return [...folders].sort().flatMap((folder) =>
    readdirSync(join(root, folder))
      .filter((name) => /^(licen[cs]e|notice)/i.test(name))
      .map(
        (name) => `# ${folder.split('node_modules/').at(-1)}\n\n${readFileSync(join(root, folder, name))}\n`,
      ),
  );
}

export async function bundle() {
  const builds = await Promise.all([modules(), command()]);
  const [{ path: script, text }] = builds[1].outputFiles;
  const bytecode = `command-${createHash('sha256').update(text).digest('hex').slice(0, 16)}`;
  const files = new Map([
    ...builds[0].outputFiles.map(({ path, contents }) => [path, contents]),
    [script, `${asAscii(text)}// ${bytecode}`],
    [join(output, 'LICENSES'), licencesOf(builds).join('')],
  ]);
  mkdirSync(output, { recursive: true });
  // A running server may yet load a file, so none is ever seen half written.
  for (const [path, contents] of files) {
    writeFileSync(`${path}.${process.pid}`, contents);
    renameSync(`${path}.${process.pid}`, path);
  }
  for (const name of readdirSync(output)) {
    const isBeingWritten = /\.\d+$/.test(name);
    if (!files.has(join(output, name)) && !name.startsWith(bytecode) && !isBeingWritten)
      rmSync(join(output, name));
  }
}
