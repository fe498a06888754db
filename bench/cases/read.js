import { fitJson } from '../../test/support/pfk.js';
import { writeKddCsv } from '../kdd.js';
import { inTurn, printTable, verdict } from '../measure.js';
import { pythonPeer } from '../python.js';

export const title = 'Reading KDD Cup 1999 as plain CSV, each time in a new process';

const ours = (name, path) => ({
  name,
  async run() {
    const { timings, rows } = await fitJson([path, '--k', 1, '--columns', 1, '--threads', 2]);
    return { ms: timings.readMs, rows };
  },
});

export async function run({ rounds, folder }) {
  const pandas = pythonPeer('pandas_read');
  const path = writeKddCsv(folder);
  const contenders = [
    ours('pfkmeans', path),
    { name: 'pandas.read_csv', run: () => pandas({ path, threads: 2 }) },
    ours('pfkmeans, ten times the rows', writeKddCsv(folder, 10)),
  ];
  const outcomes = await inTurn(contenders, rounds);
  printTable([
    ['', 'rows', 'ms', 'range'],
    ...outcomes.map(({ name, rows, ms, range }) => [
      name,
      rows,
      ms.toFixed(0),
      range.map(Math.round).join('-'),
    ]),
  ]);
  const [once, peer, tenfold] = outcomes;
  return [
    verdict(
      `${(once.ms / peer.ms).toFixed(2)} of pandas' time`,
      'at most 0.5',
      once.rows === peer.rows && once.ms <= peer.ms / 2,
    ),
    verdict(
      `ten times the rows take ${(tenfold.ms / once.ms).toFixed(1)} times as long`,
      'at most 11',
      tenfold.ms <= 11 * once.ms,
    ),
  ].every(Boolean);
}
