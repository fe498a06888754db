import { join } from 'node:path';
import { printFloors } from '../floors.js';
import { inTurn, median, printTimes, seconds, timed, verdict } from '../measure.js';
import { fitWithK, predict, pyarrow, tableWithModel, writing } from '../tables-back.js';

export const title = 'Reading, labelling and writing 1,000,000 x 30 of CSV, beside pyarrow and NumPy';

export async function run({ rounds, seed, folder }) {
  const { path, model } = await tableWithModel(folder, { rows: 1_000_000, columns: 30, seed });
  const output = join(folder, 'labelled.csv');
  const outcomes = await inTurn(
    [
      writing('pfk predict', output, () => predict(model, path, output)),
      writing('pyarrow and NumPy', output, () => pyarrow({ path, model, out: output })),
      timed('pfk fit --k', () => fitWithK(path)),
      writing('the same with --output', output, () => fitWithK(path, '--output', output)),
    ],
    rounds,
  );
  printTimes(outcomes);
  const [ours, theirs, fit, withOutput] = outcomes;
  printFloors(withOutput.all, { path, output });
  const read = median(fit.all.map(({ timings }) => timings.readMs));
  const theirRead = median(theirs.all.map(({ readMs }) => readMs));
  const added = withOutput.ms - fit.ms;
  return [
    verdict(`predict is ${(theirs.ms / ours.ms).toFixed(2)} times as fast`, 2, theirs.ms >= 2 * ours.ms),
    verdict(`--output adds ${seconds(added)} s`, `at most the ${seconds(read)} s of reading`, added <= read),
    verdict(
      `reading takes ${seconds(read)} s`,
      `at most pyarrow's ${seconds(theirRead)} s`,
      read <= theirRead,
    ),
  ].every(Boolean);
}
