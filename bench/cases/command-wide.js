import { join } from 'node:path';
import { GROUPS, KINDS, writeBusinessTable } from '../business-table.js';
import { inTurn, median, printTable, seconds, timed, verdict } from '../measure.js';
import { peakOf, watchedFit } from '../watched-fit.js';
import { writeRows } from '../whole.js';

export const title = 'The whole command on 500 x 30,000 with no option';

const [rows, columns] = [500, 30_000];
const [MOST_SECONDS, BUDGET_MB] = [10, 50];
/** What docs/guide/memory.md allows: the budget, the process, the sample that finds k, and the centres. */
const MOST_MB = (BUDGET_MB * 2 ** 20 + 200e6 + 40 * rows * columns + 150 * GROUPS * columns) / 1e6;

export async function run({ rounds, seed, folder }) {
  const csv = join(folder, 'table.csv');
  writeBusinessTable(csv, { rows, columns, apart: KINDS.touch, seed });
  const npy = writeRows(folder, { recipe: 'gaussians', rows, columns, clusters: GROUPS, gap: 100 }, seed);
  const verdicts = [];
  for (const [format, path] of Object.entries({ '.npy': npy, CSV: csv })) {
    const commands = [[], ['--memory-mb', BUDGET_MB]].map((flags) =>
      timed([format, ...flags].join(' '), () => watchedFit([path, ...flags])),
    );
    const outcomes = await inTurn(commands, Math.min(rounds, 3));
    const usedBy = ({ all }) => median(all.map(({ processorSeconds }) => processorSeconds));
    printTable([
      ['', 'k found', 's', 'processor s', 'peak MB'],
      ...outcomes.map((own) => [
        own.name,
        own.result.k,
        seconds(own.ms),
        usedBy(own).toFixed(1),
        peakOf(own).toFixed(0),
      ]),
    ]);
    const [used, peak] = [usedBy(outcomes[0]), peakOf(outcomes[1])];
    verdicts.push(
      verdict(
        `${used.toFixed(1)} s of processor time`,
        `at most ${MOST_SECONDS}, with k = ${GROUPS}`,
        used <= MOST_SECONDS && outcomes[0].result.k === GROUPS,
      ),
      verdict(`${peak.toFixed(0)} MB under the budget`, `at most ${MOST_MB.toFixed(0)}`, peak <= MOST_MB),
    );
  }
  return verdicts.every(Boolean);
}
