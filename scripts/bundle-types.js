// Copies the declarations that the library's entry reaches into packages/cli/types. An installed package
// has no workspaces, so their names become relative paths.
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, posix } from 'node:path';
import { fileURLToPath } from 'node:url';

const packages = fileURLToPath(new URL('../packages', import.meta.url));
const output = join(packages, 'cli/types');
const SPECIFIER = /(from |import\()(['"])(\.[^'"]+|@pfkmeans\/[^'"]+)\2/g;

export function bundleTypes() {
  rmSync(output, { recursive: true, force: true });
  // A module is named as workspace/path, with no extension. The set grows as it is walked.
  const modules = new Set(['cli/index']);
  for (const module of modules) {
    const source = readFileSync(join(packages, `${module.replace('/', '/dist/')}.d.ts`), 'utf8');
    const folder = posix.dirname(module);
    const rewritten = source.replace(SPECIFIER, (_, keyword, _quote, specifier) => {
      const target = specifier.startsWith('.')
        ? posix.join(folder, specifier.replace(/\.js$/, ''))
        : specifier.replace('@pfkmeans/', '');
      modules.add(target);
      return `${keyword}'./${posix.relative(folder, target)}.js'`;
    });
    const path = join(output, `${module}.d.ts`);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, rewritten);
  }
}
