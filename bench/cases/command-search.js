import { join } from 'node:path';
import { fitJson } from '../../test/support/pfk.js';
import { GROUPS as K, KINDS, writeBusinessTable } from '../business-table.js';
import { inTurn, printTable, seconds, timed, verdict } from '../measure.js';

export const title = 'The whole command on CSV with no option, beside the same with k given';

const MOST = 2;
const SHAPES = [
  [20_000, 24],
  [1_000_000, 30],
];

export async function run({ rounds, seed, folder }) {
  const path = join(folder, 'table.csv');
  const lines = [];
  for (const [rows, columns] of SHAPES) {
    for (const [kind, apart] of Object.entries(KINDS)) {
      writeBusinessTable(path, { rows, columns, apart, seed });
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
