import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { inTurn, printTimes, timed, verdict } from '../measure.js';
import { fitWithK, predict, tableWithModel, writing } from '../tables-back.js';

export const title = '100,000 x 10 of CSV in 2,000 files, beside the same rows in one';

const [ROWS, FILES, MOST] = [100_000, 2000, 2];

function writeParts(path, parts) {
  const [header, ...lines] = readFileSync(path, 'utf8').split(/(?<=\n)/);
  mkdirSync(parts);
  for (let file = 0, each = ROWS / FILES; file < FILES; file++) {
    const rows = lines.slice(file * each, (file + 1) * each);
    writeFileSync(join(parts, `part-${String(file).padStart(4, '0')}.csv`), header + rows.join(''));
  }
}

export async function run({ rounds, seed, folder }) {
  const { path, model } = await tableWithModel(folder, { rows: ROWS, columns: 10, seed });
  const [parts, output] = [join(folder, 'parts'), join(folder, 'labelled.csv')];
  writeParts(path, parts);
  const outcomes = await inTurn(
    Object.entries({ 'one file': path, 'many files': parts }).flatMap(([name, input]) => [
      timed(`pfk fit --k, ${name}`, () => fitWithK(input)),
      writing(`pfk predict, ${name}`, output, () => predict(model, input, output)),
    ]),
    3 * rounds,
  );
  printTimes(outcomes);
  return [
    verdict('the costs are equal to the bit', 'equal', outcomes[0].cost === outcomes[2].cost),
    ...['fit', 'predict'].map((command, at) => {
      const ratio = outcomes[at + 2].ms / outcomes[at].ms;
      return verdict(`${command} takes ${ratio.toFixed(2)} times as long`, `at most ${MOST}`, ratio <= MOST);
    }),
  ].every(Boolean);
}
