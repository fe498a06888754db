import { join } from 'node:path';
import { GROUPS, KINDS, writeBusinessTable } from '../business-table.js';
import { inTurn, printTable, seconds, timed, verdict } from '../measure.js';
import { peakOf, watchedFit } from '../watched-fit.js';

export const title =
  'The whole command with no option on 1,000,000 rows of CSV: 20 numbers and 10 categories, beside 30 numbers';

const MOST = 2;
const TABLES = {
  '30 numbers': { columns: 30 },
  '20 numbers, 10 categories': { columns: 20, categories: 10 },
};

export async function run({ rounds, seed, folder }) {
  const verdicts = [];
  for (const [kind, apart] of Object.entries(KINDS)) {
    const contenders = Object.entries(TABLES).map(([name, shape], i) => {
      const path = join(folder, `${i}.csv`);
      writeBusinessTable(path, { rows: 1_000_000, ...shape, apart, seed });
      return timed(name, () => watchedFit([path]));
    });
    const outcomes = await inTurn(contenders, rounds);
    printTable([
      [`groups that ${kind}`, 'k', 'seconds', 'peak MB'],
      ...outcomes.map((one) => [one.name, one.result.k, seconds(one.ms), Math.round(peakOf(one))]),
    ]);
    const [numbers, mixed] = outcomes;
    const [time, memory] = [mixed.ms / numbers.ms, peakOf(mixed) / peakOf(numbers)];
    verdicts.push(
      verdict(
        `${time.toFixed(2)} times the time`,
        `at most ${MOST}, with k = ${GROUPS}`,
        time <= MOST && mixed.result.k === GROUPS,
      ),
      verdict(`${memory.toFixed(2)} times the memory`, `at most ${MOST}`, memory <= MOST),
    );
  }
  return verdicts.every(Boolean);
}
