import { rmSync } from 'node:fs';
import { pfk } from '../../test/support/pfk.js';
import { inTurn, printTable, timed, verdict } from '../measure.js';
import { gaussianTable } from '../overlapping.js';

export const title =
  'The whole command on ten times the rows, from float32 .npy, with k given and 20 iterations';

const SHAPES = [
  { columns: 9, k: 13 },
  { columns: 32, k: 256 },
];

async function command(table, k) {
  const env = { NODE_OPTIONS: `--import=${new URL('../report-memory.js', import.meta.url)}` };
  const args = [
    'fit',
    ...table.args,
    '--k',
    k,
    '--no-refine',
    '--max-iter',
    20,
    '--tol',
    0,
    '--threads',
    2,
    '--json',
  ];
  const { status, stdout, stderr } = await pfk(args, { env });
  if (status !== 0) throw new Error(stderr);
  return { peak: Number(/peak (.*)/.exec(stderr)[1]), lloydMs: JSON.parse(stdout).timings.lloydMs };
}

export async function run({ rounds, folder }) {
  const met = [];
  for (const { columns, k } of SHAPES) {
    const tables = [1e6, 1e7].map((rows) => gaussianTable(folder, { rows, columns, k }));
    const contenders = tables.map((table) =>
      timed(`${table.rows} x ${columns}, k = ${k}`, () => command(table, k)),
    );
    const [small, large] = await inTurn(contenders, Math.min(rounds, 3));
    for (const { source } of tables) rmSync(source);
    printTable([
      ['', 'ms', 'of which Lloyd', 'peak MB'],
      ...[small, large].map(({ name, ms, lloydMs, peak }) => [name, ...[ms, lloydMs, peak].map(Math.round)]),
    ]);
    const allowed = 2.5 * 40 * columns + 200;
    met.push(
      verdict(`${(large.ms / small.ms).toFixed(1)} times the time`, 'at most 11', large.ms <= 11 * small.ms),
      verdict(`${large.peak.toFixed(0)} MB`, `at most ${allowed}`, large.peak <= allowed),
    );
  }
  return met.every(Boolean);
}
