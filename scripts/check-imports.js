// Fails on an import that runs against the order of packages and folders, or that closes a cycle. Biome does the
// checking: this writes its rules, one for each folder. docs/internals/architecture.md has the map.
import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { root } from './set-up.js';

/**
 * From `layers` in each package.json. `uses` are the packages that it may import. `folders` are those of its `src`,
 * lowest first, with `.` for `src` itself: a file may import from its own folder and from those before it.
 */
const PACKAGES = readdirSync(join(root, 'packages')).map((name) => [
  name,
  JSON.parse(readFileSync(join(root, 'packages', name, 'package.json'), 'utf8')).layers,
]);

/** Forbids the matching files every import of our own code but the `allowed` ones. Later rules win. */
function rule(files, allowed, message) {
  const group = ['./**', '../**', '@pfkmeans/**', ...allowed.map((pattern) => `!${pattern}`)];
  const noRestrictedImports = { level: 'error', options: { patterns: [{ group, message }] } };
  return { includes: [files], linter: { rules: { style: { noRestrictedImports } } } };
}

function rulesOf(name, { uses, folders: order }) {
  return order.map((folder, rank) => {
    const paths = order.slice(0, rank + 1).map((lower) => posix.relative(folder, lower));
    const allowed = [
      ...paths.map((path) => (path.startsWith('..') ? `${path}/*` : `./${posix.join(path, '*')}`)),
      ...uses.map((other) => `@pfkmeans/${other}/**`),
    ];
    const message = `This import runs against the direction. Allowed here: ${allowed.join(', ')}.`;
    return rule(posix.join('packages', name, 'src', folder, '*'), allowed, message);
  });
}

const config = {
  files: { includes: ['packages/*/src/**', '!**/generated', '!**/*.css'] },
  linter: {
    rules: {
      preset: 'none',
      suspicious: { noImportCycles: { level: 'error', options: { ignoreTypes: false } } },
    },
  },
  overrides: [
    rule('packages/*/src/**', [], 'This folder has no place in `layers` of its package.json.'),
    ...PACKAGES.flatMap(([name, layout]) => rulesOf(name, layout)),
  ],
};

// Biome reads a configuration's paths from the folder that it lies in.
const path = join(root, `biome-imports.${process.pid}.json`);
writeFileSync(path, JSON.stringify(config));
const biome = [
  'node_modules/@biomejs/biome/bin/biome',
  'lint',
  `--config-path=${path}`,
  '--diagnostic-level=error',
  'packages',
];
const { status } = spawnSync(process.execPath, biome, { cwd: root, stdio: 'inherit' });
rmSync(path);
process.exitCode = status ?? 1;
