// Fails on an import that runs against the direction below, or that closes a cycle. Biome does the
// checking: this writes its rules, one for each folder. docs/architecture.md has the map.
import { spawnSync } from 'node:child_process';
import { rmSync, writeFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { root } from './set-up.js';

/**
 * `uses` are the packages that one may import. `folders` are those of its `src`, lowest first, with `.` for
 * `src` itself: a file may import from its own folder and from those before it. A new folder needs a place.
 */
const PACKAGES = {
  shared: {
    uses: [],
    folders: 'generated/pfkmeans/v1 system numeric table api calls processes objects stores tasks redis',
  },
  ingest: {
    uses: ['shared'],
    folders:
      'cells source/codecs source rows formats/csv formats/json formats/text formats/parquet formats/arrow formats/zip formats/xlsx formats columns . import',
  },
  engine: {
    uses: ['shared'],
    folders:
      'space algorithms algorithms/init columns preparation search/parameters search/geometry search/sample search/columns search/likelihood search/stability search evaluation model output output/table output/xlsx output/parquet output/formats profile report fit',
  },
  master: {
    uses: ['shared', 'ingest', 'engine'],
    folders: 'scheduler jobs imports children memory rest/contract rest/openapi rest .',
  },
  worker: { uses: ['shared'], folders: 'kernel scratch rows tasks cache runner server' },
  web: { uses: ['shared'], folders: '. result report dashboard' },
  cli: {
    uses: ['shared', 'ingest', 'engine', 'master', 'worker'],
    folders: 'input run output remote flags children up commands .',
  },
};

/** Forbids the matching files every import of our own code but the `allowed` ones. Later rules win. */
function rule(files, allowed, message) {
  const group = ['./**', '../**', '@pfkmeans/**', ...allowed.map((pattern) => `!${pattern}`)];
  const noRestrictedImports = { level: 'error', options: { patterns: [{ group, message }] } };
  return { includes: [files], linter: { rules: { style: { noRestrictedImports } } } };
}

function rulesOf(name, { uses, folders }) {
  const order = folders.split(' ');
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
    rule('packages/*/src/**', [], 'This folder has no place in scripts/check-imports.js.'),
    ...Object.entries(PACKAGES).flatMap(([name, layout]) => rulesOf(name, layout)),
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
