import { join } from 'node:path';
import { printFloors } from '../floors.js';
import { writeLargeParquet } from '../large-files.js';
import { inTurn, printTimes, verdict } from '../measure.js';
import { fitWithK, pyarrow, tableWithModel, writing } from '../tables-back.js';

export const title =
  "A fit of 1,000,000 x 30 from Parquet to Parquet, beside pyarrow's read, one assignment and write";

const [ROWS, LEAST] = [1_000_000, 0.8];

export async function run({ rounds, seed, folder }) {
  const { path: csv, model } = await tableWithModel(folder, { rows: ROWS, columns: 30, seed });
  const [path, output] = [join(folder, 'table.parquet'), join(folder, 'labelled.parquet')];
  const verdicts = [];
  // pyarrow stores numbers that repeat as indices into a dictionary, in a quarter of the room.
  for (const [kind, source] of [
    ['two decimals', csv],
    ['six decimals', await writeLargeParquet(folder, ROWS, seed)],
  ]) {
    pyarrow({ path: source, out: path });
    const [theirs, ours] = await inTurn(
      [
        writing('pyarrow and NumPy', output, () => pyarrow({ path, model, out: output })),
        writing('pfk fit --k --output', output, () => fitWithK(path, '--output', output)),
      ],
      rounds,
    );
    printTimes([ours, theirs], kind);
    printFloors(ours.all, { path, output });
    verdicts.push(
      verdict(`${(theirs.ms / ours.ms).toFixed(2)} of their speed`, LEAST, theirs.ms >= LEAST * ours.ms),
    );
  }
  return verdicts.every(Boolean);
}
