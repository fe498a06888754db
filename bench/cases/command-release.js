import { writeKddCsv } from '../kdd.js';
import { inTurn, printTable, seconds, timed, verdict } from '../measure.js';
import { bothReleases } from '../release.js';
import { labelledSet } from '../tables.js';

export const title = 'The whole command with no option on large tables, beside an earlier release';

const MOST = 1.5;

export async function run({ rounds, folder }) {
  const fits = bothReleases();
  const tables = {
    'KDD Cup': [writeKddCsv(folder), '--label', '42'],
    birch2: [labelledSet('birch2').source, '--label', 'label'],
  };
  const lines = [];
  for (const [name, args] of Object.entries(tables)) {
    const contenders = fits.map((fit) => timed(name, () => fit(args)));
    lines.push([name, ...(await inTurn(contenders, rounds))]);
  }
  const cells = ({ k, evaluation, ms }) => [k, evaluation.ari.toFixed(3), seconds(ms)];
  printTable([
    ['', 'k', 'ARI', 's', "the release's k", 'ARI', 's'],
    ...lines.map(([name, now, before]) => [name, ...cells(now), ...cells(before)]),
  ]);
  return lines
    .map(([name, now, before]) =>
      verdict(
        `${name} takes ${(now.ms / before.ms).toFixed(2)} times as long`,
        `at most ${MOST}`,
        now.ms <= MOST * before.ms,
      ),
    )
    .every(Boolean);
}
