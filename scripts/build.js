// Builds what is out of date: the types of proto/, the TypeScript, its bundle and the native kernel.
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, readdirSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { bundle } from './bundle.js';
import { bundleTypes } from './bundle-types.js';
import { bundleWeb } from './bundle-web.js';

const root = fileURLToPath(new URL('..', import.meta.url));
const modified = (path) => statSync(join(root, path), { throwIfNoEntry: false })?.mtimeMs ?? 0;
// Standard output is left to the command that follows the build.
const node = (...args) => execFileSync(process.execPath, args, { cwd: root, stdio: ['ignore', 2, 2] });

function generateTypes() {
  const output = 'packages/shared/src/generated';
  const protos = readdirSync(join(root, 'proto'));
  if (protos.every((name) => modified(`proto/${name}`) < modified(output))) return;
  rmSync(join(root, output), { recursive: true, force: true });
  node(
    'node_modules/@grpc/proto-loader/build/bin/proto-loader-gen-types.js',
    ...['--defaults', '--oneofs', '--longs=Number', '--includeComments', '--importFileExtension=.js'],
    ...['--grpcLib=@grpc/grpc-js', '--includeDirs=proto', `--outDir=${output}`, '--', ...protos],
  );
}

/** tsc keeps the output of a source that was moved or deleted, and a test could go on importing it. */
function removeOrphans(output, source) {
  if (!existsSync(output)) return;
  for (const entry of readdirSync(output, { withFileTypes: true })) {
    if (entry.name === '.tsbuildinfo') continue;
    const stem = join(source, entry.name.replace(/\.(js|d\.ts)$/, ''));
    const origins = entry.isDirectory() ? [stem] : [`${stem}.ts`, `${stem}.tsx`];
    if (!origins.some(existsSync)) rmSync(join(output, entry.name), { recursive: true, force: true });
    else if (entry.isDirectory()) removeOrphans(join(output, entry.name), stem);
  }
}

try {
  generateTypes();
  node('node_modules/typescript/bin/tsc', '--build');
} catch (error) {
  if (!error.status) throw error;
  process.exit(error.status);
}
for (const name of readdirSync(join(root, 'packages'))) {
  removeOrphans(join(root, 'packages', name, 'dist'), join(root, 'packages', name, 'src'));
}
bundleTypes();
await Promise.all([bundle(), bundleWeb()]);
// A failure has been explained by then, and leaves the TypeScript kernel to do the work.
spawnSync(process.execPath, ['packages/worker/native/build.js'], { cwd: root, stdio: ['ignore', 2, 2] });
// Without it, the command only starts later.
spawnSync(process.execPath, ['scripts/keep-bytecode.js'], { cwd: root, stdio: 'ignore' });
