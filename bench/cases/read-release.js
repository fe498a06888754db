import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { randomSource } from '../../test/support/fit-rows.js';
import { writeKddCsv } from '../kdd.js';
import { inTurn, verdict } from '../measure.js';
import { bothReleases } from '../release.js';

export const title = 'Reading plain CSV, beside an earlier release';

const MOST = 1.05;

function writeRows(path, rows, row) {
  writeFileSync(path, Array.from({ length: rows }, (_, i) => row(i).join()).join('\n'));
  return path;
}

export async function run({ rounds, folder }) {
  const fits = bothReleases();
  const { normal, below } = randomSource(0);
  const tables = {
    'KDD Cup, three times over': writeKddCsv(folder, 3),
    'numbers of 17 digits': writeRows(join(folder, 'long.csv'), 800_000, () =>
      Array.from({ length: 12 }, normal),
    ),
    'names, words and gaps': writeRows(join(folder, 'mixed.csv'), 600_000, (i) => [
      `C-${i}`,
      18 + below(82),
      below(20) ? normal().toFixed(2) : 'NA',
      ['Rome', 'Oslo', 'Bern'][below(3)],
    ]),
  };
  const held = [];
  for (const [name, path] of Object.entries(tables)) {
    const contenders = fits.map((fit) => ({
      name,
      run: () => ({ ms: fit([path, '--k', '1']).timings.readMs }),
    }));
    // Once each untimed, while the system still writes the file out.
    await inTurn(contenders, 1);
    const [now, before] = await inTurn(contenders, rounds);
    held.push(
      verdict(
        `${name}: ${(now.ms / before.ms).toFixed(3)} times as long`,
        `at most ${MOST}`,
        now.ms <= MOST * before.ms,
      ),
    );
  }
  return held.every(Boolean);
}
