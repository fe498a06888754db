// Runs the command on a small table, and keeps the bytecode of all that this compiled, for packages/cli/bin/command.js.
import { mkdtempSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { loadCommand } from '../packages/cli/bin/command.js';

const { main, script, bytecodeFile } = loadCommand();
const file = bytecodeFile();
if (script.cachedDataRejected === false) process.exit();

const folder = mkdtempSync(join(tmpdir(), 'pfkmeans-build-'));
const [table, output, model] = ['table.csv', 'output.csv', 'model.json'].map((name) => join(folder, name));
const rowAt = (row) =>
  [
    ...[1, 2, 3].map((j) => (10 * ((row * j) % 3) + Math.sin(j * row * row)).toFixed(2)),
    'abc'[row % 3],
  ].join();
writeFileSync(table, `a,b,c,d\n${Array.from({ length: 150 }, (_, row) => rowAt(row)).join('\n')}\n`);
try {
  for (const words of [
    ['fit', table, '--output', output, '--model', model],
    ['fit', table, '--k', '3', '--json'],
    ['fit', table, '--k', '9', '--init', 'two-level', '--effort', 'fast'],
    ['predict', model, table],
  ])
    await main([process.execPath, 'pfk', ...words]);
} finally {
  rmSync(folder, { recursive: true });
}
writeFileSync(`${file}.${process.pid}`, script.createCachedData());
renameSync(`${file}.${process.pid}`, file);
