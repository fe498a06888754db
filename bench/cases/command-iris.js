import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { PFK } from '../../test/support/pfk.js';
import { referenceData } from '../../test/support/reference-data.js';
import { inTurn, printTable, timed, verdict } from '../measure.js';
import { Unavailable } from '../unavailable.js';

export const title = 'The whole command on Iris, beside Node.js doing nothing';

export async function run({ rounds }) {
  const path = referenceData('paper/iris.csv');
  if (!existsSync(path)) throw new Unavailable(`${path} is absent. It comes from the UCI repository.`);
  const node =
    (...args) =>
    () =>
      void execFileSync(process.execPath, args, { stdio: 'ignore' });
  const [ours, bare] = await inTurn(
    [timed('pfk fit', node(PFK, 'fit', path)), timed('node', node('-e', ''))],
    4 * rounds,
  );
  printTable([
    ['', 'ms', 'range'],
    ...[ours, bare].map(({ name, ms, range }) => [name, ms.toFixed(0), range.map(Math.round).join('-')]),
  ]);
  return verdict(
    `${(ours.ms - bare.ms).toFixed(0)} ms over bare node`,
    'at most 200',
    ours.ms - bare.ms <= 200,
  );
}
