import { appendFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { randomSource } from '../../test/support/fit-rows.js';
import { fitJson } from '../../test/support/pfk.js';
import { inTurn, printTable, seconds, timed, verdict } from '../measure.js';

export const title = 'The whole command on CSV with no option, beside the same with k given';

const MOST = 1.5;
const K = 8;
const SHAPES = [
  [20_000, 24],
  [1_000_000, 30],
];
/** The deviation of the centres in each column, in that of a group. The search can end early only on the first. */
const KINDS = { 'stand apart': 3, touch: 0.6 };
const BLOCK_ROWS = 20_000;

/** Gaussian groups, in named columns that each have a unit of their own. */
function writeTable(path, rows, columns, apart, seed) {
  const { normal, uniform, below } = randomSource(seed);
  const units = Array.from({ length: columns }, () => 10 ** (2 * uniform()));
  const centers = Array.from({ length: K }, () => units.map(() => 20 + apart * normal()));
  writeFileSync(path, `${units.map((_, j) => `${j % 2 ? 'sales' : 'visits'}_${j}`).join()}\n`);
  const line = () => `${centers[below(K)].map((x, j) => (units[j] * (x + normal())).toFixed(2)).join()}\n`;
  for (let start = 0; start < rows; start += BLOCK_ROWS)
    appendFileSync(path, Array.from({ length: BLOCK_ROWS }, line).join(''));
}

export async function run({ rounds, seed, folder }) {
  const path = join(folder, 'table.csv');
  const lines = [];
  for (const [rows, columns] of SHAPES) {
    for (const [kind, apart] of Object.entries(KINDS)) {
      writeTable(path, rows, columns, apart, seed);
      const commands = [[], ['--k', K]].map((flags) => timed('', () => fitJson([path, ...flags])));
      const [free, given] = await inTurn(commands, rounds);
      lines.push({
        name: `${rows} x ${columns}, groups that ${kind}`,
        free,
        given,
        ratio: free.ms / given.ms,
      });
    }
  }
  printTable([
    ['', 'k found', 'no option, s', `--k ${K}, s`],
    ...lines.map(({ name, free, given }) => [name, free.k, seconds(free.ms), seconds(given.ms)]),
  ]);
  return lines
    .map(({ name, free, ratio }) =>
      verdict(
        `${name}: ${ratio.toFixed(2)} times as long`,
        `at most ${MOST}, with k = ${K}`,
        ratio <= MOST && free.k === K,
      ),
    )
    .every(Boolean);
}
